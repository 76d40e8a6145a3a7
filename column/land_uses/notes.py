"""What a run says of its land uses: when its crops stand, and which settings will do nothing."""

import datetime

import pandas as pd

from saltbush.column.core.methods import Methods
from saltbush.column.core.settings import day_in_year
from saltbush.column.errors import Note, WarningNote
from saltbush.column.irrigation.settings import irrigation_notes
from saltbush.column.land_uses.library import resolve_cover, stage_days
from saltbush.column.land_uses.plans import UNWATERED, LandUses
from saltbush.column.land_uses.rotations import usual_days
from saltbush.column.land_uses.seasons import UNKNOWN, Climate
from saltbush.column.land_uses.settings import Cover

# Keys that only some of the ways of growing leaves use.
_GROWTH_KEYS = {
    "sow_window_days",
    "sow_stored_water_mm",
    "cut_every_days",
    "stock_per_ha",
    "grazed_share",
    "harvest_index",
}
_LEAF_KEYS = {
    "growth": _GROWTH_KEYS | {"base_temperature_c", "flowering_response"},
    "waves": _GROWTH_KEYS | {"lifespan_degree_hours", "root_respiration_per_day"},
    "stages": {"stages"},
    "transpiration": {"stages", "cut_every_days", "leaf_area_per_growth", "root_m_per_growth", "stress_response"},
}
_WAVES_DEMAND_KEYS = {"conductance_slope", "residual_conductance_mm_s", "saturating_light_umol"}
_MONTHS = "January February March April May June July August September October November December".split()  # noqa: SIM905
_LEAST_WARMTH = 3  # degrees above its base, over a whole season


def _note_idle_settings(land_uses: LandUses, methods: Methods, note: Note) -> None:
    """Say which of the project's land uses, and which of their keys, will do nothing in this run."""
    for name, cover in land_uses.own.items():
        if name not in land_uses.used:
            note(f"covers.{name} is not used: no cell has it. Check its spelling.")
            continue
        idle = cover.model_fields_set & set().union(*_LEAF_KEYS.values())
        whole = resolve_cover(name, land_uses.own, name)
        if cover.rotation or whole.grows or not methods.growth:
            idle -= _LEAF_KEYS.get(methods.leaves, set())
        if idle:
            keys = ", ".join(sorted(idle))
            note(f"covers.{name}: its leaves do not grow that way in this run, so {keys} will do nothing.")
        if not methods.waves_slots and (idle := cover.model_fields_set & _WAVES_DEMAND_KEYS):
            note(
                WarningNote(
                    f"covers.{name}: only WAVES' demand uses {', '.join(sorted(idle))}. "
                    "Set canopy_conductance_mm_s or crop_factor to change how much it transpires."
                )
            )


def _day(day: int) -> str:
    date = datetime.date(2001, 1, 1) + datetime.timedelta(day % 365)
    return f"{date.day} {_MONTHS[date.month - 1]}"


def _season(cover: Cover, climate: Climate, methods: Methods) -> tuple[int, int, int]:
    """Return the first day of sowing, the days that it may wait for rain, and those that the crop then stands."""
    start = day_in_year(cover.sow or "")
    if cover.grows and methods.growth:
        return start, cover.sow_window_days, usual_days(cover, start + cover.sow_window_days // 2, climate)
    start, _, days = stage_days(cover) or (start, 0, cover.season_days)
    return start, 0, days


def _note_seasons(land_uses: LandUses, methods: Methods, note: Note) -> None:
    """Say when each crop is sown and harvested, and warn of one that would be too cold."""
    seasons: dict[str, set[tuple[int, int, int]]] = {}
    for (label, cover), climate in zip(land_uses.covers, land_uses.climates, strict=True):
        if cover.is_annual:
            start, _, days = season = _season(cover, climate, methods)
            seasons.setdefault(label.replace(UNWATERED, ", unwatered,"), set()).add(season)
            if cover.stage_days and climate.coldest > UNKNOWN:
                warmth = climate.temperatures(start, days).mean()
                if warmth < cover.base_temperature_c + _LEAST_WARMTH:
                    note(WarningNote(f"{label} would stand at {warmth:.0f} C, and may not grow. Check its `sow`."))
    for label, found in seasons.items():
        start, window, days = sorted(found)[len(found) // 2]
        sown = f"from {_day(start)} to {_day(start + window)}, as rain allows," if window else f"on {_day(start)},"
        starts = sorted({one[0] for one in found}, key=lambda day: (day - start + 182) % 365)
        varying = f" Across the map, sowing begins from {_day(starts[0])} to {_day(starts[-1])}." if starts[1:] else ""
        note(f"Season: {label} is sown {sown} and stands until about {_day(start + window // 2 + days)}.{varying}")


def note_land_uses(land_uses: LandUses, methods: Methods, period: pd.DatetimeIndex, note: Note) -> None:
    """Say what the user should know of the land uses of a run."""
    _note_idle_settings(land_uses, methods, note)
    if "leaf_area" not in methods.variables:
        _note_seasons(land_uses, methods, note)
    for label, cover in dict(land_uses.covers).items():
        for doubt in irrigation_notes(cover.irrigation, period) if cover.irrigation else []:
            note(f"The irrigation of {label}: {doubt}")
