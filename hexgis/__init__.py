"""Place the fewest relays that join sites into one network, and keep it joined under drift.

The names in `__all__` are the public interface. Everything else may change.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from .errors import AuditError, Cancelled, HexgisError, HexgisWarning, InputError
from .version import __version__

if TYPE_CHECKING:
    from .api.alternatives import WhereElse, where_else
    from .api.checking import Check, check
    from .api.covering import Coverage, coverage
    from .api.linking import Link, link
    from .api.planning import plan
    from .api.radios import radios
    from .api.replanning import replan
    from .api.result import Plan, read_plan

__all__ = [
    "AuditError",
    "Cancelled",
    "Check",
    "Coverage",
    "HexgisError",
    "HexgisWarning",
    "InputError",
    "Link",
    "Plan",
    "WhereElse",
    "__version__",
    "check",
    "coverage",
    "link",
    "plan",
    "radios",
    "read_plan",
    "replan",
    "where_else",
]

# Loaded on first use, so that `hexgis --help` and the engine inside QGIS never import geopandas.
_MODULE_OF = {
    "plan": ".api.planning",
    "read_plan": ".api.result",
    "Plan": ".api.result",
    "replan": ".api.replanning",
    "where_else": ".api.alternatives",
    "WhereElse": ".api.alternatives",
    "check": ".api.checking",
    "Check": ".api.checking",
    "link": ".api.linking",
    "Link": ".api.linking",
    "coverage": ".api.covering",
    "Coverage": ".api.covering",
    "radios": ".api.radios",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_MODULE_OF[name], __name__), name)


def __dir__() -> list[str]:
    return list(__all__)
