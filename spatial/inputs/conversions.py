"""Finds the land that conversions take, by its true area, and gives it a history that leads to the new land use.

The roots of a belt of trees take water from the alley beside it. A strip on each side is therefore simulated as trees
too, though it does not count as planted.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from saltbush.column.core.settings import suggestion
from saltbush.column.errors import InputError, Note
from saltbush.column.land_uses.library import cover_names, own_values, resolve_cover
from saltbush.grids.grid import Grid, parse_crs
from saltbush.grids.maps.polygons import Polygons, covered_fractions
from saltbush.grids.maps.quantities import read_quantity
from saltbush.grids.messages import hectares, listed
from saltbush.inputs.alignment import Maps
from saltbush.inputs.cell_values import as_map_entry, open_layer, refuse_cells
from saltbush.inputs.land_use import land_use_key
from saltbush.inputs.parts import TODAY
from saltbush.inputs.zones import reproject_to_grid
from saltbush.project.findings import Faults, Findings
from saltbush.project.scenarios import Conversion
from saltbush.project.schema import Project

LEFT_ALONE = ("water", "urban")  # and any land use that is like one of them
_WIDEST_BELT = 30.0  # m
_LEAST_BELT_SHAPE = 28.8  # the square of the perimeter over the area, of a rectangle five times as long as it is wide
_DECIMALS = 7  # of a share, which a raster holds to about as many
_SLIVER = 0.1  # m. A narrower strip of a cell comes from rounding, as when polygons change their projection


def known_land_use(name: str, place: str, project: Project) -> str:
    """Return the land use of a name, however it is capitalised or spaced, or refuse the name."""
    known = {land_use_key(one): one for one in cover_names(project.covers)}
    if land_use_key(name) not in known:
        raise InputError(f'{place}: there is no land use "{name}". {suggestion(name, known.values())}')
    return known[land_use_key(name)]


def polygons_of(shape: shapely.Geometry) -> np.ndarray:
    """Return the separate polygons of a shape, without any lines or points that an overlay has left."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return parts[shapely.area(parts) > 0]


def paddock_names(polygons: Polygons, key: str | None) -> pd.Series:
    """Return each polygon's name, from an attribute or else its number.

    By default the attribute is the first one of text that tells all the polygons apart.
    """
    texts = polygons.attributes.select_dtypes(["object", "string"])
    key = polygons.attribute(key, "name") if key else next((one for one in texts if texts[one].is_unique), None)
    numbers = (polygons.frame.index.to_series() + 1).astype(str)
    if key is None:
        return numbers
    names = polygons.frame[key].dropna().map(lambda name: f"{name:.15g}" if isinstance(name, float) else str(name))
    names = names.str.strip()
    return names[names != ""].reindex(numbers.index).fillna(numbers)


def _read_paddocks(
    conversion: Conversion, place: str, project: Project, maps: Maps, findings: Findings
) -> gpd.GeoSeries:
    """Return a conversion's polygons by name, in the grid's projection. Those of one name are joined."""
    source, name = findings.source(conversion.area, project.folder, f"{place}.area")
    crs = parse_crs(conversion.area_crs, f"{place}.area_crs") if conversion.area_crs else None
    polygons = Polygons(source, name, crs, conversion.area_layer, f"{place}.area_", findings.note)
    names = paddock_names(polygons, conversion.area_name)
    polygons.keep_only(conversion.area_where)
    return shapes_by_name(polygons, names, maps.grid)


def shapes_by_name(polygons: Polygons, names: pd.Series, grid: Grid) -> gpd.GeoSeries:
    """Return the polygons that reach a grid, in its projection, with those of one name joined."""
    joined, crs = polygons.frame.geometry.groupby(names, sort=False), polygons.footprint.crs
    shapes = {name: reproject_to_grid(parts.union_all(), crs, grid) for name, parts in joined}
    return gpd.GeoSeries(shapes, crs=grid.crs).loc[lambda one: one.intersects(shapely.box(*grid.bounds))]


def _read_share(conversion: Conversion, place: str, project: Project, maps: Maps, findings: Findings) -> np.ndarray:
    """Return the share of each cell's land that a conversion asks for. It is nil where a map has no value."""
    if isinstance(given := conversion.share, float):
        return np.full(len(maps.cells), given)
    layer = open_layer(given, f"{place}.share", project, findings)
    shares = read_quantity(layer, as_map_entry(given).get("key"), maps.grid, findings.note, absent=0.0)
    shares = shares.ravel()[maps.cells].astype(float)
    fault = f"{place}.share: {layer.name} is outside 0 to 1"
    refuse_cells((shares < 0) | (shares > 1 + 1e-6), maps, fault, "Give shares, such as 0.25 for a quarter.")
    if not shares.any():
        raise InputError(f"{place}.share: {layer.name} has no share above 0 on the map. Check its projection.")
    return np.minimum(1.0, shares)


def _root_reach(conversion: Conversion, new: str, project: Project) -> float:
    """Return the width in m of the strip beside a belt whose water it takes.

    By default woody plants reach as far out as they do down (an estimate). A belt of mallee 10 m wide then stops
    recharge across 26 m, where 7 to 54 m were found in Western Australia (Plant and Soil 286, 141-151, 2006).
    """
    if conversion.root_reach_m is not None:
        return conversion.root_reach_m
    cover = resolve_cover(new, project.covers, "land use")
    return cover.root_depth_m if cover.stems else 0.0


def _beside_belts(area: shapely.Geometry, reach: float, metres: float) -> shapely.Geometry:
    """Return the ground within `reach` m of those polygons that are long and narrow. `metres` is the grid's unit."""
    polygons = polygons_of(area)
    long = polygons[shapely.length(polygons) ** 2 >= _LEAST_BELT_SHAPE * shapely.area(polygons)]
    belts = long[shapely.is_empty(shapely.buffer(long, -_WIDEST_BELT / 2 / metres))]
    return shapely.union_all(shapely.buffer(belts, reach / metres)).difference(area) if reach else shapely.Polygon()


@dataclass(frozen=True)
class _Claim:
    """Ground that a conversion asks for, to plant it or for the roots of its belts."""

    conversion: int
    is_planted: bool
    shape: shapely.Geometry | None  # None for everywhere
    share: np.ndarray  # of that ground, in each cell


@dataclass(frozen=True)
class _Region:
    """Ground in which the same claims hold throughout."""

    polygons: shapely.STRtree
    claims: frozenset[int]


class Conversions:
    """Some conversions, laid over a map. Where several ask for the same ground, the later one has it."""

    def __init__(
        self,
        conversions: Sequence[Conversion],
        project: Project,
        maps: Maps,
        land_use_of_cell: np.ndarray,
        findings: Findings,
        places: Sequence[str] | None = None,
    ) -> None:
        """Read and check all that the conversions name. `places` are what messages call them."""
        self.conversions, self.land_use_of_cell, self.findings = list(conversions), land_use_of_cell, findings
        numbered = [f"convert[{number + 1}]" for number in range(len(conversions))]
        self.places = list(places or (["convert"] if len(conversions) == 1 else numbered))
        self._project, self._maps = project, maps
        self._metres = maps.grid.crs.linear_units_factor[1]
        self._sliver = _SLIVER / np.sqrt(maps.grid.cell_area_m2)
        self._positions = pd.Index(maps.cells)
        self.new_land_uses: list[str] = []
        self._paddocks: dict[int, gpd.GeoSeries] = {}
        self._claims: list[_Claim] = []  # in order of precedence
        faults = Faults()
        for number in range(len(conversions)):
            with faults.gathering():
                self._add(number)
        faults.raise_any()

    def _add(self, number: int) -> None:
        """Read one conversion, and put its claims before those of the earlier ones."""
        conversion, place, project, maps = self.conversions[number], self.places[number], self._project, self._maps
        self.new_land_uses.append(new := known_land_use(conversion.to, f"{place}.to", project))
        if resolve_cover(new, project.covers, f"{place}.to").changes:
            raise InputError(f'{place}.to: "{new}" has changes of its own. Name a plain land use or a rotation.')
        area, share = None, _read_share(conversion, place, project, maps, self.findings)
        if conversion.area is not None:
            self._paddocks[number] = _read_paddocks(conversion, place, project, maps, self.findings)
            area = self._paddocks[number].union_all()
        asked, (cells, covered) = np.zeros(len(maps.cells)), self._covered(area)
        asked[cells] = covered * share[cells]
        if not asked.any():
            raise InputError(f"{place}.area: it holds none of the simulated land. Check its place and its projection.")
        share = np.where(self._takes(conversion, place, asked, self.findings.note), share, 0.0)
        reach = _root_reach(conversion, new, project)
        if (width := conversion.belt_width_m) and (spacing := conversion.belt_spacing_m):
            roots = _Claim(number, False, area, share * min(2 * reach, spacing - width) / spacing)
            claims = [_Claim(number, True, area, share * width / spacing), roots]
        else:
            claims = [_Claim(number, True, area, share)]
            if area is not None and not (beside := _beside_belts(area, reach, self._metres)).is_empty:
                claims.append(_Claim(number, False, beside, share))
        if len(claims) > 1 and reach:
            self.findings.note(
                f"The roots of the belts of {new} take the water of {reach:g} m on each side. That strip is simulated "
                f"as {new} and grows no crop, but is not counted as converted. To change it, set {place}.root_reach_m."
            )
        self._claims[:0] = claims

    def _takes(self, conversion: Conversion, place: str, asked: np.ndarray, note: Note) -> np.ndarray:
        """Return a mask of the cells whose land use a conversion may replace, given the share `asked` of each."""
        now, project = self.land_use_of_cell, self._project
        present, there = sorted(set(now)), sorted(set(now[asked > 0]))
        if only := [known_land_use(name, f"{place}.only", project) for name in conversion.only]:
            if absent := [name for name in only if name not in present]:
                raise InputError(f'{place}.only: no cell has "{absent[0]}". Choose from: {listed(present, 20)}.')
            if set(only).isdisjoint(there):
                raise InputError(f"{place}.only: the area has none of these. Choose from: {listed(there, 20)}.")
            return np.isin(now, only)
        kept = [name for name in present if own_values(name, project.covers, "land use")[0] in LEFT_ALONE]
        is_kept, advice = np.isin(now, kept), f"To convert such land, name it in {place}.only."
        if set(there) <= set(kept):
            raise InputError(f"{place}: it finds only {listed(there)}, and water and towns are left alone. {advice}")
        if spared := asked[is_kept].sum() * self._maps.grid.cell_area_m2:
            names = listed([name for name in there if name in kept])
            note(f"The conversion to {conversion.to} leaves alone {hectares(spared)} of {names}. {advice}")
        return ~is_kept

    def _covered(self, shape: shapely.Geometry | None) -> tuple[np.ndarray, np.ndarray]:
        """Return the simulated cells that a shape covers, and its share of each. None covers them all."""
        if shape is None:
            return np.arange(len(self._positions)), np.ones(len(self._positions))
        flat, shares = covered_fractions(shape, self._maps.grid)
        cells = self._positions.get_indexer(flat)
        is_kept = (cells >= 0) & (shares > self._sliver)
        return cells[is_kept], np.where(shares > 1 - self._sliver, 1.0, shares)[is_kept]

    @cached_property
    def _regions(self) -> list[_Region]:
        """Return the ground that any claim's polygons cover, cut wherever two of them overlap."""
        regions: list[tuple[shapely.Geometry, frozenset[int]]] = []
        for number, claim in enumerate(self._claims):
            if claim.shape is None:
                continue
            shapely.prepare(claim.shape)
            fresh, cut = claim.shape, []
            for shape, claims in regions:
                if claim.shape.intersects(shape):
                    cut.append((shape.intersection(claim.shape), claims | {number}))
                    shape, fresh = shape.difference(claim.shape), fresh.difference(shape)
                cut.append((shape, claims))
            cut.append((fresh, frozenset([number])))
            regions = [(shapely.multipolygons(polygons_of(shape)), claims) for shape, claims in cut if shape.area]
        return [_Region(shapely.STRtree(polygons_of(shape)), claims) for shape, claims in regions]

    def _ground(self, within: shapely.Geometry | None) -> Iterator[tuple[np.ndarray, np.ndarray, frozenset[int]]]:
        """Give each region's cells and share of each, with its claims, and last the ground outside all regions."""
        all_cells, rest = self._covered(within)
        for region in self._regions:
            polygons = region.polygons.geometries
            if within is not None:
                polygons = shapely.intersection(polygons[region.polygons.query(within)], within)
            if len(polygons := polygons_of(polygons)):
                cells, shares = self._covered(shapely.multipolygons(polygons))
                rest = rest - pd.Series(shares, cells).reindex(all_cells, fill_value=0.0).to_numpy()
                yield cells, shares, region.claims
        yield all_cells[rest > self._sliver], rest[rest > self._sliver], frozenset()

    def _takings(self, within: shapely.Geometry | None, alone: bool) -> Iterator[pd.DataFrame]:
        """Give the share of each cell that each claim takes in each region, and that which is left."""
        for cells, ground, claims in self._ground(within):
            free, unplanted, unchanged = np.ones(len(cells)), np.ones(len(cells)), np.zeros(len(cells))
            for number, claim in enumerate(self._claims):
                if claim.shape is not None and number not in claims:
                    continue
                taken = np.minimum(claim.share[cells], free)
                planted = np.minimum(claim.share[cells], unplanted) if claim.is_planted else np.zeros(len(cells))
                is_new = self.land_use_of_cell[cells] != self.new_land_uses[claim.conversion]
                if not alone:
                    free, unplanted = free - taken, unplanted - planted
                    unchanged += np.where(is_new, 0.0, taken)
                shares = {"share": ground * taken, "planted": ground * planted}
                yield pd.DataFrame({"cell": cells, "conversion": claim.conversion} | shares)[is_new]
            yield pd.DataFrame({"cell": cells, "conversion": TODAY, "share": ground * (free + unchanged), "planted": 0})

    def pieces(self, within: shapely.Geometry | None = None, alone: bool = False) -> pd.DataFrame:
        """Return the pieces of all cells, or their ground `within` a shape, with today's land among them.

        Each has its `cell` and `conversion`, the `share` of the cell that is simulated so, and the share that is
        `planted`. If each conversion is taken `alone`, none takes ground from another or from today's land.
        """
        pieces = pd.concat(self._takings(within, alone)).groupby(["cell", "conversion"], as_index=False).sum()
        pieces[["share", "planted"]] = pieces[["share", "planted"]].astype(float).round(_DECIMALS)
        return pieces[(pieces.share > 0) | (pieces.planted > 0)].reset_index(drop=True)

    def shares(self, alone: bool = False) -> pd.DataFrame:
        """Return those pieces of all cells that are converted."""
        pieces = self.pieces(alone=alone)
        return pieces[pieces.conversion != TODAY].reset_index(drop=True)

    @property
    def outlines(self) -> gpd.GeoSeries:
        """Return the polygons of all the conversions, as they were drawn."""
        return gpd.GeoSeries([one for shapes in self._paddocks.values() for one in shapes], crs=self._maps.grid.crs)

    def paddocks(self) -> gpd.GeoSeries:
        """Return the polygons of all the conversions by name, each belt with the ground that its roots reach.

        Different polygons of one name are told apart by the numbers of their conversions.
        """
        found: dict[str, shapely.Geometry] = {}
        for number, shapes in self._paddocks.items():
            conversion = self.conversions[number]
            reach = 0 if conversion.belt_width_m else _root_reach(conversion, self.new_land_uses[number], self._project)
            grown = [shape.union(_beside_belts(shape, reach, self._metres)) for shape in shapes]
            for name, shape in zip(shapes.index, grown, strict=True):
                is_taken = name in found and not found[name].equals(shape)
                found[f"{name} ({self.places[number]})" if is_taken else name] = shape
        return gpd.GeoSeries(found, crs=self._maps.grid.crs)
