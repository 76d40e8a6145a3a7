"""The cells that every map covers, and an account of the ground that is left out."""

from dataclasses import dataclass, field

import numpy as np

from saltbush.column.errors import InputError, Note, WarningNote, counted
from saltbush.grids.grid import Grid
from saltbush.grids.messages import hectares

_NOTABLE_SHARE = 0.05  # of a boundary or catchment


@dataclass
class Coverage:
    """Masks of the whole grid, by the name of their map."""

    has_data: dict[str, np.ndarray] = field(default_factory=dict)
    excluded: dict[str, np.ndarray] = field(default_factory=dict)

    def _causes(self, wanted: np.ndarray) -> dict[str, np.ndarray]:
        """Each cell counts once: as excluded if it is, or else under the first map that lacks it."""
        faults = {f"{name} has an excluded class": cells for name, cells in self.excluded.items()}
        faults |= {f"{name} has no data": ~cells for name, cells in self.has_data.items()}
        causes, rest = {}, wanted.copy()
        for cause, cells in faults.items():
            causes[cause] = rest & cells
            rest &= ~cells
        return {cause: cells for cause, cells in causes.items() if cells.any()}

    def shared_cells(self, grid: Grid, inside: np.ndarray | None, note: Note) -> np.ndarray:
        """The ground wanted is that `inside` a boundary or catchment, or else all that the first map has."""
        wanted = next(iter(self.has_data.values()), np.ones(grid.shape, bool)) if inside is None else inside
        causes = self._causes(wanted)
        shared = np.logical_and.reduce([wanted, *(~cells for cells in causes.values())])
        if not shared.any():
            counts = "; ".join(f"{name} has {(cells & wanted).sum():,}" for name, cells in self.has_data.items())
            raise InputError(f"No cell has data in every map ({counts}). Check their projections and grid.cell_size_m.")
        for cause, cells in causes.items():
            text = (
                f"{cause} in {counted(cells.sum(), 'cell')}. That leaves out "
                f"{hectares(cells.sum() * grid.cell_area_m2)} of the {hectares(wanted.sum() * grid.cell_area_m2)}."
            )
            is_notable = inside is not None and "no data" in cause and cells.sum() > _NOTABLE_SHARE * wanted.sum()
            note(WarningNote(f"{text} Give a map that covers them.") if is_notable else text)
        return np.flatnonzero(shared)


def note_beyond_grid(name: str, whole_m2: float, on_grid_m2: float, is_wanted: bool, note: Note) -> None:
    """Of a layer that reaches past the ground that the maps share. Less than this is the coarseness of cells."""
    if (beyond := whole_m2 - on_grid_m2) > _NOTABLE_SHARE * whole_m2:
        text = f"{name}: about {hectares(beyond)} of its {hectares(whole_m2)} lie beyond another map, and are left out."
        note(WarningNote(f"{text} Give maps that cover it.") if is_wanted else text)
