"""Every option, declared once. The flags, QGIS's parameters and fields, and the report are made from these.

Nothing here imports numpy, so that `hexgis --help` is instant.
"""

from .inputs import Inputs, as_list
from .kinds import File, positive, whole
from .option import READING, Option, options_of
from .settings import (
    DEFAULT_LATTICE,
    DEFAULT_LEEWAY_M,
    LATTICE_METHODS,
    MAX_RANGE_M,
    MAX_RELAYS,
    MAX_SITES,
    METHODS,
    SHAPES,
    Settings,
)

OPTIONS: dict[str, Option] = {**options_of(Settings), **options_of(Inputs)}
# The files that a saved plan opens again. Its existing relays and its hubs are among its nodes.
RECORDED_FILES = tuple(
    name for name, each in OPTIONS.items() if isinstance(each.kind, File) and name not in ("existing", "hubs")
)

# What a saved plan can be planned again with. Its sites come from the plan, and so are not read again.
CHANGEABLE_OPTIONS = tuple(name for name, each in OPTIONS.items() if each.group != READING)

__all__ = [
    "CHANGEABLE_OPTIONS",
    "DEFAULT_LATTICE",
    "DEFAULT_LEEWAY_M",
    "LATTICE_METHODS",
    "MAX_RANGE_M",
    "MAX_RELAYS",
    "MAX_SITES",
    "METHODS",
    "OPTIONS",
    "RECORDED_FILES",
    "SHAPES",
    "Inputs",
    "Option",
    "Settings",
    "as_list",
    "options_of",
    "positive",
    "whole",
]
