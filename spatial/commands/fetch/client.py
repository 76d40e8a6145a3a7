"""Makes every request that `saltbush fetch` makes, and turns each way in which one can fail into a clear message.

GDAL is never given an address. It reads remote GeoTIFFs through `RemoteFile`, so that retries, the mirror and the
messages are the same for all requests.
"""

import io
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from urllib.parse import urlsplit

import rasterio
import requests
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader
from requests.adapters import HTTPAdapter
from urllib3.util import Retry

from saltbush.column.errors import InputError
from saltbush.commands.fetch.sources import Source

# It waits longer before each try, or as long as a busy service asks.
RETRIES = Retry(total=5, backoff_factor=1, status_forcelist=(429, 500, 502, 503, 504), raise_on_status=False)
_TIMEOUTS = (20, 300)  # seconds to connect, and to wait for a reply
_CHUNK_BYTES = 16_384
_RESUME = "What has arrived is kept, so the same command goes on from here."


class MissingFileError(InputError):
    """A service says that it has no such file."""


def bad_reply_error(source: Source, wanted: str, content: bytes = b"") -> InputError:
    """Return the error for a reply that is not what was asked for, such as an error page or a login page."""
    quoted = f' It says: "{words}".' if (words := _start_of_text(content)) else ""
    return InputError(f"{source.name}: its reply is not {wanted}.{quoted} Try again later. {_RESUME}")


def _start_of_text(content: bytes) -> str:
    """Return the first words of a page without its markup, or nothing if the content is not text."""
    start = content[:4000]
    words = " ".join(re.sub(r"<[^>]*>?", " ", start.decode("utf-8", "replace")).split())
    return "" if b"\0" in start else "".join(filter(str.isprintable, words))[:200]


class Client:
    """Sends requests to the services or, if there is a mirror, to that address alone."""

    def __init__(self, mirror: str | None) -> None:
        mirror = os.environ.get("SALTBUSH_MIRROR") if mirror is None else mirror
        if mirror is not None and not re.fullmatch(r"https?://[^\s/?#]+(/[^\s?#]*)?", mirror):
            raise InputError(
                f'The mirror "{mirror}" is not a web address. Give one such as http://gis-server:8000/data.'
            )
        self.mirror = mirror and mirror.rstrip("/")
        self._session = requests.Session()
        self._session.headers["User-Agent"] = f"saltbush/{version('saltbush')}"
        for scheme in ("http://", "https://"):
            self._session.mount(scheme, HTTPAdapter(max_retries=RETRIES))
        self._last_request: dict[str, float] = {}

    def close(self) -> None:
        """Close the connections."""
        self._session.close()

    def get(self, source: Source, address: str, byte_range: tuple[int, int] | None = None) -> requests.Response:
        """Return a service's successful reply. `byte_range` gives the first and last bytes wanted of a file."""
        time.sleep(max(0.0, self._last_request.get(source.name, -1e9) + source.pause_s - time.monotonic()))
        target = f"{self.mirror}/{address.partition('://')[2]}" if self.mirror else address
        host = urlsplit(target).netloc.rpartition("@")[2]  # a mirror's address may hold a password
        headers = {"Range": "bytes={}-{}".format(*byte_range), "Accept-Encoding": "identity"} if byte_range else {}
        try:
            reply = self._session.get(
                target,
                headers=headers,
                timeout=_TIMEOUTS,
                allow_redirects=not self.mirror,
                proxies=dict.fromkeys(("http", "https", "all"), "") if self.mirror else None,
            )
        except requests.exceptions.SSLError:
            raise InputError(
                f"{source.name}: the certificate of {host} is not trusted. If your office inspects secure connections, "
                f"name its certificate's file in the environment variable REQUESTS_CA_BUNDLE. {_RESUME}"
            ) from None
        except requests.RequestException:
            advice = "the mirror's address" if self.mirror else "your connection, and any proxy in HTTPS_PROXY"
            raise InputError(
                f"{source.name}: there is no connection to {host}, or it broke. Check {advice}. {_RESUME}"
            ) from None
        finally:
            self._last_request[source.name] = time.monotonic()
        _require_success(reply, source, host, address)
        return reply


def _require_success(reply: requests.Response, source: Source, host: str, address: str) -> None:
    """Raise an error that explains any reply other than the data."""
    if reply.status_code in (200, 206):
        return
    if reply.status_code == 404:
        raise MissingFileError(f"{source.name}: {host} has no {address.partition('?')[0].split('/', 3)[3]}. {_RESUME}")
    if reply.is_redirect:
        raise InputError(
            f"{source.name}: the mirror sent the request on to another address, and only the mirror may be asked. "
            "Give --mirror the address at which the files really are."
        )
    quoted = f' It says: "{words}".' if (words := _start_of_text(reply.content)) else ""
    fault = "has had too many requests" if reply.status_code == 429 else "refused the request or failed"
    raise InputError(f"{source.name}: {host} {fault} (code {reply.status_code}).{quoted} Try again later. {_RESUME}")


class RemoteFile:
    """A file on a server, of which only the parts that are read are downloaded, and each of those once."""

    def __init__(self, client: Client, source: Source, address: str) -> None:
        self._client, self._source, self._address = client, source, address
        self._chunks: dict[int, bytes] = {}
        self._failure: InputError | None = None
        self.size = self._download(0, 0)
        if not self._chunks[0].startswith((b"II", b"MM")):
            raise bad_reply_error(source, "a GeoTIFF", self._chunks[0])

    def _download(self, first: int, last: int) -> int:
        """Download a run of chunks, and return the size of the whole file."""
        start, stop = first * _CHUNK_BYTES, (last + 1) * _CHUNK_BYTES
        reply = self._client.get(self._source, self._address, (start, stop - 1))
        content = reply.content
        if reply.status_code == 200:  # a plain file server sends all of it
            start, size = 0, len(content)
        else:
            stated = re.fullmatch(rf"bytes {start}-\d+/(\d+)", reply.headers.get("Content-Range", ""))
            size = int(stated[1]) if stated else 0
            if not stated or len(content) != min(stop, size) - start:
                raise bad_reply_error(self._source, "the part of the file that was asked for")
        for at in range(0, max(1, len(content)), _CHUNK_BYTES):
            self._chunks[(start + at) // _CHUNK_BYTES] = content[at : at + _CHUNK_BYTES]
        return size

    def read(self, start: int, stop: int) -> bytes:
        """Return some bytes, or none after a failure, which `open` raises since no error can pass through GDAL."""
        wanted = range(start // _CHUNK_BYTES, (stop - 1) // _CHUNK_BYTES + 1) if stop > start else range(0)
        if self._failure is None and (absent := [number for number in wanted if number not in self._chunks]):
            try:
                if self._download(absent[0], absent[-1]) != self.size:
                    raise bad_reply_error(self._source, "the same file as a moment ago", self._chunks[absent[0]])
            except InputError as error:
                self._failure = error
        if self._failure:
            return b""
        return b"".join(self._chunks[number] for number in wanted)[start % _CHUNK_BYTES :][: stop - start]

    @contextmanager
    def open(self, **options: int) -> Iterator[DatasetReader]:
        """Yield the file as a raster."""

        def opener(name: str, mode: str = "rb") -> _Cursor:
            if name != "remote.tif":  # GDAL looks for files beside it
                raise FileNotFoundError(name)
            return _Cursor(self)

        try:
            with (
                rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"),
                rasterio.open("remote.tif", driver="GTiff", opener=opener, **options) as dataset,
            ):
                yield dataset
        except RasterioError:
            raise self._failure or bad_reply_error(self._source, "a whole GeoTIFF") from None
        if self._failure:
            raise self._failure


class _Cursor(io.RawIOBase):
    """A position in a remote file, through which GDAL reads it."""

    def __init__(self, file: RemoteFile) -> None:
        self._file, self._position = file, 0

    def seek(self, offset: int, whence: int = 0) -> int:
        """Move from the start, from here or from the end."""
        self._position = offset + (0, self._position, self._file.size)[whence]
        return self._position

    def read(self, size: int = -1) -> bytes:
        """Return the next bytes."""
        stop = self._file.size if size < 0 else min(self._file.size, self._position + size)
        content = self._file.read(self._position, stop)
        self._position += len(content)
        return content
