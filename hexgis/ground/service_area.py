"""The ground that handhelds must be heard from: polygons, lines or points, and even samples of them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Callable, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints, ragged_range
from ..common.units import counted
from ..errors import InputError
from ..geo.cell_outlines import cell_polygons
from ..geo.geodesics import EARTH_RADIUS_M, azimuth_and_length, length_m, travel, wrap_degrees
from ..geo.outlines import line_wkb, point_wkb, polygon_wkb
from ..geo.projection import LONLAT_DECIMALS, unit_vectors
from .polygons import Drawing, Rings, mended_polygons, polygons_in_lonlat
from .zones import Zones

_GOLDEN_STEP = (5**0.5 - 1) / 2
_MOST_TRIED = 4_000_000  # points, of which a sliver of a polygon keeps few
_LEAST_AREA_M2 = 1.0
_GAP_STEPS_A_SAMPLE = 3  # gaps are drawn this much finer than the samples lie
_GAP_CELLS_A_SIDE = (8, 1000)  # of a polygon's box: the least and the most
_M2_A_SQUARE_DEGREE = float(np.radians(EARTH_RADIUS_M)) ** 2  # at the equator


class Samples(NamedTuple):
    lonlat: Floats
    weights: Floats  # which add up to 1


class Gaps(NamedTuple):
    """The parts of an area that are not served, as the kind of shape that the area has."""

    kind: str  # "polygons", "lines" or "points"
    shapes: list[Rings]  # a polygon's rings, or a line, or a point as one row, each in a list

    def wkb(self) -> list[bytes]:
        if self.kind == "polygons":
            return [polygon_wkb(rings) for rings in self.shapes]
        return [line_wkb(part) if self.kind == "lines" else point_wkb(part[0]) for (part,) in self.shapes]

    def columns(self) -> dict[str, np.ndarray]:
        """The fields of the layer `gaps`."""
        columns: dict[str, np.ndarray] = {"gap_id": np.arange(len(self.shapes)) + 1}
        if self.kind == "polygons":
            columns["area_km2"] = np.array([_area_m2(rings) / 1e6 for rings in self.shapes]).round(4)
        if self.kind == "lines":
            lengths_m = [length_m(line[:-1], line[1:]).sum() for (line,) in self.shapes]
            columns["length_m"] = np.array(lengths_m).round(1)
        return columns


class ServiceArea(ABC):
    """A share of it is a share of its area, length or count, or of its features' weights if it has some."""

    measure: str  # "area", "length", "count" or "weight"

    def __init__(self, label: str, weights: Floats | None) -> None:
        self.label = label
        if weights is not None:
            if not weights.any():
                raise InputError(f"{label} has nothing to serve: every --serve-weight in it is 0.")
            self.measure = "weight"

    @abstractmethod
    def sample(self, count: int, seed: int) -> Samples:
        """About `count` places, far more evenly spread than by chance. Another seed gives other places."""

    @abstractmethod
    def gaps(self, samples_lonlat: Floats, is_gap: Bools) -> Gaps:
        """The parts whose nearest sample is not served."""


class ServedPolygons(ServiceArea):
    """Ground under two polygons counts once. With weights, each is spread evenly over its feature."""

    measure = "area"

    def __init__(
        self, label: str, polygons: Sequence[Rings], features: Ints, weights: Floats | None = None
    ) -> None:
        """`features` has each polygon's row of `weights`."""
        super().__init__(label, weights)
        areas_m2 = np.array([_area_m2(rings) for rings in polygons])
        if areas_m2.sum() < _LEAST_AREA_M2:
            raise InputError(f"{label} has nothing to serve: its polygons have no area. Draw them again.")
        feature_m2 = np.maximum(np.bincount(features, areas_m2), _LEAST_AREA_M2)[features]
        density = np.ones(len(polygons)) if weights is None else weights[features] / feature_m2
        kept = np.flatnonzero(density * areas_m2 > 0)
        if not len(kept):
            raise InputError(f"{label} has nothing to serve: no polygon with an area has a weight.")
        polygons = [polygons[row] for row in kept.tolist()]
        self.polygons, self.zones, self._area_m2 = polygons, Zones(polygons), float(areas_m2[kept].sum())
        self._corners = np.array([rings[0].min(axis=0) for rings in polygons])
        self._sizes = np.array([np.ptp(rings[0], axis=0) for rings in polygons])
        self._squeezes = np.cos(np.radians(self._corners[:, 1] + self._sizes[:, 1] / 2))
        self._box_weights = density[kept] * self._sizes.prod(axis=1) * self._squeezes * _M2_A_SQUARE_DEGREE
        self._fill = float((density * areas_m2).sum() / self._box_weights.sum())
        # Each polygon's box as a unit square, two above the last, so that one test serves them all.
        self._stacked = Zones(
            [(ring - self._corners[row]) / self._sizes[row] + [0, 2 * row] for ring in rings]
            for row, rings in enumerate(polygons)
        )

    def sample(self, count: int, seed: int) -> Samples:
        """A Fibonacci lattice over the polygons' boxes, less its points that miss their polygon."""
        tried = int(min(np.ceil(max(count, 16) / self._fill), _MOST_TRIED))
        rng = np.random.default_rng(seed)
        box, up = _systematic(self._box_weights, tried, rng.random())
        across = (np.arange(tried) * _GOLDEN_STEP + rng.random()) % 1
        inside = self._stacked.contains(np.column_stack([across, up + 2 * box]))
        if not inside.any():
            raise InputError(f"{self.label} has polygons too thin to serve. Give them as lines.")
        box = box[inside]
        lonlat = self._corners[box] + np.column_stack([across, up])[inside] * self._sizes[box]
        lonlat[:, 0] = wrap_degrees(lonlat[:, 0])
        weights = np.cos(np.radians(lonlat[:, 1])) / self._squeezes[box]
        if self.measure == "area" and len(self._corners) > 1:
            weights /= np.maximum(self.zones.depth(lonlat), 1)
        return Samples(lonlat, weights / weights.sum())

    def gaps(self, samples_lonlat: Floats, is_gap: Bools) -> Gaps:
        is_gap_at, shapes = _nearest_verdict(samples_lonlat, is_gap), []
        cell_deg = (self._area_m2 / len(is_gap) / _M2_A_SQUARE_DEGREE) ** 0.5 / _GAP_STEPS_A_SAMPLE
        unserved = samples_lonlat[is_gap]
        for rings, corner, size, squeeze in zip(self.polygons, self._corners, self._sizes, self._squeezes):
            if not ((unserved - corner) % 360 <= size).all(axis=1).any():
                continue
            columns, rows = np.clip(size * [squeeze, 1] / cell_deg, *_GAP_CELLS_A_SIDE).astype(int).tolist()
            step, north_west = size / [columns, -rows], corner + size * [0, 1]
            centres = north_west + (np.indices((rows, columns))[::-1].reshape(2, -1).T + 0.5) * step
            cells = Zones([rings]).contains(centres)
            cells[cells] = is_gap_at(centres[cells])
            geotransform = (north_west[0], step[0], 0, north_west[1], 0, step[1])
            shapes += cell_polygons(cells.reshape(rows, columns), geotransform)
        return Gaps("polygons", shapes)


class ServedLines(ServiceArea):
    """A stretch that is drawn twice counts once. With weights, each is spread evenly along its feature."""

    measure = "length"

    def __init__(
        self, label: str, lines: Sequence[Floats], features: Ints, weights: Floats | None = None
    ) -> None:
        """`features` has each line's row of `weights`."""
        super().__init__(label, weights)
        is_wanted = np.ones(len(lines), dtype=bool) if weights is None else weights[features] > 0
        self.lines = [line for line, wanted in zip(lines, is_wanted) if wanted]
        ends = np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in lines])
        features = np.repeat(features, [len(line) - 1 for line in lines])
        lengths_m = length_m(ends[:, 0], ends[:, 1])
        if weights is None:
            either_way = np.sort(ends[..., 0] + 1j * ends[..., 1], axis=1).view(float)
            is_first = np.zeros(len(ends), dtype=bool)
            is_first[np.unique(either_way, axis=0, return_index=True)[1]] = True
            worth = lengths_m * is_first
        else:
            worth = (
                weights[features] * lengths_m / np.maximum(np.bincount(features, lengths_m), 1e-9)[features]
            )
        if not worth.any():
            raise InputError(f"{label} has nothing to serve: its lines have no length. Draw them again.")
        order = _z_order(ends[:, 0])
        self._ends, self._worth = ends[order], worth[order]

    def sample(self, count: int, seed: int) -> Samples:
        segment, share = _systematic(self._worth, count, np.random.default_rng(seed).random())
        starts = self._ends[segment, 0]
        azimuth_deg, lengths_m = azimuth_and_length(starts, self._ends[segment, 1])
        return Samples(travel(starts, azimuth_deg, share * lengths_m), np.full(count, 1 / count))

    def gaps(self, samples_lonlat: Floats, is_gap: Bools) -> Gaps:
        starts, ends = (np.concatenate([line[part] for line in self.lines]) for part in np.s_[:-1, 1:])
        azimuth_deg, lengths_m = azimuth_and_length(starts, ends)
        counts = np.ceil(lengths_m / lengths_m.sum() * len(is_gap) * _GAP_STEPS_A_SAMPLE).astype(np.int64)
        segment, position = ragged_range(counts)
        along_m = (position + np.array([[0], [0.5], [1]])) * lengths_m[segment] / counts[segment]
        firsts, middles, lasts = travel(starts[segment], azimuth_deg[segment], along_m).round(LONLAT_DECIMALS)
        pieces = np.flatnonzero(_nearest_verdict(samples_lonlat, is_gap)(middles))
        pieces = pieces[np.abs(lasts - firsts)[pieces, 0] < 180]  # a line is cut at the antimeridian
        jumps = np.abs(firsts[pieces[1:]] - lasts[pieces[:-1]]).max(axis=1) > 2 * 10.0**-LONLAT_DECIMALS
        runs = [run for run in np.split(pieces, np.flatnonzero(jumps) + 1) if len(run)]
        corners = [[run[0], *run[1:][position[run[1:]] == 0]] for run in runs]
        return Gaps(
            "lines", [[np.vstack([firsts[kept], lasts[run[-1]]])] for run, kept in zip(runs, corners)]
        )


class ServedPoints(ServiceArea):
    measure = "count"

    def __init__(self, label: str, lonlat: Floats, weights: Floats | None = None) -> None:
        super().__init__(label, weights)
        weights = np.ones(len(lonlat)) if weights is None else weights
        self.lonlat, self.weights = lonlat[weights > 0], weights[weights > 0] / weights.sum()

    def sample(self, count: int, seed: int) -> Samples:
        """All the points, whatever the seed, if they are no more than `count`."""
        if len(self.lonlat) <= count:
            return Samples(self.lonlat, self.weights)
        order = _z_order(self.lonlat)
        drawn, _ = _systematic(self.weights[order], count, np.random.default_rng(seed).random())
        rows, times = np.unique(order[drawn], return_counts=True)
        return Samples(self.lonlat[rows], times / count)

    def gaps(self, samples_lonlat: Floats, is_gap: Bools) -> Gaps:
        points = self.lonlat[_nearest_verdict(samples_lonlat, is_gap)(self.lonlat)]
        return Gaps("points", [[point[None]] for point in points])


def drawn_service_area(drawing: Drawing, weights: Floats | None = None) -> tuple[ServiceArea, list[str]]:
    """The drawing's polygons or, if it has none, its lines; and warnings. `weights` is by feature."""
    label, features = drawing.label, drawing.features
    area: ServiceArea
    if any(feature.polygons for feature in features):
        kind, notes = "polygons", []
        pieces = [
            (row, piece)
            for row, feature in enumerate(features)
            for rings in feature.polygons
            for piece in ([rings] if drawing.is_valid(rings) else mended_polygons(rings, drawing))
        ]
        rows = np.array([row for row, _ in pieces], dtype=np.int64)
        polygons = polygons_in_lonlat([piece for _, piece in pieces], drawing) if pieces else []
        area = ServedPolygons(label, polygons, rows, weights)
    else:
        lines = [(row, line) for row, each in enumerate(features) for line in each.lines if len(line) > 1]
        if not lines:
            raise InputError(f"{label} has nothing to serve: it holds no polygons, lines or points.")
        kind, rows = "lines", np.array([row for row, _ in lines])
        is_outline = all(len(line) > 3 and (line[0] == line[-1]).all() for _, line in lines)
        notes = ["its closed lines are served along their length. To serve the inside, give polygons"]
        notes *= is_outline
        area = ServedLines(label, _lines_in_lonlat([line for _, line in lines], drawing), rows, weights)
    if left_out := len(features) - len(np.unique(rows)):
        size = "area" if kind == "polygons" else "length"
        notes.append(f"serving its {kind}, and left out {counted(left_out, 'feature')} with no {size}")
    return area, [f"{label}: {note}." for note in notes]


def _lines_in_lonlat(lines: list[Floats], drawing: Drawing) -> list[Floats]:
    if drawing.to_lonlat is None:
        return lines
    lonlat = drawing.to_lonlat(np.vstack(lines))
    if not np.isfinite(lonlat).all():
        raise InputError(f"{drawing.label} has a line that reaches off the globe. Is its CRS right?")
    return np.split(lonlat, np.cumsum([len(line) for line in lines])[:-1])


def _nearest_verdict(samples_lonlat: Floats, verdicts: Bools) -> Callable[[Floats], Bools]:
    index = cKDTree(unit_vectors(samples_lonlat))
    return lambda lonlat: verdicts[index.query(unit_vectors(lonlat))[1]]


def _systematic(weights: Floats, count: int, offset: float) -> tuple[Ints, Floats]:
    """Equal steps along the weights, laid end to end: the row that each lands in, and how far into it."""
    ends = np.cumsum(weights)
    at = (np.arange(count) + offset) * (ends[-1] / count)
    rows = np.minimum(np.searchsorted(ends, at, side="right"), np.flatnonzero(weights)[-1])
    return rows, np.clip(1 - (ends[rows] - at) / weights[rows], 0, 1)


def _z_order(lonlat: Floats) -> Ints:
    """An order in which neighbours mostly stay together, so that equal steps along it spread evenly."""
    cells = ((lonlat - lonlat.min(axis=0)) / max(np.ptp(lonlat, axis=0).max(), 1e-12) * 4095).astype(np.int64)
    keys = sum(((cells >> bit) & 1) @ np.array([1, 2]) << 2 * bit for bit in range(12))
    return np.argsort(keys, kind="stable")


def _area_m2(rings: Rings) -> float:
    """On a sphere. The first ring is the shell."""
    areas = []
    for ring in rings:
        x, y = np.radians(ring[:, 0] - ring[0, 0]), np.sin(np.radians(ring[:, 1]))
        areas.append(abs(np.diff(x) @ (y[1:] + y[:-1] - 2 * y[0])) / 2)
    return float(areas[0] - sum(areas[1:])) * EARTH_RADIUS_M**2
