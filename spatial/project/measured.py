"""The keys that name measurements to set beside a run."""

from saltbush.column.basis.sections import Section
from saltbush.project.sources import TableSource


class MeasuredSection(Section):
    """Tables that the report [sets beside the run](uncertainty.md#measured-beside-simulated)."""

    gauge: TableSource = None
    """Daily flow: `date`, one of `flow_m3_s`, `flow_ml_day` and `flow_mm`, and any `outlet`."""
    stream_ec: TableSource = None
    """`date`, one of `ec_us_cm`, `ec_ds_m` and `salinity_mg_l`, and any `outlet`."""
    bore_levels: TableSource = None
    """A table of places, as for `groundwater.bores`, with `date` and either `depth_m` or the height `level_m`."""
    soil_salinity: TableSource = None
    """A table of places with `ece_ds_m`, and any `date` and `bottom_cm`. They correct the map around them."""
    metered_use: TableSource = None
    """Irrigation water used: `year` (as 2006 or 2006-07) or `month`, `use_ml` or `use_mm`, and any `zone`."""
