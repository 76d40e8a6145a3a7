"""One soil column. It knows nothing of maps or files; only the names below are public."""

import importlib
from typing import TYPE_CHECKING, Any

from saltbush.column.errors import InputError

if TYPE_CHECKING:
    from saltbush.column.site import run
    from saltbush.column.site_results import SiteResults

__all__ = ["InputError", "SiteResults", "run"]

# Imported on first use, so that `saltbush --help` does not wait for the compiler.
_HOMES = {"run": "site", "SiteResults": "site_results"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'saltbush.column' has no attribute {name!r}")
    return getattr(importlib.import_module(f"saltbush.column.{_HOMES[name]}"), name)
