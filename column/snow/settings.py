"""The settings of snow."""

from pydantic import Field

from saltbush.column.basis.sections import Section


class SnowSettings(Section):
    enabled: bool = True
    """Whether there is a snow pack. It needs temperatures."""
    threshold_c: float = Field(0.5, ge=-5, le=5)
    """Mean temperature of a day whose fall is half snow. A degree colder it is all snow."""
    melt_mm_per_degree_day: float = Field(3.0, gt=0, le=20)
    """Melt for each degree of the day's mean temperature above zero."""
