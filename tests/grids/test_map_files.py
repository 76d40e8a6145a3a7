"""Map files that are cut short, that name a server, or that do not say how their names are encoded."""

import json
import subprocess
import sys
import zipfile

import netCDF4
import numpy as np
import pytest
import rasterio
from builders import GRID, soil_polygons, write_raster

from saltbush.column.errors import InputError
from saltbush.grids.files.opening import read_netcdf, vrt_source_files
from saltbush.grids.maps.polygons import read_features
from saltbush.grids.maps.rasters import Raster

HEIGHTS = 100 + np.arange(24, dtype="float32").reshape(GRID.shape)


def heights(path):
    return Raster(path, path.name, GRID.crs, "terrain.").read_around(GRID)[0]


def write_virtual(path, source, raw=False):
    source = f'<SourceFilename relativeToVRT="1">{source}</SourceFilename>'
    band = f' subClass="VRTRawRasterBand">{source}' if raw else f"><SimpleSource>{source}</SimpleSource>"
    path.write_text(
        f'<VRTDataset rasterXSize="6" rasterYSize="4"><GeoTransform>{str(GRID.transform.to_gdal())[1:-1]}'
        f'</GeoTransform><VRTRasterBand dataType="Float32" band="1"{band}</VRTRasterBand></VRTDataset>'
    )
    return path


def cut(path, lost):
    path.write_bytes(path.read_bytes()[:-lost])


@pytest.mark.parametrize(
    ("name", "driver", "options"),
    [
        ("a.img", "ENVI", {}),
        ("a.bil", "EHdr", {}),
        ("a.rst", "RST", {}),
        ("a.sdat", "SAGA", {}),
        ("a.asc", "AAIGrid", {}),
        ("a.tif", "GTiff", {}),
        ("a.tif", "GTiff", {"tiled": True, "compress": "deflate", "bigtiff": "yes", "endianness": "big"}),
    ],
)
def test_a_raster_that_is_cut_short_is_refused_by_name(tmp_path, name, driver, options):
    place = {"crs": GRID.crs, "transform": GRID.transform}
    with rasterio.open(path := tmp_path / name, "w", driver, 6, 4, 1, dtype="float32", **place, **options) as file:
        file.write(HEIGHTS, 1)
    assert (heights(path) == HEIGHTS).all()
    cut(path, 12)
    with pytest.raises(InputError, match=f"{name}: it is cut short"):
        heights(path)
    with pytest.raises(InputError, match=f"b.vrt: its file {name} is cut short"):
        heights(write_virtual(tmp_path / "b.vrt", name))


@pytest.mark.parametrize("days", [5, None])
@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"])
def test_classic_netcdf_that_lacks_one_value_is_refused(tmp_path, kind, days):
    with netCDF4.Dataset(path := tmp_path / "a.nc", "w", format=kind) as file:
        file.title = "Rain"
        file.createDimension("time", days)
        file.createDimension("x", 3)
        for name, size in {"flag": "i2", "rain": "f4"}.items():
            file.createVariable(name, size, ("time", "x"))[:5] = np.ones((5, 3))
    with read_netcdf(path) as whole:
        assert whole.rain.sum() == 15
    for lost in (1, path.stat().st_size - 30):
        cut(path, lost)
        with pytest.raises(InputError, match=r"a\.nc: it is cut short"):
            read_netcdf(path)


def test_a_geotiff_that_has_lost_only_its_tags_is_refused(tmp_path):
    with rasterio.open(path := write_raster(tmp_path / "a.tif", HEIGHTS), "r+") as file:
        file.scales = [0.1]  # GDAL then moves the tags to the end
    cut(path, 5)
    with pytest.raises(InputError, match="cut short"):
        heights(path)


def test_bare_numbers_behind_a_virtual_raster_must_all_be_there(tmp_path):
    HEIGHTS.tofile(tmp_path / "a.raw")
    path = write_virtual(tmp_path / "a.vrt", "a.raw", raw=True)
    assert (heights(path) == HEIGHTS).all()
    cut(tmp_path / "a.raw", 1)
    with pytest.raises(InputError, match=r"a\.raw is cut short"):
        heights(path)


def test_the_files_behind_nested_virtual_rasters_are_listed_and_read(tmp_path):
    tile, inner = write_raster(tmp_path / "a.tif", HEIGHTS), write_virtual(tmp_path / "inner.txt", "a.tif")
    assert vrt_source_files(outer := write_virtual(tmp_path / "outer.vrt", "inner.txt")) == [inner, tile]
    assert (heights(outer) == HEIGHTS).all()
    assert vrt_source_files(tile) == vrt_source_files(write_virtual(tmp_path / "loop.vrt", "loop.vrt")) == []


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Gives the address of a server on this machine, and afterwards holds that nothing called it."""
    for name in ("NO_PROXY", "no_proxy"):
        monkeypatch.setenv(name, "127.0.0.1")
    words = [sys.executable, "-u", "-m", "http.server", "0", "--bind", "127.0.0.1", "--directory", tmp_path]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        yield f"http://127.0.0.1:{process.stdout.readline().split(' port ')[1].split()[0]}"
        process.terminate()
        assert "HTTP/1" not in process.stderr.read()


def test_no_raster_reaches_a_server(tmp_path, server):
    write_raster(tmp_path / "a.tif", HEIGHTS)
    (tmp_path / "service.xml").write_text(
        f"<GDAL_WMTS><GetCapabilitiesUrl>{server}/a.xml</GetCapabilitiesUrl></GDAL_WMTS>"
    )
    item = {
        "stac_version": "1.0.0",
        "stac_extensions": ["proj:transform"],
        "assets": {"a": {"href": f"{server}/a.tif"}},
    }
    (tmp_path / "items.json").write_text(json.dumps({"type": "FeatureCollection", "features": [item]}))
    escaped = f"{server}/a.tif".replace("/", "&#47;")
    addresses = [f"/vsicurl/{server}/a.tif", f"{server}/a.tif", escaped, f'NETCDF:"{server}/a.nc":height']
    for source in (*addresses, "service.xml", "items.json"):
        inner = write_virtual(tmp_path / "inner.tif", source)
        for path in (inner, write_virtual(tmp_path / "outer.vrt", inner.name)):
            with pytest.raises(InputError, match="on a server"):
                heights(path)
    write_virtual(tmp_path / "a.tif.msk", f"{server}/mask.tif")
    for name in ("service.xml", "items.json", "a.tif"):
        with pytest.raises(InputError, match="on a server"):
            heights(tmp_path / name)


def test_no_file_of_shapes_reaches_a_server(tmp_path, server):
    link = {"type": "link", "properties": {"href": f"{server}/crs", "type": "proj4"}}
    layer = '<OGRVRTDataSource><OGRVRTLayer name="a"><SrcDataSource relativeToVRT="1">{}</SrcDataSource></OGRVRTLayer>'
    texts = {
        "a.geojson": json.dumps(json.loads(soil_polygons().to_json()) | {"crs": link}),
        "a.xml": f"<OGRWFSDataSource><URL>{server}/wfs</URL></OGRWFSDataSource>",
        "a.vrt": layer.format(f"/vsicurl/{server}/a.gpkg") + "</OGRVRTDataSource>",
        "b.vrt": layer.format("a.xml") + "</OGRVRTDataSource>",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.geojson", texts["a.geojson"])
    for name in (*texts, "a.zip"):
        with pytest.raises(InputError, match="on a server"):
            read_features(tmp_path / name, name, GRID, print)


def test_gml_from_a_web_service_is_read_without_fetching_its_schema(tmp_path, server):
    request = f"{server}/wfs?SERVICE=WFS&amp;VERSION=1.0.0&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=a:soil"
    (path := tmp_path / "a.gml").write_text(
        '<wfs:FeatureCollection xmlns:wfs="http://www.opengis.net/wfs" xmlns:gml="http://www.opengis.net/gml" '
        f'xmlns:a="urn:a" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="urn:a {request}">'
        '<gml:featureMember><a:soil><a:shape><gml:Point srsName="EPSG:28355"><gml:coordinates>500100,6129900'
        "</gml:coordinates></gml:Point></a:shape><a:unit>loam</a:unit></a:soil></gml:featureMember>"
        "</wfs:FeatureCollection>"
    )
    assert read_features(path, "a.gml", GRID, print).unit.tolist() == ["loam"]


@pytest.mark.parametrize("is_zipped", [False, True])
@pytest.mark.parametrize(
    ("names", "encoding", "claim"),
    [
        (["Limón", "潮土"], "utf-8", None),
        (["Чернозём", "Каштановая"], "cp1251", None),
        (["Lößboden", "Vallée"], "cp1252", None),
        (["Lößboden", "Vallée"], "cp1252", "UTF-8"),
        (["Чернозём", "Каштановая"], "cp866", "866"),
    ],
)
def test_a_shapefiles_names_keep_their_letters(tmp_path, names, encoding, claim, is_zipped):
    field = names[0][:4]
    soil_polygons().assign(**{field: names}).to_file(path := tmp_path / "a.shp", encoding=encoding)
    path.with_suffix(".cpg").unlink()
    if claim:
        path.with_suffix(".cpg").write_text(claim)
    if is_zipped:
        with zipfile.ZipFile(path := tmp_path / "all.zip", "w") as archive:
            for file in tmp_path.glob("a.*"):
                archive.write(file, file.name)
    assert read_features(path, path.name, GRID, print)[field].tolist() == names


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_geojsons_names_keep_their_letters(tmp_path, encoding):
    text = soil_polygons().assign(unit=["Lößboden", "Vallée"]).to_json(ensure_ascii=False)
    (path := tmp_path / "a.geojson").write_text(text, encoding)
    assert read_features(path, path.name, GRID, print).unit.tolist() == ["Lößboden", "Vallée"]


def test_geojson_may_spell_its_letters_as_escapes(tmp_path):
    (path := tmp_path / "a.geojson").write_text(soil_polygons().assign(unit=["Crète", "潮土"]).to_json())
    assert read_features(path, path.name, GRID, print).unit.tolist() == ["Crète", "潮土"]
