"""Finds the column of a station's table that holds each variable, with its unit and its flags of quality."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from saltbush.column.errors import InputError, Note, WarningNote
from saltbush.grids.files.products import ProductLayer, means_failure, product_catalogue, recognise_column
from saltbush.grids.tables.table import Table, plain_name
from saltbush.grids.weather.variables import DEW_POINT, VARIABLES, Variable, is_liquid_rain, stated_conversion

_BRACKETS = re.compile(r"\s*[(\[].*[)\]]\s*$")
_SNOW = [
    "snowfall",
    "snowfall_sum",
    "total_snow",
    "new_snow",
    "snow",
    "snow_mm",
    "snow_cm",
    "snowfall_mm",
    "snowfall_cm",
]
_SNOW_WATER = ["snowfall_water_equivalent", "snowfall_water_equivalent_sum", "snowfall_water", "solid_precipitation"]
_FEWEST_DAYS = 30  # of nothing but zeros, to show that an instrument was dead


def _unit_variable(variable: Variable, column: str) -> Variable:
    """Return the variable whose units a column has.

    A dew point serves as vapour pressure, but has the units of a temperature.
    """
    is_dew_point = variable.name == "vapour_pressure" and re.search("(?i)dew|^d2m|^td|^dwpt", column)
    return DEW_POINT if is_dew_point else variable


def split_unit(variable: Variable, column: str) -> tuple[str, str | None]:
    """Return a column's name and the unit that ends it, as in `rain_inches`, `Tmax deg F` or `wind_km_h`."""
    units = {plain_name(unit): unit for unit in _unit_variable(variable, column).conversions if unit != "1"}
    for separator in re.finditer(r"[\s_,/.-]+", column):
        ending = column[separator.end() :]
        spelling = re.sub("days?$", "d", re.sub("^deg(rees?)?|per(?!cent)", "", plain_name(ending)))
        if spelling in units and (spelling or ending == "%"):
            return column[: separator.start()], units[spelling]
    return column, None


def legend_unit(variable: Variable, column: str, preamble: str) -> str | None:
    """Return the unit from a line above the table, such as `T2M_MAX  Maximum (C)` or `RR : amount in 0.1 mm`."""
    for line in re.findall(rf'(?m)^["#!\d\s-]*{re.escape(column)}\s*[\s=:](.*)', preamble):
        for unit in re.findall(r"(?:\((?:in )?|\bin )([^();]+)", line):
            if stated_conversion(_unit_variable(variable, column), unit.strip()):
                return unit.strip()
    return None


def with_units_from_cells(table: Table) -> Table:
    """Return the table with a unit that follows each number of a column, as in `3.5 mm`, moved to its header."""
    cells, units = table.cells.copy(deep=False), dict(table.units)
    for column in cells.columns.drop_duplicates(keep=False):
        first = next(filter(None, cells[column]), "")
        if not (found := re.fullmatch(r"[-+\d.,]*\d\s*([^\d\s.,].*)", first)):
            continue
        for variable in VARIABLES.values():
            conversion = stated_conversion(variable, found[1])
            if conversion and conversion == stated_conversion(variable, units.get(column, found[1])):
                cells[column], units[column] = cells[column].str.removesuffix(found[1]).str.strip(), found[1]
                break
    return Table(table.name, cells, units)


def _holds_values(table: Table, column: str, variable: Variable) -> bool:
    """Return whether a column has readings. Zeros alone are readings only of rain, or in a short record."""
    values = table.numbers(column, lenient=True)
    values = values[values > -90]
    return len(values) > 0 and (variable.name == "rain" or len(values) < _FEWEST_DAYS or bool(values.any()))


def _candidate_columns(table: Table, variable: Variable, context: str) -> list[str]:
    """Return the columns that may hold a variable, with the likeliest first."""
    ranks = {plain_name(name): rank for rank, name in reversed(list(enumerate(variable.names)))}
    found = {}
    for column in table.cells:
        product_layer = recognise_column(context, column)
        spellings = (column, _BRACKETS.sub("", column), split_unit(variable, column)[0])
        known = [ranks[name] for name in map(plain_name, spellings) if name in ranks]
        if product_layer.holds == variable.name or (known and not product_layer.holds and not product_layer.caution):
            found[column] = min(known, default=len(ranks))
    return sorted(found, key=found.__getitem__)


def _is_liquid(column: str) -> bool:
    """Return whether a column's name suggests rain without snow."""
    return is_liquid_rain(split_unit(VARIABLES["rain"], _BRACKETS.sub("", column))[0])


def _choose_column(table: Table, variable: Variable, candidates: list[str], is_needed: bool, note: Note) -> str | None:
    """Return the best of the columns that may hold a variable, or None.

    A column with no readings is kept if the run cannot do without it, so that the refusal can name its fault.
    """
    filled = [column for column in candidates if table.find([column]) and _holds_values(table, column, variable)]
    if variable.name == "rain":
        # All precipitation wins over rain alone. A `pr` or `pre` that is never near zero is a pressure.
        totals = [one for one in filled if not _is_liquid(one) and table.numbers(one, lenient=True).abs().min() < 1]
        return next(iter(totals or filled or candidates), None)
    if filled or is_needed or not candidates:
        return next(iter(filled or candidates), None)
    text = f"{table.name}: {candidates[0]} holds only zeros or no numbers, as from a dead sensor, and was left out."
    note(WarningNote(text) if variable.name == "pet" else text)
    return None


def _named_columns(table: Table, named: Mapping[str, str], is_alone: bool) -> dict[str, str]:
    """Return the columns that the user names. Of several stations, only some may have each one."""
    found: dict[str, str] = {}
    for key, name in named.items():
        if key == "date" or not (is_alone or table.find([name])):
            continue
        column = table.require([name], f"weather.columns.{key}")
        if other := next((other for other, taken in found.items() if taken == column), None):
            raise InputError(f'{table.name}: weather.columns gives "{column}" as {other} and as {key}. Keep one.')
        found[key] = column
    return found


def variable_columns(
    table: Table, named: Mapping[str, str], context: str, is_alone: bool, note: Note
) -> dict[str, str]:
    """Return the column of each variable that the table has. No column serves two, and the user's names come first."""
    found = _named_columns(table, named, is_alone)
    for key, variable in VARIABLES.items():
        free = [column for column in _candidate_columns(table, variable, context) if column not in found.values()]
        is_needed = key in ("tmax", "tmin") or (
            key == "pet" and not _candidate_columns(table, VARIABLES["tmax"], context)
        )
        if key not in found and (column := _choose_column(table, variable, free, is_needed, note)):
            found[key] = column
    return {key: found[key] for key in VARIABLES if key in found}


def snow_to_add(table: Table, rain: str, note: Note) -> str | None:
    """Return the column of water that fell as snow, if the rain leaves it out. A depth of snow is refused."""
    if not _is_liquid(rain) or (snow := table.find([*_SNOW_WATER, *_SNOW])) is None:
        return None
    depths = table.numbers(snow, lenient=True)
    snowed = (depths > 0) & (depths.diff() > 0)
    if not snowed.any() or (table.numbers(rain, lenient=True)[snowed] == 0).mean() < 0.3:
        return None
    if table.find(_SNOW_WATER):
        note(f"{table.name}: {rain} leaves out the snow, so {snow} was added to it.")
        return snow
    raise InputError(
        f'{table.name}: "{rain}" leaves out the snow, and "{snow}" may be a depth of snow or of water. If it is water, '
        f'rename it "{_SNOW_WATER[0]}". If not, add a column "precipitation" with the total in mm. '
        f'To leave the snow out, set weather.columns = {{ rain = "{rain}" }}.'
    )


_TRACE = r"(?i)(0[.,]?0* ?)?(t|tr\.?|traces?|spur|ip|inap)|< ?(0?[.,]\d+|1)"


@dataclass(frozen=True)
class Flags:
    """One column of flags, with a row for each of the table's."""

    column: str
    failed: pd.Series
    is_trace: pd.Series


def quality_flags(table: Table, column: str) -> list[Flags]:
    """Return the columns that flag this one. `products.toml` holds each publisher's names and codes."""
    header, found = list(table.cells), {}
    name = re.escape(re.sub(r"\s*[(\[].*", "", column))
    for rule in product_catalogue()["flag"]:
        pattern = re.compile(rule["column"].replace("{}", name), re.IGNORECASE)
        positions = [position for position, other in enumerate(header) if pattern.fullmatch(other)]
        if "{}" not in rule["column"] and (len(positions) > 1 or any(" of " in header[at] for at in positions)):
            positions = [position for position in positions if header[position - 1] == column]
        for position in positions:
            cells = table.cells.iloc[:, position]
            failed = cells.str.fullmatch(rule["failed"]) | cells.isin(list(filter(means_failure, cells.unique())))
            found[position] = Flags(header[position], failed, cells.str.fullmatch(rule.get("trace", _TRACE)))
    return list(found.values())


def trace_rain_rows(table: Table, column: str) -> pd.Series:
    """Return whether each row marks too little rain to measure, in place of a number or by a flag beside a blank."""
    cells = table.cells[column]
    distinct = cells.drop_duplicates()
    is_trace = cells.isin(distinct[distinct.str.fullmatch(_TRACE)])
    for flags in quality_flags(table, column):
        is_trace |= flags.is_trace & (cells == "")
    return is_trace


def product_unit(table: Table, column: str, product_layer: ProductLayer) -> str | None:
    """Return the unit in which a column's product is published, or None. Tenths with decimals have been converted."""
    if (product_layer.unit or "").startswith("0.1") and (table.numbers(column, lenient=True) % 1 > 0).any():
        return None
    return product_layer.unit or unit_by_decimals(table, column, product_layer)


def _decimals(cells: pd.Series) -> int:
    """Return the most decimal places that any cell has."""
    return int(cells.str.extract(r"[.,](\d+)$")[0].str.len().fillna(0).max())


def unit_by_decimals(table: Table, column: str, product_layer: ProductLayer) -> str | None:
    """Return the unit that a column's decimal places imply for its product, or None.

    NOAA writes rain in whole tenths, in mm to one place or in inches to two, and temperatures to match.
    """
    if not product_layer.unit_by_decimals or (rain := table.find(["prcp"])) is None:
        return None
    system = min(_decimals(table.cells[rain]), 2)
    if column != rain and system != 1:  # a spreadsheet may have converted one and not the other
        heat = table.numbers(table.find(["tmax"]) or column, lenient=True)
        if (heat.quantile(0.99) > 135) != (system == 0) or (system == 2 and _decimals(heat.map("{:g}".format))):
            return None
    return product_layer.unit_by_decimals[system]
