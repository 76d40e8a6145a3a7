"""One soil column. It knows nothing of maps or files; only the names below are public."""

from saltbush.column.errors import InputError
from saltbush.column.site import run
from saltbush.column.site_results import SiteResults

__all__ = ["InputError", "SiteResults", "run"]
