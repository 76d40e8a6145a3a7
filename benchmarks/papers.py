"""Each published figure beside ours. Those that need the weather in ../shared are left out without it.

python benchmarks/papers.py [--json]
"""

import argparse
import json
import sys
from collections.abc import Iterator

import _tests_path  # noqa: F401
import crack_checks as crack
import evans_checks as evans
import evans_soils
import hillel_checks as hillel
import pandas as pd
import slope_checks as slopes
import waves_checks as waves

Figure = tuple[str, float, float]


def waves_without_weather() -> Iterator[Figure]:
    canopy, soil = waves.net_radiation_example()
    yield "waves.net_radiation_canopy", 129, canopy
    yield "waves.net_radiation_soil", 26, soil
    yield "waves.infiltration_analytic", *waves.infiltration("fine")[:2]
    yield "waves.infiltration_analytic_default_accuracy", *waves.infiltration("default")[:2]
    discharge = waves.chowilla_discharge()
    yield "waves.chowilla_discharge", (6.1 + 7.0) / 2, discharge
    yield "waves.chowilla_discharge_darcy", waves.darcy_discharge(waves.CHOWILLA_SITE_1), discharge


def waves_with_weather() -> Iterator[Figure]:
    for name, published, with_fallow, root_depth in (
        ("rt3", 19, False, 0.5),
        ("rt4", 26, True, 0.5),
        ("rt3d", 7, False, 1.0),
        ("rt4d", 12, True, 1.0),
    ):
        yield f"waves.walpeup_{name}", published, waves.rotation_recharge(with_fallow, root_depth)
        yield (
            f"waves.walpeup_{name}_usual_partitioning",
            published,
            waves.rotation_recharge(with_fallow, root_depth, 0.2),
        )
    yield "waves.walpeup_mallee", 1, waves.mallee_recharge()
    means = waves.saline_water_table()
    for name, published in (("et", -30), ("lai", -29), ("upflow", -65)):
        yield f"waves.saline_table_{name}", published, 100 * (means.after[name] / means.before[name] - 1)
    for row in waves.sensitivities().itertuples():
        yield f"waves.sensitivity.{row.parameter}.{row.output}", row.published, row.ours


def crack_example() -> Iterator[Figure]:
    ours = crack.example("fine")
    for name, published in crack.PUBLISHED.items():
        yield f"crack.{name}", published, ours[name]
    yield "crack.potential_evaporation", 48.1, crack.potential_evaporation()


def evans_figures() -> Iterator[Figure]:
    yield from evans_soils.table_7_3()
    yield "evans.green_ampt_closed_form", *evans.green_ampt_and_closed_form()
    for texture in evans.TEXTURES:
        yield f"evans.green_ampt_richards.{texture}", *evans.richards_and_green_ampt(texture)
    for (run, interval), ours in evans.water_use().actual.items():
        yield f"evans.water_use.run_{run}.T{interval}", evans.TABLE_7_11[run][evans.INTERVALS.index(interval)], ours


def hillel_figures() -> Iterator[Figure]:
    yield "hillel.evaporation_no_hysteresis", 37.8, hillel.compartment_evaporation(hillel.COMPARTMENTS)
    yield "hillel.evaporation_converged", hillel.converged_evaporation(), hillel.our_evaporation()
    for number, (published, ratio) in enumerate(zip((36.0, 33.2, 32.3, 31.3), hillel.LOOP_RATIOS, strict=True), 1):
        yield f"hillel.evaporation_scanning_{number}", published, hillel.our_evaporation(ratio)
    yield "hillel.wilting_day", 11, hillel.basic_run()[0]
    for (profile, storms), published in hillel.STORED.items():
        yield f"hillel.storage.{profile}.{storms}_storms", published, hillel.stored(profile, storms)


def slope_figures() -> Iterator[Figure]:
    for percent, published in slopes.TABLE_4_1.items():
        yield f"hillel.overland_depth_{percent}", published, slopes.overland_depth(percent)
    for soils, published in slopes.TABLE_4_2.items():
        for name, theirs, ours in zip(("runoff", "drainage"), published, slopes.field_yield(soils), strict=True):
            yield f"hillel.field_{name}.{soils}", theirs, ours


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()
    figures = [*waves_without_weather(), *crack_example(), *evans_figures(), *hillel_figures(), *slope_figures()]
    if waves.STATIONS.is_dir():
        figures += waves_with_weather()
    else:
        print(f"Left out: the figures that need the weather in {waves.STATIONS}.", file=sys.stderr)
    table = pd.DataFrame(figures, columns=["name", "published", "ours"])
    print(json.dumps(table.to_dict("records"), indent=1) if arguments.json else table.round(2).to_string(index=False))


if __name__ == "__main__":
    main()
