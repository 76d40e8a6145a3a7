"""Column problems in the reference format (`case.toml` and `forcing.csv`), run by the maps' own kernel."""

import time
import tomllib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from saltbush.column.batch import Batch
from saltbush.column.engine import Description
from saltbush.column.flow.accuracy import Accuracy
from saltbush.column.flow.tables import AIR_DRY_HEAD
from saltbush.column.records import COVER, DAY, LAYER, SITE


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
        cover = np.zeros(1, COVER)
        cover["crop_factor"] = cover["soil_factor"] = 1.0
        cover["irrigation_deficit"] = np.inf
        cover["irrigation_concentration"] = self.settings.get("salt", {}).get("irrigation_g_l", 0.0)
        roots = self.settings.get("roots")
        for number, name in enumerate(("waterlogged", "aerated", "stressed", "wilted"), 1):
            cover[f"head_{name}"] = roots[f"h{number}_cm"] * 10 if roots else -number
        if roots:
            cover["root_depth"] = roots["depth_cm"] * 10
            cover["root_density_at_foot"] = roots["density_bottom"] / max(roots["density_top"], 1e-9)
        return cover

    def site(self) -> np.ndarray:
        given, site = self.settings, np.zeros(1, SITE)
        site["depth"] = given["depth_cm"] * 10
        site["deepest_pond"] = given["surface"]["max_pond_cm"] * 10
        site["throttle"], site["greatest_leak"] = 1.0, np.inf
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
        return days

    def solve(self, accuracy: Accuracy) -> tuple[pd.DataFrame, float]:
        """Yearly totals under SWAP's names, and the CPU seconds taken, mesh and tables included."""
        description = Description(self.site(), self.layers(), self.cover(), accuracy.as_record())
        weather = self.weather()
        years, period_of_day = np.unique(self.forcing.date.dt.year, return_inverse=True)
        began = time.process_time()
        batch = Batch(description)
        nodes = batch.state.nodes
        nodes["salt"] = nodes["storage"] * self.settings.get("salt", {}).get("initial_g_l", 0.0)
        first_storage, ledgers = nodes["storage"].sum(), batch.empty_ledgers(len(years))
        batch.advance(weather, period_of_day, ledgers)
        seconds = time.process_time() - began

        ledger = ledgers[0]
        annual = pd.DataFrame({"year": years})
        for name in ("rain", "irrigation", "runoff", "evaporation", "transpiration", "storage_change"):
            annual[f"{name}_mm"] = ledger[name]
        annual["bottom_outflow_mm"] = ledger["recharge"]
        annual["end_storage_mm"] = first_storage + ledger["storage_change"].cumsum()
        for name in ("pot_evap_mm", "pot_transp_mm"):
            annual[name] = np.bincount(period_of_day, self.forcing[name])
        if salt := self.settings.get("salt"):
            annual["salt_rain_g_m2"] = ledger["rain"] * salt["rain_g_l"]
            annual["salt_irrigation_g_m2"] = ledger["irrigation"] * salt["irrigation_g_l"]
            annual["salt_leached_g_m2"], annual["end_salt_stored_g_m2"] = ledger["salt_load"], ledger["salt_store"]
        annual.attrs = {"nodes": len(nodes), "sweeps": ledger["sweeps"].sum(), "fallback": ledger["fallback_days"].sum()}
        return annual, seconds
