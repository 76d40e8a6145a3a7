"""One column's days, as tables and plots."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from saltbush.column import SiteResults
from saltbush.grids.output.netcdf import write_dataset
from saltbush.report.pictures import TERM_COLOURS
from saltbush.results.replacing import FORMAT_VERSION, replacing
from saltbush.results.variables import MAPS

_UNITS = {
    "salinity": "ds_m",
    "topsoil_salinity": "ds_m",
    "leaf_area": "index",
    "harvest": "t_ha",
    "soil_temperature": "c",
    "surface_temperature": "c",
}
_UNITS |= {"water_table_depth": "m", "crown_potential": "m"}


def _with_unit(name: str) -> str:
    return f"{name}_{'kg_ha' if name.startswith('salt_') else _UNITS.get(name, 'mm')}"


def series_figure(site: SiteResults, title: str) -> Figure:
    daily, figure = site.daily, Figure((11, 9.5), layout="constrained")
    inputs, outputs, leaves, deficit, salinity = figure.subplots(5, sharex=True)
    for name in ("irrigation", "rain"):
        if daily[name].any():
            inputs.vlines(daily.index, 0, daily[name], TERM_COLOURS[name], linewidth=0.7, label=MAPS[name].title)
    inputs.plot(
        daily.evapotranspiration, color=TERM_COLOURS["evapotranspiration"], linewidth=0.6, label="Evapotranspiration"
    )
    for name in (
        "recharge",
        "runoff",
        "lateral_flow",
        *(name for name in ("drain_flow", "bypass_flow") if daily[name].any()),
    ):
        outputs.plot(daily[name].cumsum(), color=TERM_COLOURS[name], label=MAPS[name].title)
    leaves.plot(daily.leaf_area, color=TERM_COLOURS["evapotranspiration"], linewidth=0.8)
    deficit.plot(daily.deficit, color="#b35806", linewidth=0.8)
    salinity.plot(daily.salinity, color="#ae017e", linewidth=0.8)
    labels = ("mm a day", "mm so far", "Leaf area index", "Deficit, mm", "Root-zone ECe, dS/m")
    for axes, label in zip(figure.axes, labels, strict=True):
        axes.set_ylabel(label)
        axes.margins(x=0)
    for axes in (inputs, outputs):
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.suptitle(title, parse_math=False)
    return figure


def profile_figure(site: SiteResults, title: str) -> Figure:
    profile = site.profile
    panels = [("water_content", "Water content", "YlGnBu"), ("concentration", "Salt in soil water, g/L", "RdPu")]
    panels += [("temperature", "Temperature, \u00b0C", "coolwarm")] * ("temperature" in profile)
    figure = Figure((11, 3.5 * len(panels)), layout="constrained")
    for (through_time, ranges), (name, label, colours) in zip(
        figure.subplots(len(panels), 2, sharey=True, width_ratios=[3, 1]), panels, strict=True
    ):
        values = profile[name].to_numpy()
        mesh = through_time.pcolormesh(
            profile.time, profile.depth, values.T, cmap=colours, shading="nearest", vmax=np.quantile(values, 0.995)
        )
        figure.colorbar(mesh, ax=through_time, label=label, pad=0.01)
        through_time.set(ylabel="Depth, m", ylim=(float(profile.depth[-1]), 0))
        low, high = np.quantile(values, [0.05, 0.95], axis=0)
        ranges.fill_betweenx(profile.depth, low, high, color="#dddddd", label="9 days in 10")
        ranges.plot(values[0], profile.depth, "--", color="#0072b2", label="First day")
        ranges.plot(values[-1], profile.depth, color="black", label="Last day")
        ranges.set_xlabel(label)
    figure.legend(*ranges.get_legend_handles_labels(), loc="outside lower right", ncols=3, frameon=False)
    figure.suptitle(title, parse_math=False)
    return figure


def write_site(site: SiteResults, title: str, folder: Path, inputs: list[Path]) -> None:
    summary = {"format_version": FORMAT_VERSION, "kind": "column", "title": title, "notes": site.notes}
    summary |= {"water_error_mm": site.water_error_mm, "salt_error": site.salt_error}
    with replacing(folder, summary, inputs) as fresh:
        for name, table in {"daily": site.daily, "hourly": site.hourly}.items():
            if table is not None:
                table.rename(columns=_with_unit).to_csv(fresh / f"{name}.csv", float_format="%.6g")
        write_dataset(site.profile, fresh / "profile.nc")
        series_figure(site, title).savefig(fresh / "series.png", dpi=110)
        profile_figure(site, title).savefig(fresh / "profile.png", dpi=110)
