"""Sites and shapes from the files that users have."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .crs import parse_crs
    from .sites import Sites, read_points, read_sites

__all__ = ["Sites", "parse_crs", "read_points", "read_sites"]


def __getattr__(name: str) -> Any:
    """Loaded on first use, so that opening a raster does not import geopandas."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(".crs" if name == "parse_crs" else ".sites", __name__), name)
