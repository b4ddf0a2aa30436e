"""Each link's terrain profile, as the paths of a small SVG."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...radio.link_test import Profile

WIDTH, HEIGHT = 600, 200


class Sketch(NamedTuple):
    ground: str
    fresnel: str
    ray: str  # with the masts
    low_m: float
    high_m: float


def sketch(profile: Profile) -> Sketch | None:
    """None if either end stands on ground of unknown height. Between the ends, such ground is a gap."""
    along_m, ground_m, ray_m, fresnel_m = profile[:4]
    if not np.isfinite(ray_m).all():
        return None
    heights_m = np.concatenate([ground_m, ray_m - fresnel_m, ray_m + fresnel_m])
    low_m, high_m = float(np.nanmin(heights_m)), float(np.nanmax(heights_m))
    x = np.linspace(0, WIDTH, len(along_m))

    def y(height_m: Floats) -> Floats:
        return HEIGHT * (0.92 - 0.88 * (height_m - low_m) / max(high_m - low_m, 1.0))

    edges = np.flatnonzero(np.diff(np.isfinite(ground_m), prepend=False, append=False)).reshape(-1, 2)
    ground = "".join(
        f"M{x[start]:.0f} {HEIGHT} {_points(x[start:end], y(ground_m[start:end]))}V{HEIGHT}Z"
        for start, end in edges
    )
    few = np.linspace(0, len(x) - 1, 21).astype(int)
    above, below = y(ray_m + fresnel_m)[few], y(ray_m - fresnel_m)[few]
    fresnel = f"M{_points(x[few], above)} {_points(x[few][::-1], below[::-1])}Z"
    ray = "M" + _points(x[[0, 0, -1, -1]], y(np.array([ground_m[0], ray_m[0], ray_m[-1], ground_m[-1]])))
    return Sketch(ground, fresnel, ray, low_m, high_m)


def _points(x: Floats, y: Floats) -> str:
    return " ".join(f"{across:.0f} {down:.0f}" for across, down in zip(x.tolist(), y.tolist()))
