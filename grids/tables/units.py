"""Finds the unit that a column's header states, and converts its values to the unit that is wanted."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from saltbush.column.errors import InputError
from saltbush.grids.tables.table import Table, plain_name

_BRACKETS = re.compile(r"\s*[(\[].*[)\]]\s*$")
_WORD_BREAK = re.compile(r"[\s_,]+")
_NO_UNIT = {"", "-", "\u2013", "\u2014", "na", "n/a", "none"}
# A depth or a size of grain, a suction, or a ratio of soil to water: these say what was measured, and in no unit.
_REMARK = re.compile(r"(?i)[<>].*|[\d.]+ ?(-|to) ?[\d.]+ ?[a-z\u00b5\u03bc]*|-?[\d./]+ ?(kpa|bars?)|1 ?: ?\d.*")
_LIKE_A_UNIT = re.compile(r"(?i)\b[^\W\d]{1,3}\d? ?/|[a-z]\^?-\d\b|%|\u2030|^[\d.]|\bper\b")
_BY_MASS = re.compile(r"(?i)weight|\bwt\b|mass|grav|w/w|g/k?g")
# The last two are how Central Europe's code page reads a Western superscript.
_LOOK_ALIKES = str.maketrans({"\u03bc": "u", "\u0142": "3", "\u0105": "1"})


def _normalise_unit(unit: str) -> str:
    """Return one spelling for "mm/h", "mm h-1" and "mm_per_h"."""
    text = unicodedata.normalize("NFKC", unit).casefold().translate(_LOOK_ALIKES).replace("_", " ")
    return re.sub(r"\bper\b(?! ?cent)|(?<=[a-z])\^?[-\u2212]1\b|[^a-z0-9%\"']", "", text)


def _sizes(**groups: float) -> dict[str, float]:
    """Return the size of each spelling. Each keyword lists one unit's spellings, with underscores between them."""
    return {spelling: size for names, size in groups.items() for spelling in names.split("_")}


def _ratios(above: Mapping[str, float], below: Mapping[str, float]) -> dict[str, float]:
    """Return the size of every unit that is one of `above` divided by one of `below`."""
    return {one + other: size / divisor for one, size in above.items() for other, divisor in below.items()}


@dataclass(frozen=True)
class Unit:
    """A unit in which values are wanted, with the size of each unit that they may come in."""

    name: str
    sizes: Mapping[str, float]
    is_checked: bool = False  # whether a wrong unit is caught later, so that plain words can pass as a remark

    def factor(self, stated: str) -> float | None:
        """Return what turns values in a stated unit into this one. Words may follow it, as in "m below ground"."""
        if self.sizes is _WATER_CONTENTS and _BY_MASS.search(stated):
            return None
        words = _WORD_BREAK.split(stated.strip())
        for count in range(len(words), 0, -1):
            is_whole = not re.search(r"^(/|per\b)|-\d", " ".join(words[count:]))
            if is_whole and (size := self.sizes.get(_normalise_unit(" ".join(words[:count])))):
                return size / self.sizes[_normalise_unit(self.name)]
        return None

    def converted_to(self, name: str) -> "Unit":
        """Return another unit of the same quantity."""
        return replace(self, name=name)


_METRES = _sizes(mm_millimetres_millimeters=0.001, cm_centimetres_centimeters=0.01, dm=0.1, km=1000)
_METRES |= _sizes(m_metre_metres_meter_meters=1, in_inch_inches=0.0254, ft_foot_feet=0.3048) | {
    '"': 0.0254,
    "'": 0.3048,
}
_DAYS = _sizes(s_sec_second=1 / 86_400, min=1 / 1440, h_hr_hour=1 / 24, d_day=1, y_yr_year_a_annum=365.25)
_CUBIC_METRES = _sizes(l_litres_liters=0.001, m3_kl=1, ml_megalitres=1000, gl=1e6, ft3=0.3048**3)
_CUBIC_METRES |= _sizes(acft_acreft_acrefeet_af=43_560 * 0.3048**3)
_FROM_A_DATUM = _sizes(bgl_bgs_bls_ahd_asl_amsl_aod=1)  # below the ground, or above the sea
_LENGTHS = _METRES | _ratios(_METRES, _FROM_A_DATUM)
_OVER_LAND = _METRES | _ratios(_CUBIC_METRES, _sizes(m2=1, ha=10_000))
_DISCHARGES = _ratios(_CUBIC_METRES, _DAYS) | _sizes(cumec_cumecs_cms=86_400, cfs_cusecs=86_400 * 0.3048**3, lps=86.4)
_PER_CENT = {"%": 0.01} | _sizes(pct_percent_percentage=0.01, fraction_frac=1)
_SHARES = _PER_CENT | _sizes(gg_kgkg_m3m3_cm3cm3=1, g100g_dagkg=0.01, gkg_mgg_cm3dm3=0.001, dgkg=1e-4, mgkg_ppm=1e-6)
_SHARES |= dict.fromkeys(["wt%", "mass%", "vol%", "weight%", "%ww", "%wt", "%vv", "%vol"], 0.01)
_WATER_CONTENTS = (
    _PER_CENT | _sizes(m3m3_cm3cm3_vv_mmmm_cmcm_inin=1, mmm=0.001) | {"vol%": 0.01, "%vol": 0.01, "%vv": 0.01}
)
_MG_PER_LITRE = _sizes(mgl_ppm_gm3=1, gl_kgm3=1000, ugl_ppb=0.001)

METRES = Unit("m", _LENGTHS)
CENTIMETRES = METRES.converted_to("cm")
HEAD_CM = Unit("cm", _METRES | _sizes(kpa=0.101972, hpa_mbar=0.0101972, bar=10.1972))  # of water
PER_CM = Unit("1/cm", _ratios({"1": 1, "": 1}, HEAD_CM.sizes))
MM_OF_WATER = Unit("mm", _OVER_LAND | _ratios(_OVER_LAND, _sizes(d_day=1)))  # in one day
CM_A_DAY = Unit("cm/day", _ratios(_METRES | {"um": 1e-6}, _DAYS))
MEGALITRES = Unit("ML", _CUBIC_METRES | _ratios(_CUBIC_METRES, _sizes(y_yr_year_a_annum=1)))  # in one year
M3_A_DAY = Unit("m3/day", _DISCHARGES)
PER_CENT = Unit("%", _SHARES, is_checked=True)
WATER_CONTENT = Unit("m3/m3", _WATER_CONTENTS, is_checked=True)
DENSITY = Unit(
    "g/cm3", _sizes(gcm3_gcc_gml_mgm3_tm3_kgdm3_kgl=1, kgm3=0.001, cgcm3=0.01, lbft3=0.0160185), is_checked=True
)
DS_PER_M = Unit("dS/m", _sizes(dsm_mscm_mmhocm_mmhoscm=1, sm=10, msm=0.01, uscm_umhocm_umhoscm=0.001))
MG_PER_LITRE = Unit("mg/L", _MG_PER_LITRE)
CHLORIDE_MG_L = Unit("mg/L", _MG_PER_LITRE | _sizes(meql_mmoll_mmolcl=35.453))


def salinity_mg_l(mg_l_per_ds_m: float) -> Unit:
    """Return mg/L as a unit into which electrical conductivity is turned too."""
    return Unit("mg/L", _MG_PER_LITRE | {name: mg_l_per_ds_m * size for name, size in DS_PER_M.sizes.items()})


def split_unit(name: str, unit: Unit) -> tuple[str, str | None]:
    """Return a name without its brackets or its unit, and any unit that ends it, as in `ksat_mm_h`."""
    words = _WORD_BREAK.split(re.sub(r"[.-](?=[A-Za-z])", " ", _BRACKETS.sub("", name).strip()))
    for count in range(1, len(words)):
        # A "clay fraction" is as often in per cent.
        if (spelling := _normalise_unit(ending := " ".join(words[count:]))) in unit.sizes and "frac" not in spelling:
            return " ".join(words[:count]), ending
    return " ".join(words), None


def factor_of(name: str, stated: str | None, unit: Unit, source: str) -> float | None:
    """Return the factor from what is `stated` beside a name, or else ends it. None if neither gives a unit."""
    if stated and stated.strip().casefold() not in _NO_UNIT:
        if factor := unit.factor(stated):
            return factor
        is_words = not (_LIKE_A_UNIT.search(stated) or _BY_MASS.search(stated))
        if not ((unit.is_checked and is_words) or _REMARK.fullmatch(stated.strip())):
            raise InputError(
                f'{source}: {name} is in "{stated}", which cannot be turned into {unit.name}. '
                f"Convert it if need be, and put ({unit.name}) in its header."
            )
    ending = split_unit(name, unit)[1]
    return unit.factor(ending) if ending else None


def values_in(table: Table, column: str, unit: Unit) -> pd.Series:
    """Return a column's numbers in a unit, which they are taken to have if the header states none."""
    return table.numbers(column) * (factor_of(column, table.units.get(column), unit, table.name) or 1.0)


def find_in_any_unit(table: Table, stems: Sequence[str], unit: Unit) -> str | None:
    """Return the first column that has one of these names and states a unit that fits, as "Flow (ML/d)" does."""
    for stem in map(plain_name, stems):
        for column in table.cells:
            own, ending = split_unit(column, unit)
            if plain_name(own) == stem and unit.factor(table.units.get(column) or ending or ""):
                return table.find([column])
    return None


def find_measure(table: Table, names: Sequence[str], unit: Unit) -> str | None:
    """Return the first of these columns that there is, or else one that is named like them but for its unit."""
    return table.find(names) or find_in_any_unit(table, [split_unit(name, unit)[0] for name in names], unit)


def required_values(table: Table, names: list[str], unit: Unit) -> tuple[str, pd.Series]:
    """Return a column that must be there, and its numbers in a unit."""
    column = find_measure(table, names, unit) or table.require(names, None)
    return column, values_in(table, column, unit)
