"""Column problems in the reference format (`case.toml` and `forcing.csv`), run by the maps' own kernel."""

import time
import tomllib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from saltbush.column.core.forcing import DAY, Days
from saltbush.column.core.parameters import LAYER, SITE
from saltbush.column.engine.batch import Batch
from saltbush.column.engine.loops import Description
from saltbush.column.flow.mesh import Accuracy
from saltbush.column.flow.tables import AIR_DRY_HEAD
from saltbush.column.land_uses.library import SUCTIONS
from saltbush.column.land_uses.parameters import cover_record
from saltbush.column.land_uses.settings import Cover

_SAME_IN_SWAP = ("rain", "irrigation", "runoff", "evaporation", "transpiration", "storage_change")
# mm/yr allowed in the reference cases on which SWAP's own refinements, or HYDRUS, disagree by more than 2.
_LESS_SURE = {"01_": 5.0, "07_": 8.0, "08_": 5.0, "11_": 5.0, "12_": 10.0}


@dataclass
class Case:
    name: str
    settings: dict
    forcing: pd.DataFrame

    @classmethod
    def read(cls, folder: Path) -> "Case":
        settings = tomllib.loads((folder / "case.toml").read_text())
        if settings["surface"].get("min_head_cm", AIR_DRY_HEAD / 10) != AIR_DRY_HEAD / 10:
            raise SystemExit(f"{folder}: min_head_cm must be {AIR_DRY_HEAD / 10:.0f}, as it is in SWAP")
        return cls(folder.name, settings, pd.read_csv(folder / "forcing.csv", parse_dates=["date"]))

    def layers(self) -> np.ndarray:
        layers = np.zeros(len(self.settings["layers"]), LAYER)
        given = pd.DataFrame(self.settings["layers"])
        layers["bottom"], layers["air_entry"] = given.bottom_cm * 10, given.air_entry_cm * 10
        layers["residual_water"], layers["saturated_water"] = given.theta_r, given.theta_s
        layers["alpha"], layers["n"], layers["connectivity"] = given.alpha_per_cm / 10, given.n, given.l
        layers["saturated_conductivity"] = given.ks_cm_d * 10
        return layers

    def cover(self) -> np.ndarray:
        """Roots with no interception and no response to salt. Each day's forcing shares out the demand."""
        record = cover_record(Cover(interception_mm=0, salt_sensitivity=0))
        record["irrigation_concentration"] = self.settings.get("salt", {}).get("irrigation_g_l", 0.0)
        if roots := self.settings.get("roots"):
            for number, state in enumerate(SUCTIONS, 1):
                record[f"head_{state}"] = roots[f"h{number}_cm"] * 10
            record["root_depth"] = roots["depth_cm"] * 10
            record["root_density_at_foot"] = roots["density_bottom"] / max(roots["density_top"], 1e-9)
        return record.reshape(1)

    def site(self) -> np.ndarray:
        given, site = self.settings, np.zeros(1, SITE)
        site["depth"] = given["depth_cm"] * 10
        site["max_ponding"] = given["surface"]["max_pond_cm"] * 10
        site["throttle"], site["bedrock_leak"], site["coupling"] = 1.0, np.inf, np.inf
        site["deepest_roots"] = self.cover()["root_depth"]
        fixed = given["bottom"]["type"] == "fixed_head"
        site["water_table_depth"] = site["depth"] - given["bottom"]["head_cm"] * 10 if fixed else np.inf
        site["start_head_top"] = given["initial"]["head_top_cm"] * 10
        site["start_head_base"] = given["initial"]["head_bottom_cm"] * 10
        site["layer_count"] = len(given["layers"])
        if salt := given.get("salt"):
            site["salt"] = True
            site["rain_concentration"] = salt["rain_g_l"]
            site["groundwater_concentration"] = salt["groundwater_g_l"]
            site["dispersivity"] = salt["dispersivity_cm"] * 10
            site["diffusion"] = salt["diffusion_cm2_d"] * 100
        return site

    def weather(self) -> np.ndarray:
        forcing, days = self.forcing, np.zeros((1, len(self.forcing)), DAY)
        days["rain"], days["irrigation"] = forcing.rain_mm, forcing.irrigation_mm
        days["rain_duration"] = np.where(forcing.rain_duration_h > 0, forcing.rain_duration_h / 24, 1.0)
        days["demand"] = forcing.pot_evap_mm + forcing.pot_transp_mm
        days["canopy_share"] = forcing.pot_transp_mm.to_numpy() / np.maximum(days["demand"], 1e-30)
        days["leaf_area"] = np.nan
        return days

    def started(self, description: Description) -> Batch:
        batch = Batch(description)
        nodes = batch.state.nodes
        nodes["salt"] = nodes["storage"] * self.settings.get("salt", {}).get("initial_g_l", 0.0)
        return batch

    def description(self, accuracy: Accuracy) -> Description:
        return Description(self.site(), self.layers(), self.cover(), accuracy.as_record())

    def seconds(self, accuracy: Accuracy) -> float:
        """CPU time of the whole run, its mesh and tables included."""
        description, weather = self.description(accuracy), self.weather()
        years, year_of_day = np.unique(self.forcing.date.dt.year, return_inverse=True)
        began = time.process_time()
        batch = self.started(description)
        batch.advance(Days(weather), year_of_day, batch.empty_ledgers(len(years)))
        return time.process_time() - began

    def solve(self, accuracy: Accuracy) -> pd.DataFrame:
        """Each year's totals and last state, under SWAP's names."""
        batch, weather, rows = self.started(self.description(accuracy)), self.weather(), []
        nodes, salt = batch.state.nodes, self.settings.get("salt")
        for year, days in self.forcing.groupby(self.forcing.date.dt.year):
            ledgers = batch.empty_ledgers(1)
            batch.advance(Days(weather[:, days.index]), np.zeros(len(days)), ledgers)
            ledger, pond = ledgers[0, 0], max(0.0, nodes["storage"][0] - nodes["saturated_storage"][0])
            row = {"year": year} | {f"{name}_mm": ledger[name] for name in _SAME_IN_SWAP}
            row |= days[["pot_evap_mm", "pot_transp_mm"]].sum().to_dict() | {"bottom_outflow_mm": ledger["recharge"]}
            row |= {"end_storage_mm": nodes["storage"].sum() - pond, "end_pond_mm": pond}
            if salt:
                row["salt_rain_g_m2"] = ledger["rain"] * salt["rain_g_l"]
                row["salt_irrigation_g_m2"] = ledger["irrigation"] * salt["irrigation_g_l"]
                row |= {"salt_leached_g_m2": ledger["salt_load"], "end_salt_stored_g_m2": ledger["salt_store"]}
            rows.append(row)
        return pd.DataFrame(rows)


def _means(annual: pd.DataFrame) -> pd.Series:
    means = {
        "bottom": annual.bottom_outflow_mm.mean(),
        "et": (annual.evaporation_mm + annual.transpiration_mm).mean(),
        "runoff": annual.runoff_mm.mean(),
    }
    if "salt_leached_g_m2" in annual:
        means |= {"leached": annual.salt_leached_g_m2.mean(), "stored": annual.end_salt_stored_g_m2.iloc[-1]}
    return pd.Series(means)


def errors(name: str, ours: pd.DataFrame, expected: pd.DataFrame, fine: bool = False) -> pd.DataFrame:
    """The `expected` mean, our `error` and the error `allowed`, for water in mm/yr and for salt in g/m2."""
    table = pd.DataFrame({"expected": _means(expected), "error": _means(ours) - _means(expected)})
    allowed = ((0.01 if fine else 0.03) * table.expected.abs()).clip(lower=_LESS_SURE.get(name[:3], 2.0))
    if 0 <= table.expected["bottom"] <= 20:
        allowed["bottom"] = 1.0
    salt = table.index.isin(["leached", "stored"])
    return table.assign(allowed=allowed.mask(salt, (0.02 if fine else 0.05) * table.expected.abs()))
