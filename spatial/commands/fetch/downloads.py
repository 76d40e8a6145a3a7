"""Downloads data in pieces, each of which is checked and then kept, so that a broken download can go on."""

import hashlib
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from saltbush.column.errors import Note
from saltbush.commands.fetch.client import Client, RemoteFile
from saltbush.commands.fetch.sources import Source
from saltbush.grids.output.atomic import atomic_write
from saltbush.running.progress import ProgressBar

PIECES_FOLDER = ".fetching"


@dataclass(frozen=True)
class Piece:
    """One part of a download, such as a window of a tile or a month of rain."""

    source: Source
    path: Path  # where it is kept
    size: int  # the bytes that its download is expected to take
    download: Callable[[Path], None]  # writes it to a path, or raises an error if it is unsound


def describe_size(size: float) -> str:
    """Return a number of bytes in words."""
    if size >= 1e9:
        return f"{size / 1e9:.1f} GB"
    return f"{size / 1e6:.0f} MB" if size >= 1e7 else f"{max(0.1, size / 1e6):.1f} MB"


class Downloads:
    """The pieces that have been downloaded into a project's folder, and the means of getting more."""

    def __init__(self, folder: Path, client: Client, say: Note, shows_progress: bool) -> None:
        self.client, self.say = client, say
        self._folder, self._shows_progress = folder / PIECES_FOLDER, shows_progress
        self._tiles: dict[str, RemoteFile] = {}

    def path_for(self, suffix: str, *request: object) -> Path:
        """Return where the reply to a request is kept. A mirror's replies are kept apart from the service's own."""
        return self._folder / (hashlib.sha256(repr((self.client.mirror, request)).encode()).hexdigest()[:24] + suffix)

    def tile(self, source: Source, address: str) -> RemoteFile:
        """Return a remote tile. What has been read of it is remembered, so a wider window costs only the rest."""
        if address not in self._tiles:
            self._tiles[address] = RemoteFile(self.client, source, address)
        return self._tiles[address]

    def announce(self, pieces: Sequence[Piece], purpose: str) -> None:
        """Say how much is yet to be downloaded, from each source."""
        sizes: dict[str, int] = {}
        for piece in pieces:
            if not piece.path.exists():
                sizes[piece.source.name] = sizes.get(piece.source.name, 0) + piece.size
        if sizes:
            shares = ", ".join(f"{describe_size(size)} from {name}" for name, size in sizes.items())
            total = f"{describe_size(sum(sizes.values()))}: " if len(sizes) > 1 else ""
            self.say(f"{purpose} needs a download of about {total}{shares}.")

    def keep(self, piece: Piece) -> Path:
        """Download one piece unless it is there already, and return its file."""
        if not piece.path.exists():
            self._folder.mkdir(parents=True, exist_ok=True)
            with atomic_write(piece.path) as temporary:
                piece.download(temporary)
        return piece.path

    def get(self, pieces: Sequence[Piece]) -> None:
        """Download the pieces that are not there yet, one source at a time, and show the progress."""
        if not (wanted := [piece for piece in pieces if not piece.path.exists()]):
            return
        with ProgressBar("Downloading", self._shows_progress, starting="Downloading") as bar:
            bar.expect(sum(piece.size for piece in wanted))
            for source, own in groupby(wanted, lambda piece: piece.source):
                pool = ThreadPoolExecutor(source.connections)
                try:
                    sizes = {pool.submit(self.keep, piece): piece.size for piece in own}
                    for done in as_completed(sizes):
                        done.result()
                        bar.advance(sizes[done])
                finally:
                    pool.shutdown(cancel_futures=True)
