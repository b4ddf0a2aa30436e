"""The options of a coverage map. Nothing here imports numpy, so that forms and --help can be made from it."""

from __future__ import annotations

from dataclasses import dataclass

from ..options.kinds import LENGTH
from ..options.option import option, options_of

DEFAULT_RECEIVER_M = 2.0
_GROUP = "Coverage"
# Of a plan's options, those that say how to read a file of nodes.
NODE_FILE_OPTIONS = ("crs", "layer", "x", "y", "name", "mast_field", "encoding", "use_nodes")


@dataclass(frozen=True)
class CoverageOptions:
    receiver_m: float = option(
        "--receiver",
        "Receiver height",
        LENGTH,
        _GROUP,
        "The height of the receiver's antenna above the ground.",
        default=DEFAULT_RECEIVER_M,
    )
    radius_m: float | None = option(
        "--radius",
        "Radius",
        LENGTH,
        _GROUP,
        "How far from each node to look.",
        unset="as far as it is heard, within the range",
    )
    cell_m: float | None = option(
        "--cell",
        "Cell size",
        LENGTH,
        _GROUP,
        "The side of the map's cells.",
        unset="the raster's, or wider for a quick map",
    )

    def __post_init__(self) -> None:
        for name, declared in options_of(self).items():
            object.__setattr__(self, name, declared.checked(getattr(self, name)))
