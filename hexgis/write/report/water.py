"""The sea and the large lakes in a map's frame, as outlines traced round the land mask's cells."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter

from ...common.arrays import Floats
from ...ground.land import looks_dry
from ...ground.sea import is_ashore
from ...ground.terrain import Terrain
from .frame import Frame
from .rings import simplified

_FINEST_STEP_M = 150.0  # the mask has no more to show
_MASK_CELL_M = 400.0
_FEWEST_SAMPLES = 12


def water_rings(frame: Frame, terrain: Terrain | None, most_samples: int) -> list[Floats]:
    """In metres. Islands run against the water round them, and the rings close just outside the frame."""
    step_m = max(frame.size_m.max() / most_samples, min(_FINEST_STEP_M, frame.size_m.max() / _FEWEST_SAMPLES))
    columns, rows = np.ceil(frame.size_m / step_m).astype(int) + 6
    sampled = frame.grown((np.array([columns, rows]) * step_m - frame.size_m) / 2)
    lonlat = sampled.smooth_lonlat_grid(columns, rows)[::-1]
    is_wet = ~looks_dry(lonlat)
    if terrain is not None:
        is_open_sea = is_wet.all()
        is_wet[is_wet] = ~is_ashore(lonlat[is_wet], terrain)
        if is_open_sea and not is_wet.all():  # made-up ground, whose edge is no coast
            return []
    if not is_wet.any():
        return []
    # Blurred, the cells' corners round off into a coast.
    wetness = gaussian_filter(is_wet.astype(np.float32), np.clip(0.4 * _MASK_CELL_M / step_m, 0.7, 3))
    lines = Figure().add_subplot().contour(np.pad(wetness, 1), levels=[0.5]).allsegs[0]
    rings = (simplified(line, 0.2) if len(line) > 12 else line for line in lines)
    return [sampled.low_m + (ring - 0.5) * step_m for ring in rings if len(ring) > 3]
