"""What lies under a map's shapes: shaded relief, woods and buildings, water, and a map of coverage."""

from __future__ import annotations

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, to_hex, to_rgb, to_rgba
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter, map_coordinates

from ...common.arrays import Floats
from ...coverage_map.margins import CoverageMap
from ...coverage_map.style import BANDS, band_numbers
from ...geo.projection import Projection
from ...ground.land import looks_dry
from ...ground.land_cover import BUILDINGS_M, TREES_M, LandCover
from ...ground.sea import is_ashore
from ...ground.terrain import Terrain
from ..symbology import COLOURS, GROUND, Symbol
from .frame import Frame, simplified

_TINTS = LinearSegmentedColormap.from_list("heights", ["#dde6d2", "#ebe9d6", "#eadfcd", "#fbfaf7"])
# Beside woods, nothing else may be green.
_PLAIN_TINTS = LinearSegmentedColormap.from_list("plain heights", ["#f0ebdd", "#efe7d9", "#fbfaf7"])
_MESH_LINES = 100
_SUN = np.array([-0.5, 0.5, 0.5**0.5])  # east, north and up
_SHADOW = np.array([0.36, 0.40, 0.48])
_WIDEST_COVER_M = 150_000.0  # a wider map would read every block of the raster, for specks
_COVER_KINDS = ("trees", "buildings", "water")
_FINEST_WATER_STEP_M = 150.0  # the land mask has no more to show
_MASK_CELL_M = 400.0
_FEWEST_WATER_SAMPLES = 12
_BAND_OPACITY = 0.75  # of the bands' own, so that the network and the relief still show
_PROBES_A_SIDE = 150

COVERAGE_KEY = [
    Symbol(band.label, "area", to_hex(to_rgba(band.colour, _BAND_OPACITY * band.opacity), keep_alpha=True))
    for band in BANDS
    if band.opacity
]


def hillshade(terrain: Terrain, frame: Frame, pixels_across: int) -> Floats:
    """An RGB image of the frame, lit from the north-west. Ground of unknown height is left plain."""
    columns, rows = frame.pixel_counts(pixels_across)
    heights_m = terrain.sample_m(_raster_pixels(terrain, frame, columns, rows)).reshape(rows, columns)
    known = np.isfinite(heights_m)
    image = np.full((rows, columns, 3), to_rgb(COLOURS["paper"]))
    if not known.any():
        return image
    pixel_m = frame.size_m[0] / columns
    slopes = np.nan_to_num(np.gradient(heights_m, pixel_m))
    blur = min(0.4 * terrain.cell_m / pixel_m, 30)  # seen from near, each cell would show as a facet
    south, east = gaussian_filter(slopes, (0, blur, blur)) if blur > 1 else slopes
    # Gentle country is steepened until it shows.
    steepening = np.clip(0.6 / max(np.percentile(np.hypot(east, south)[known], 90), 1e-9), 1, 12)
    normals = np.stack([-steepening * east, steepening * south, np.ones_like(east)], axis=-1)
    light = normals @ _SUN / np.linalg.norm(normals, axis=-1)
    shade = 0.62 * np.clip(0.9 - light, 0, 1)[..., None]
    low_m, high_m = heights_m[known].min(), heights_m[known].max()
    ramp = _TINTS if terrain.land_cover is None else _PLAIN_TINTS
    tints = ramp((np.nan_to_num(heights_m) - low_m) / max(high_m - low_m, 200))[..., :3]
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


def cover_image(cover: LandCover | None, frame: Frame, pixels_across: int) -> tuple[np.ndarray, list[str]]:
    """RGBA bytes, top row first, and the kinds of `GROUND` that they show, if any."""
    if cover is None or frame.size_m.max() > _WIDEST_COVER_M:
        return np.zeros((1, 1, 4), dtype=np.uint8), []
    columns, rows = frame.pixel_counts(pixels_across)
    lonlat = frame.smooth_lonlat_grid(columns, rows).reshape(-1, 2)
    clutter_m = cover.clutter_m(lonlat)
    kinds = np.select([clutter_m == TREES_M, clutter_m == BUILDINGS_M, cover.is_water(lonlat)], [1, 2, 3])
    colours = [(1, 1, 1, 0), *(to_rgba(GROUND[kind].fill) for kind in _COVER_KINDS)]
    shown = [kind for kind, count in zip(_COVER_KINDS, np.bincount(kinds, minlength=4)[1:]) if count]
    return np.rint(255 * np.array(colours)).astype(np.uint8)[kinds.reshape(rows, columns)], shown


def water_rings(frame: Frame, terrain: Terrain | None, most_samples: int) -> list[Floats]:
    """The sea and the large lakes, in metres. Islands run against the water round them."""
    step_m = max(
        frame.size_m.max() / most_samples,
        min(_FINEST_WATER_STEP_M, frame.size_m.max() / _FEWEST_WATER_SAMPLES),
    )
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


def coverage_frame(coverage: CoverageMap, projection: Projection) -> Frame | None:
    """Round the cells that have a colour, if any has."""
    step = max(max(coverage.margin_db.shape) // _PROBES_A_SIDE, 1)
    rows, columns = (np.arange(0, count, step) for count in coverage.margin_db.shape)
    is_shown = coverage.margin_db[::step, ::step] >= BANDS[1].least_db
    if not is_shown.any():
        return None
    points_m = projection.lonlat_to_metres(coverage.grid.centres(rows, columns)[is_shown])
    return Frame(projection, points_m.min(axis=0), points_m.max(axis=0)).grown(step * coverage.grid.cell_m)


def coverage_image(coverage: CoverageMap, frame: Frame, pixels_across: int) -> np.ndarray:
    """RGBA bytes, top row first."""
    grid, lonlat = coverage.grid, frame.smooth_lonlat_grid(*frame.pixel_counts(pixels_across))
    column = ((lonlat[..., 0] - grid.west) % 360 / grid.cell_lon).astype(np.int64)
    row = np.floor((grid.north - lonlat[..., 1]) / grid.cell_lat).astype(np.int64)
    is_mapped = (column < grid.columns) & (row >= 0) & (row < grid.rows)
    margin_db = np.full(is_mapped.shape, -np.inf)
    margin_db[is_mapped] = coverage.margin_db[row[is_mapped], column[is_mapped]]
    colours = np.array([to_rgba(band.colour, _BAND_OPACITY * band.opacity) for band in BANDS])
    return np.rint(255 * colours).astype(np.uint8)[band_numbers(margin_db)]
