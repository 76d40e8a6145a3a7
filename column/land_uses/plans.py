"""Land uses through time: the covers that a run needs, given its rotations and changes of use."""

import copy
import math
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from saltbush.column.core.parameters import COVER
from saltbush.column.core.records import Records
from saltbush.column.errors import InputError, Note
from saltbush.column.land_uses.library import SEQUENCE_KEYS, Values, own_values, resolve_cover
from saltbush.column.land_uses.parameters import cover_record
from saltbush.column.land_uses.rotations import (
    Plan,
    Rotation,
    check_seasons,
    covers_of_plan,
    fitted_into_a_year,
    rotation_of,
)
from saltbush.column.land_uses.seasons import ANYWHERE, Climate
from saltbush.column.land_uses.settings import ConvertedCover, Cover
from saltbush.column.salt.solution import GRAMS_PER_LITRE_PER_DS_M, OSMOTIC_HEAD

LONGEST_HISTORY = 200  # years
MOST_PHASES = 60
_SWARD = "perennial_pasture"
UNWATERED = " unwatered"  # ends the label of a cover whose irrigation is left out

NEVER_CLEARED = {"woodland", "mallee", "shrubland", "savanna", "native_grassland", "wetland", "water"}
NEVER_CLEARED |= {"broadleaf_forest", "conifer_forest", "evergreen_broadleaf_forest"}
YEARS_FARMED = 70  # where the year of clearing is not known


class LandUses:
    """The covers that a run needs, and the plans that put them in order."""

    def __init__(
        self, own: Mapping[str, Cover], period: pd.DatetimeIndex, note: Note, waves: Collection[str] = ()
    ) -> None:
        """Start with no plans. `waves` names the methods for which plants have that source's values."""
        self.own, self._note, self.waves = own, note, waves
        self._first_year, self._last_year = period[0].year, period[-1].year
        self._spin_up_year = self._first_year - 1  # whose land uses it has
        self._plans: list[Plan] = []
        self._starts: dict[tuple[Plan, ...], int] = {}
        self._numbers: dict[tuple[str, bytes], int] = {}
        self._records: list[Records] = []
        self.used: set[str] = set()
        self.covers: list[tuple[str, Cover]] = []  # a label stands again for each season that climates give it
        self.crops: list[str] = []  # each cover's name, whatever rotation it is in
        self.climates: list[Climate] = []  # the first to have each cover

    @property
    def records(self) -> Records:
        """Return the record of every cover."""
        return np.array(self._records, COVER)

    def with_records(self, records: Records) -> "LandUses":
        """Return the same plans, with other values for their covers."""
        changed = copy.copy(self)
        changed._records = list(records)
        return changed

    def before_any_change(self) -> "LandUses":
        """Return the same plans, with a spin-up under the first land use of each."""
        changed = copy.copy(self)
        changed._spin_up_year = 0
        return changed

    def years_of_history(self) -> np.ndarray:
        """Return for each plan the years from its first change to the period, if that came before."""
        first = np.array([plan.stages[1][0] if plan.stages[1:] else self._first_year for plan in self._plans])
        return np.clip(self._first_year - first, 0, LONGEST_HISTORY) * (self._spin_up_year != 0)

    def plans_of(
        self, name: str, climate: Climate, cleared: tuple[str, int] | None = None, watered: bool = True
    ) -> list[Plan]:
        """Return a land use's plan, or one for each phase of a rotation that is to be averaged.

        The land use may have been `cleared` from an earlier cover in some year, unless it changes before that itself.
        """
        changes = resolve_cover(name, self.own, "land use").changes
        first = given.like if isinstance(given := self.own.get(name), ConvertedCover) and given.like else name
        self._mark_used(name)
        if cleared and cleared[1] < min(changes, default=math.inf):
            changes = changes | {0: cleared[0], cleared[1]: first}
        stages, phases = [], 1
        for year, later in sorted({0: first, **changes}.items()):
            place = f"covers.{name}.changes.{year}"
            cover = resolve_cover(later, self.own, place)
            if year and later not in (name, first) and cover.changes:
                raise InputError(f'{place}: "{later}" has changes of its own. List them all under covers.{name}.')
            stages.append((year, self._rotation(later, cover, climate, watered, bool(year or cover.rotation))))
            phases = math.lcm(phases, max(1, len(cover.rotation)) if cover.average_phases else 1)
        if phases > MOST_PHASES:
            raise InputError(
                f"covers.{name}: its rotations have {phases} phases between them, and the limit is {MOST_PHASES}. "
                "Set average_phases = false for one."
            )
        if min(changes.keys() - {0}, default=self._first_year) < self._first_year:
            self._note(
                "Changes of land use before the period are followed on the period's own weather, repeated for up to "
                f"{LONGEST_HISTORY} years."
            )
        return [Plan(name, tuple(stages), phase, self._first_year) for phase in range(phases)]

    def number(self, plans: list[Plan]) -> range:
        """Keep some plans, and return their numbers, which follow one another."""
        if (key := tuple(plans)) not in self._starts:
            for plan in plans:
                check_seasons(plan, self.covers, range(self._first_year, self._last_year + 1))
            self._starts[key] = len(self._plans)
            self._plans += plans
        return range(self._starts[key], self._starts[key] + len(plans))

    def add(self, name: str, climate: Climate = ANYWHERE) -> range:
        """Keep the plans of a land use, and return their numbers."""
        return self.number(self.plans_of(name, climate))

    def covers_of(self, plan: int) -> list[int]:
        """Return all the covers that a plan ever has, understoreys included."""
        own = [number for _, rotation in self._plans[plan].stages for number in rotation.numbers]
        beneath = [int(self._records[number][kind]) for number in own for kind in ("understorey", "sward")]
        return own + [number for number in beneath if number >= 0]

    def deepest_roots(self) -> np.ndarray:
        """Return the mm to which any cover of each plan can root."""
        depths = self.records["root_depth"]
        return np.array([depths[self.covers_of(plan)].max() for plan in range(len(self._plans))])

    def bearable_salt(self) -> np.ndarray:
        """Return the g/L at which salt halves the uptake of each plan's first plants, which would not concentrate more.

        Nor would their farmer let them pass a threshold that is leached for. Soil water has twice its extract's salt.
        """
        records = self.records
        with np.errstate(divide="ignore"):
            limits = np.abs(0.5 * records["head_wilted"] / (OSMOTIC_HEAD * records["salt_sensitivity"]))
        is_leached = np.isnan(records["leaching_fraction"]) & (records["salt_threshold"] > 0)
        limits[is_leached] = 2 * GRAMS_PER_LITRE_PER_DS_M * records["salt_threshold"][is_leached]
        return np.array([limits[plan.stages[0][1].numbers].max() for plan in self._plans])

    def covers_by_day(self, dates: pd.DatetimeIndex, spinning_up: bool, years_back: int = 0) -> np.ndarray:
        """Return the covers shaped (plan, day).

        Spin-up keeps the land uses of one year, with rotations `years_back`.
        """
        frozen_at = self._spin_up_year if spinning_up else None
        return np.array(
            [covers_of_plan(plan, self.covers, dates, frozen_at, years_back) for plan in self._plans], np.int64
        )

    def _mark_used(self, name: str) -> None:
        while name in self.own and name not in self.used:
            self.used.add(name)
            name = self.own[name].like or name

    def _rotation(self, name: str, cover: Cover, climate: Climate, watered: bool, is_planted: bool) -> Rotation:
        """Return a land use as a rotation. Its other settings, such as its irrigation, hold for each of its members."""
        self._mark_used(name)
        place, shared = f"covers.{name}.rotation", {}
        if cover.rotation:
            shared = {key: one for key, one in own_values(name, self.own, place)[1].items() if key not in SEQUENCE_KEYS}
        turns = []
        for members in cover.members or [[name]]:
            crops = [self._member(member, name, shared, climate, watered, bool(cover.rotation)) for member in members]
            if len(crops) > 1:
                crops = self._in_one_year(crops, members, place, climate)
            pairs = zip(members, crops, strict=True)
            turns.append(tuple(self._number(member, climate, *crop, is_planted) for member, crop in pairs))
        return rotation_of(turns, self.covers, bool(cover.rotation and climate.southern))

    def _member(
        self, member: str, name: str, shared: Values, climate: Climate, watered: bool, in_rotation: bool
    ) -> tuple[str, Values]:
        """Return the label of a member of a rotation, and the settings that are laid over its own."""
        place = f"covers.{name}.rotation"
        cover = resolve_cover(member, self.own, place, climate, shared)
        if in_rotation and (cover.rotation or cover.changes):
            raise InputError(f'{place}: "{member}" is a rotation or changes itself. List plain land uses.')
        label = f"{member} in {name}" if shared else member
        return (
            (label + UNWATERED, shared | {"irrigation": None}) if cover.irrigation and not watered else (label, shared)
        )

    def _in_one_year(
        self, crops: list[tuple[str, Values]], members: list[str], place: str, climate: Climate
    ) -> list[tuple[str, Values]]:
        """Return several crops with dates that fit them into one year."""
        given = []
        for member, (_, over) in zip(members, crops, strict=True):
            if not (cover := resolve_cover(member, self.own, place, climate, over)).is_annual:
                raise InputError(f'{place}: "{member}" is not sown, so it cannot share a year. Give it one of its own.')
            given.append((cover, set(own_values(member, self.own, place)[1] | over)))
        if (dates := fitted_into_a_year(given, climate)) is None:
            raise InputError(f"{place}: {' and '.join(members)} do not fit into a year. Change sow or season_days.")
        return [
            (f"{label} as crop {at + 1} of {'-'.join(members)}", over | dates[at])
            for at, (label, over) in enumerate(crops)
        ]

    def _number(
        self, name: str, climate: Climate, label: str, over: Values | None = None, is_planted: bool = False
    ) -> int:
        """Keep a cover with any that grow beneath it, and return its number."""
        self._mark_used(name)
        cover, beneath, sward = resolve_cover(name, self.own, "land use", climate, over, self.waves), -1, -1
        if is_planted and cover.grows and cover.stems and not (cover.sow or cover.understorey):
            sward = self._sward(climate)
        if cover.understorey:
            place = f"covers.{name}.understorey"
            lower = resolve_cover(cover.understorey, self.own, place)
            if lower.understorey or lower.rotation or lower.changes:
                raise InputError(f'{place}: "{cover.understorey}" is not one plain stand. Name one that is.')
            beneath = self._number(cover.understorey, climate, cover.understorey)
        return self._keep(name, label, cover, climate, cover_record(cover, climate, beneath, sward))

    def _sward(self, climate: Climate) -> int:
        """Return the number of the grass between seedlings, which is the library's whatever a project has changed."""
        cover = resolve_cover(_SWARD, {}, "land use", climate, {"grazed_share": 0.0})  # stock would eat the seedlings
        return self._keep(_SWARD, "sward between seedlings", cover, climate, cover_record(cover, climate))

    def _keep(self, name: str, label: str, cover: Cover, climate: Climate, record: Records) -> int:
        if (key := (label, record.tobytes())) not in self._numbers:
            self._numbers[key] = len(self.covers)
            self.covers.append((label, cover))
            self.crops.append(name)
            self.climates.append(climate)
            self._records.append(record)
        return self._numbers[key]


def years_farmed(land_uses: LandUses) -> np.ndarray:
    """Return the years for which each plan's first land use has stood. They are infinite for a native one."""
    first = land_uses.before_any_change().covers_by_day(pd.DatetimeIndex(["2000-01-01"]), spinning_up=True)[:, 0]
    is_native = np.array([own_values(name, land_uses.own, "land use")[0] in NEVER_CLEARED for name in land_uses.crops])
    return np.where(is_native[first], np.inf, YEARS_FARMED)
