"""What lies under a network on a map: shaded relief and zones."""

from __future__ import annotations

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, to_rgb
from scipy.ndimage import map_coordinates

from ...common.arrays import Floats
from ...ground.terrain import Terrain
from ...ground.zones import Zones
from ..marks import COLOURS
from .frame import Frame
from .rings import clipped, densified, simplified

_TINTS = LinearSegmentedColormap.from_list("heights", ["#dde6d2", "#ebe9d6", "#eadfcd", "#fbfaf7"])
_MESH_LINES = 100
_SUN = np.array([-0.5, 0.5, 0.5**0.5])  # east, north and up
_SHADOW = np.array([0.36, 0.40, 0.48])


def hillshade(terrain: Terrain, frame: Frame, pixels_across: int) -> Floats:
    """An RGB image of the frame, lit from the north-west. Ground of unknown height is left plain."""
    columns, rows = frame.pixel_counts(pixels_across)
    heights_m = terrain.sample_m(_raster_pixels(terrain, frame, columns, rows)).reshape(rows, columns)
    known = np.isfinite(heights_m)
    image = np.full((rows, columns, 3), to_rgb(COLOURS["paper"]))
    if not known.any():
        return image
    south, east = np.nan_to_num(np.gradient(heights_m, frame.size_m[0] / columns))
    # Gentle country is steepened until it shows.
    steepening = np.clip(0.6 / max(np.percentile(np.hypot(east, south)[known], 90), 1e-9), 1, 12)
    normals = np.stack([-steepening * east, steepening * south, np.ones_like(east)], axis=-1)
    light = normals @ _SUN / np.linalg.norm(normals, axis=-1)
    shade = 0.55 * np.clip(0.9 - light, 0, 1)[..., None]
    low_m, high_m = heights_m[known].min(), heights_m[known].max()
    tints = _TINTS((np.nan_to_num(heights_m) - low_m) / max(high_m - low_m, 200))[..., :3]
    image[known] = (tints + shade * (_SHADOW - tints))[known]
    return image


def _raster_pixels(terrain: Terrain, frame: Frame, columns: int, rows: int) -> Floats:
    """Where each pixel of the image lies on the raster: from a coarse mesh, unless a seam runs through it."""
    edge_to_edge = frame.grown(frame.size_m / (2 * _MESH_LINES - 2))
    mesh = terrain.lonlat_to_pixel(edge_to_edge.lonlat_grid(_MESH_LINES, _MESH_LINES).reshape(-1, 2))
    mesh = mesh.T.reshape(2, _MESH_LINES, _MESH_LINES)
    if not all((np.abs(np.diff(mesh, 2, axis)) < 1).all() for axis in (1, 2)):
        return terrain.lonlat_to_pixel(frame.lonlat_grid(columns, rows).reshape(-1, 2))
    places = (np.indices((rows, columns)).reshape(2, -1) + 0.5) / [[rows], [columns]] * (_MESH_LINES - 1)
    return np.column_stack([map_coordinates(axis, places, order=1) for axis in mesh])


def zone_rings(zones: Zones | None, frame: Frame, tolerance_m: float) -> list[Floats]:
    """The rings in the frame, in metres. Shells run anticlockwise and holes clockwise."""
    if zones is None or not zones.rings:
        return []
    west, south, east, north = frame.lonlat_bounds()
    firsts = np.cumsum([0, *map(len, zones.rings[:-1])])
    lows, highs = (
        extreme.reduceat(np.concatenate(zones.rings), firsts) for extreme in (np.minimum, np.maximum)
    )
    found = []
    for shift in (-360, 0, 360):
        low, high = np.array([west + shift, south]), np.array([east + shift, north])
        for row in np.flatnonzero(((lows < high) & (highs > low)).all(axis=1)).tolist():
            # Cut first: a ring that runs round the far side of the Earth would turn inside out.
            ring = clipped(zones.rings[row], low, high)
            if len(ring) > 3:
                ring_m = frame.projection.lonlat_to_metres(densified(ring, (east - west) / 200))
                found.append(simplified(ring_m, tolerance_m))
    return [ring_m for ring_m in found if len(ring_m) > 2]
