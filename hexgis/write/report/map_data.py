"""What the page's script needs to draw the map, as values that JSON can hold."""

from __future__ import annotations

import base64
import io
from typing import Any

import numpy as np
from matplotlib.image import imsave

from ...common.arrays import Floats
from ..fields import texts_of
from .backdrop import hillshade, zone_rings
from .scene import COLOURS, Scene

_RELIEF_PIXELS = 1400


def map_data(scene: Scene) -> dict[str, Any]:
    """Positions are flat lists of x and y, in metres."""
    briefing, frame, settings = scene.briefing, scene.frame(), scene.briefing.record.settings
    across_m = float(frame.size_m.max())
    # Wide enough to fill a screen of any shape, and well short of the far side of the Earth.
    around = frame.grown(np.minimum(1.2 * across_m - frame.size_m / 2, 3e6))
    decimals = 0 if settings.reach_m > 2000 else 2

    def flat(points_m: Floats) -> list[float] | list[int]:
        rounded = points_m.ravel().round(decimals)
        return (rounded if decimals else rounded.astype(np.int64)).tolist()

    relief = None
    if briefing.ground.terrain is not None:
        shaded, jpeg = frame.grown(0.75 * across_m - frame.size_m / 2), io.BytesIO()
        imsave(
            jpeg, hillshade(briefing.ground.terrain, shaded, _RELIEF_PIXELS), format="jpeg", origin="upper"
        )
        relief = {"source": data_address("jpeg", jpeg), "box": [*shaded.low_m, *shaded.high_m]}
    zones = {"avoid": briefing.ground.avoid, "allowed": briefing.ground.only_inside}
    return {
        "colours": COLOURS,
        "box": [*frame.low_m, *frame.high_m],
        "reach": settings.reach_m,
        "range": settings.range_m,
        "showsRanges": scene.shows_ranges,
        "hexagon": flat(briefing.record.grid.corners_m(settings.reach_m / 2))
        if settings.shape == "hexagon"
        else None,
        "points": flat(scene.points_m),
        "names": briefing.nodes.names,
        "sites": scene.sites_by_prominence().tolist(),
        "unreached": list(briefing.reasons),
        "attributes": [[str(field), texts_of(column)] for field, column in briefing.attributes.items()],
        "links": briefing.links.ravel().tolist(),
        "lengths": briefing.length_m.round().astype(np.int64).tolist(),
        "bearings": briefing.bearings_deg.ravel().tolist(),
        "tooLong": np.flatnonzero(scene.is_too_long).tolist(),
        "members": flat(scene.members_m),
        "towers": flat(scene.towers_m),
        "graticule": [
            [line.label, line.is_meridian, flat(line.points_m)] for line in frame.graticule(around)
        ],
        "zones": {
            kind: [flat(ring) for ring in zone_rings(each, around, across_m / 50_000)]
            for kind, each in zones.items()
        },
        "relief": relief,
    }


def data_address(kind: str, image: io.BytesIO) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(image.getvalue()).decode()}"
