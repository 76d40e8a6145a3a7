"""The table that a raster of classes may carry, with a row for each of its values."""

from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import rasterio.shutil
from rasterio.io import DatasetReader, MemoryFile

from saltbush.column.errors import InputError
from saltbush.grids.maps.vector_files import read_layer
from saltbush.grids.tables.table import Table, as_table
from saltbush.grids.tables.text import encoding_of

_VALUE_USAGES = ("5", "3")  # GDAL's numbers for a column of values, and of each range's least


def _described(dataset: DatasetReader) -> ElementTree.Element:
    """rasterio reads no attribute tables, but GDAL writes them into a virtual copy, whatever their format."""
    with MemoryFile(ext=".vrt") as memory:
        rasterio.shutil.copy(dataset, memory.name, driver="VRT")
        data = memory.read()
    return ElementTree.fromstring(data.decode(encoding_of(data, dataset.name, lambda _: None), "replace"))


def _from_gdal(band: ElementTree.Element) -> pd.DataFrame | None:
    if (table := band.find("GDALRasterAttributeTable")) is None:
        names = [category.text for category in band.iterfind("CategoryNames/Category")]
        return pd.DataFrame({"name": names}).dropna() if names else None
    usages = {field.findtext("Name", ""): field.findtext("Usage") for field in table.iterfind("FieldDefn")}
    frame = pd.DataFrame([[cell.text for cell in row] for row in table.iterfind("Row")], columns=list(usages))
    if value := next((name for name, usage in usages.items() if usage in _VALUE_USAGES), None):
        return frame.set_index(value, drop=False)
    return frame.set_axis(frame.index + int(float(table.get("Row0Min", 0))))


def _from_sidecar(path: Path) -> pd.DataFrame:
    try:
        return read_layer(path, path.stem, lambda _: None, with_shapes=False)
    except InputError:
        raise InputError(f"{path.name}: it cannot be read. Get it again, or remove it.") from None


def attribute_table(dataset: DatasetReader, name: str) -> Table | None:
    """Indexed by the raster's values, as text. It is inside the file, or ESRI's `.vat.dbf` beside it."""
    band, sidecar = _described(dataset).find("VRTRasterBand"), Path(f"{dataset.name}.vat.dbf")
    frame = None if band is None else _from_gdal(band)
    if frame is None and not dataset.name.startswith(("/vsi", "NETCDF:")) and sidecar.exists():
        frame = _from_sidecar(sidecar)
    if frame is None:
        return None
    value = next((column for column in frame if str(column).lower() == "value"), None)
    values = pd.to_numeric(frame[value] if value else frame.index.to_series(), errors="coerce").to_numpy()
    frame = frame.set_axis([f"{one:.0f}" for one in values])
    return as_table(name, frame[~frame.index.duplicated()])
