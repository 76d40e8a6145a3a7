"""A made-up world, served on the loopback address in the layouts and formats of the services that `fetch` uses.

Its land is a row of straight valleys that run south, so a catchment is a rectangle whose area is known. The outlet lies
on the floor of one. The files have larger cells than the real ones, which keeps the tests quick.
"""

import json
import math
import re
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pandas as pd
import xarray as xr
from affine import Affine
from rasterio.io import MemoryFile

VALLEY_KM = (3.0, 8.0)  # its width, and its length above the outlet
TREES, CROPLAND = 10, 40  # west and east of the valley's floor
SOIL = {"sand": 400, "clay": 200, "bdod": 140, "cfvo": 0}  # at the surface; clay rises by 1 g/kg for each cm
POWER_HEIGHT_M = 1500.0
RAIN_MM = {"power": 12.0, "silo": 8.0, "gridmet": 10.0}  # about this much falls on every fourth day


def geotiff(values, transform, nodata=None):
    profile = {"count": 1, "height": values.shape[0], "width": values.shape[1], "dtype": values.dtype, "nodata": nodata}
    with MemoryFile() as memory:
        with memory.open(
            "COG",
            crs="EPSG:4326",
            transform=transform,
            blocksize=256,
            compress="deflate",
            resampling="nearest",
            **profile,
        ) as file:
            file.write(values, 1)
        return memory.read()


def centres(transform, rows, columns):
    return transform.c + transform.a * (np.arange(columns) + 0.5), transform.f + transform.e * (np.arange(rows) + 0.5)


def rain(days, source):
    return np.where(days.day_of_year % 4 == 0, RAIN_MM[source] + (days.day_of_year % 7 - 3) * 0.7, 0.0).round(1)


def corner(name):
    north, latitude, east, longitude = re.search(r"([NS])(\d\d)(?:_00_)?([EW])(\d{3})", name).groups()
    return int(longitude) * (1 if east == "E" else -1), int(latitude) * (1 if north == "N" else -1)


class Mirror:
    """`fault` may answer in place of the services. It takes a path and a range of bytes, and gives a reply or None."""

    def __init__(self, outlet, coast=-90.0, cells_per_degree=720):
        self.outlet, self.coast, self._cells = outlet, coast, cells_per_degree  # the sea lies south of `coast`
        self.address, self.requests, self.bytes_sent = "", [], 0
        self.fault = lambda path, byte_range: None
        self.has_regional_rain = self.takes_ranges = True
        self._files = {}

    def km_from_outlet(self, longitudes, latitudes):
        east = ((longitudes - self.outlet[0] + 180) % 360 - 180) * 111.32 * math.cos(math.radians(self.outlet[1]))
        return east[None, :], (latitudes[:, None] - self.outlet[1]) * 110.8

    def heights(self, longitudes, latitudes):
        (east, north), (width, length) = self.km_from_outlet(longitudes, latitudes), VALLEY_KM
        heights = 1000 + 60 * np.abs((east + width / 2) % width - width / 2) - 4 * np.abs(north - length)
        return np.where(latitudes[:, None] < self.coast, 0.0, heights).astype("float32")

    def dem(self, name, cells):
        west, south = corner(name)
        if south + 1 <= self.coast:
            return None
        transform = Affine(1 / cells, 0, west - 0.5 / cells, 0, -1 / cells, south + 1 + 0.5 / cells)
        return geotiff(self.heights(*centres(transform, cells, cells)), transform)

    def tile_list(self):
        west, south = map(math.floor, self.outlet)
        corners = [((x + 180) % 360 - 180, y) for x in range(west - 4, west + 5) for y in range(south - 4, south + 5)]
        return "".join(
            f"Copernicus_DSM_COG_30_{'NS'[y < 0]}{abs(y):02}_00_{'EW'[x < 0]}{abs(x):03}_00_DEM\r\n"
            for x, y in corners
            if y + 1 > self.coast
        ).encode()

    def land_cover(self, name):
        west, south = corner(name)
        if south + 3 <= self.coast:
            return None
        transform = Affine(1 / self._cells, 0, west, 0, -1 / self._cells, south + 3)
        east, north = self.km_from_outlet(*centres(transform, 3 * self._cells, 3 * self._cells))
        codes = np.broadcast_to(np.where(east < 0, TREES, CROPLAND).astype("uint8"), (north.size, east.size))
        return geotiff(codes, transform, 0)

    def soil(self, query):
        name, top = re.fullmatch(r"(\w+)_(\d+)-\d+cm_mean", query["COVERAGEID"][0]).groups()
        assert query["map"] == [f"/map/{name}.map"] and query["REQUEST"] == ["GetCoverage"]
        (west, east), (south, north) = (map(float, subset[2:-1].split(",")) for subset in query["SUBSET"])
        assert -180 <= west < east <= 180
        rows, columns = (max(1, round(span / 0.0023)) for span in (north - south, east - west))
        transform = Affine((east - west) / columns, 0, west, 0, (south - north) / rows, north)
        across, up = self.km_from_outlet(*centres(transform, rows, columns))
        is_town = np.hypot(across - 0.7, up - 2) < 0.5  # which the service gives as zero
        return geotiff(
            np.where(is_town, 0, SOIL[name] + (int(top) if name == "clay" else 0)).astype("int16"), transform
        )

    def power(self, query):
        days, random = pd.date_range(query["start"][0], query["end"][0]), np.random.default_rng(0)
        warmth = 17 + 5 * np.sin(days.day_of_year / 58) + random.normal(0, 1, len(days))
        known = {
            "PRECTOTCORR": ("mm/day", rain(days, "power")),
            "T2M_MAX": ("C", warmth + 6),
            "T2M_MIN": ("C", warmth - 6),
            "T2MDEW": ("C", warmth - 7),
            "WS2M": ("m/s", random.uniform(1, 3, len(days))),
            "ALLSKY_SFC_SW_DWN": ("MJ/m^2/day", random.uniform(8, 13, len(days))),
        }
        asked = {name: known[name] for name in query["parameters"][0].split(",")}
        place = [float(query["longitude"][0]), float(query["latitude"][0]), POWER_HEIGHT_M]
        keys = days.strftime("%Y%m%d")
        values = {name: dict(zip(keys, np.round(one, 2).tolist(), strict=True)) for name, (_, one) in asked.items()}
        reply = {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": place},
            "properties": {"parameter": values},
            "header": {"fill_value": -999.0},
            "parameters": {name: {"units": unit} for name, (unit, _) in asked.items()},
        }
        return json.dumps(reply).encode()

    def silo(self, name):
        depth = rain(pd.DatetimeIndex([name[:8]]), "silo")[0] if self.has_regional_rain else -32767
        west, north = round(self.outlet[0]) - 1.025, round(self.outlet[1]) + 1.025
        return geotiff(np.full((41, 41), depth, "float32"), Affine(0.05, 0, west, 0, -0.05, north), -32767)

    def gridmet(self, query):
        days = pd.date_range(query["time_start"][0][:10], query["time_end"][0][:10])
        west, south, east, north = (round(24 * float(query[side][0])) for side in ("west", "south", "east", "north"))
        axes = {"day": days, "lat": np.arange(north, south - 1, -1) / 24, "lon": np.arange(west, east + 1) / 24}
        counts = (10 * rain(days, "gridmet")).round() if self.has_regional_rain else np.full(len(days), 32767)
        counts = np.broadcast_to(counts.astype("int16")[:, None, None], [len(axis) for axis in axes.values()])
        packing = {
            "units": "mm",
            "scale_factor": 0.1,
            "add_offset": 0.0,
            "_Unsigned": "true",
            "missing_value": np.int16(32767),
        }
        dataset = xr.Dataset({query["var"][0]: (list(axes), counts, packing)}, axes)
        return bytes(dataset.to_netcdf(engine="scipy", encoding={"day": {"units": "days since 1900-01-01"}}))

    def content(self, target):
        """Return what the services have at an address, or None if they have nothing."""
        path, query = urlsplit(target).path, parse_qs(urlsplit(target).query)
        name = path.rpartition("/")[2]
        services = {
            r"/copernicus-dem-30m.s3.amazonaws.com/(Copernicus_DSM_COG_10_\w+_DEM)/\1.tif": lambda: self.dem(
                name, self._cells
            ),
            r"/copernicus-dem-90m.s3.amazonaws.com/(Copernicus_DSM_COG_30_\w+_DEM)/\1.tif": lambda: self.dem(
                name, self._cells * 2 // 3
            ),
            r"/copernicus-dem-90m.s3.amazonaws.com/tileList.txt": self.tile_list,
            r"/esa-worldcover.s3.eu-central-1.amazonaws.com/v200/2021/map/"
            r"ESA_WorldCover_10m_2021_v200_\w{7}_Map.tif": lambda: self.land_cover(name),
            r"/maps.isric.org/mapserv": lambda: self.soil(query),
            r"/power.larc.nasa.gov/api/temporal/daily/point": lambda: self.power(query),
            r"/s3-ap-southeast-2.amazonaws.com/silo-open-data/Official/daily/daily_rain/"
            r"(\d{4})/\1\d{4}.daily_rain.tif": lambda: self.silo(name),
            r"/thredds.northwestknowledge.net/thredds/ncss/agg_met_pr_1979_CurrentYear_CONUS.nc": lambda: self.gridmet(
                query
            ),
        }
        if target not in self._files:
            self._files[target] = next((make() for form, make in services.items() if re.fullmatch(form, path)), None)
        return self._files[target]

    def reply(self, target, byte_range):
        """Return the status, the headers and the body of the reply to a request."""
        self.requests.append(target)
        if (faulty := self.fault(target, byte_range)) is not None:
            return faulty
        if (content := self.content(target)) is None:
            return 404, {}, b"<Error><Code>NoSuchKey</Code></Error>"
        if not (byte_range and self.takes_ranges):
            return 200, {}, content
        first, last = byte_range[0], min(byte_range[1], len(content) - 1)
        return 206, {"Content-Range": f"bytes {first}-{last}/{len(content)}"}, content[first : last + 1]


@contextmanager
def serve_mirror(outlet=(36.0, 8.97), **options):
    """Yield a running mirror. Its usual outlet lies beside a corner of the tiles of both the DEM and the land cover."""
    mirror = Mirror(outlet, **options)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            byte_range = tuple(map(int, re.findall(r"\d+", self.headers.get("Range", ""))))
            status, headers, body = mirror.reply(self.path, byte_range)
            mirror.bytes_sent += len(body)
            self.send_response(status)
            for key, value in ({"Content-Length": len(body)} | headers).items():
                self.send_header(key, value)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        mirror.address = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield mirror
        finally:
            server.shutdown()
