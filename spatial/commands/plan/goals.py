"""The words in which a plan speaks of each goal."""

from typing import NamedTuple

from saltbush.project.plan_section import Goal


class Wording(NamedTuple):
    """How one goal, and a gain towards it, is named and measured."""

    quantity: str
    quantity_at_asset: str
    gain: str
    unit: str
    amount: str  # a number with its unit, within a sentence
    unit_per_ha: str


WORDINGS: dict[Goal, Wording] = {
    "stream_salt": Wording(
        "salt in the streams", "salt that the asset sheds to streams", "Salt kept out", "t/yr", "{} t a year", "t/ha/yr"
    ),
    "salt_affected_area": Wording(
        "salt-affected land", "salt-affected land within the asset", "Land kept from salt", "ha", "{} ha", "ha/ha"
    ),
    "recharge": Wording("recharge", "recharge", "Recharge avoided", "ML/yr", "{} ML a year", "ML/ha/yr"),
}


def spoken(name: str) -> str:
    """Return the name of a land use or an option as a reader would write it."""
    return name.replace("_", " ")


def joined(names: list[str]) -> str:
    """Return names as a list within a sentence."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def rounded(value: float) -> str:
    """Format an estimate to three significant figures, and to no more than two decimals."""
    value = float(f"{value:.3g}")
    return f"{value:z,.0f}" if abs(value) >= 100 else f"{round(value, 2):zg}"
