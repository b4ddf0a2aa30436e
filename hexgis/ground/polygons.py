"""From the shapes of a file or a layer to the valid polygons in lon/lat that `Zones` takes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Callable, NamedTuple

import numpy as np

from ..common.arrays import Bools, Floats, ragged_range
from ..common.units import counted
from ..errors import InputError

Rings = list[Floats]  # closed, with the shell first

_EDGE_M = 500.0  # an edge this long bends by centimetres between a grid and degrees
_MOST_ADDED_VERTICES = 2_000_000
# A line that was walked or drawn round a zone ends near its start.
_LARGEST_GAP_M, _LARGEST_GAP_SHARE = 50.0, 0.02


class Outlines(NamedTuple):
    """What one feature holds, in the CRS of its file."""

    polygons: list[Rings]
    lines: list[Floats]


@dataclass(frozen=True)
class Drawing:
    """What a front end tells the engine of a file of zones, so that the engine needs no GEOS and no PROJ."""

    label: str
    features: Sequence[Outlines]
    unit_m: float  # about how long a unit of its CRS is
    to_lonlat: Callable[[Floats], Floats] | None  # None where it is in WGS84
    is_valid: Callable[[Rings], bool]
    # Cuts the plane along some rings, and merges the faces of which the test accepts an inner point.
    merge_faces: Callable[[Rings, Callable[[Floats], Bools]], list[Rings]]


def zone_polygons(drawing: Drawing) -> tuple[list[Rings], list[str]]:
    """The polygons, and warnings on what was mended or left out."""
    polygons, _, warnings = polygons_by_feature(drawing)
    return polygons, warnings


def polygons_by_feature(drawing: Drawing) -> tuple[list[Rings], list[int], list[str]]:
    """The polygons, the row of each one's feature, and warnings."""
    owners: list[int] = []
    lines = [(row, line) for row, feature in enumerate(drawing.features) for line in feature.lines]
    loops = _loops(lines, drawing.unit_m)
    drawn = [({row}, rings) for row, feature in enumerate(drawing.features) for rings in feature.polygons]
    polygons, with_area, mended, from_lines = [], set[int](), set[int](), 0
    for index, (rows, rings) in enumerate([*drawn, *((rows, [ring]) for rows, ring in loops)]):
        is_valid = drawing.is_valid(rings)
        pieces = [rings] if is_valid else mended_polygons(rings, drawing)
        polygons += pieces
        owners += [min(rows)] * len(pieces)
        if pieces:
            with_area |= rows
            mended |= set() if is_valid else {min(rows)}
            from_lines += index >= len(drawn)
    if not polygons:
        raise InputError(
            f"{drawing.label} has no polygons. To make zones of points or open lines, buffer them first."
        )
    open_parts = {row for row, _ in lines} - {row for rows, _ in loops for row in rows}
    left_out = len(drawing.features) - len(with_area - open_parts)
    notes = {
        f"took the inside of {counted(from_lines, 'closed line')} as an area": from_lines,
        f"left out {counted(left_out, 'feature')} with no area": left_out,
        f"mended {counted(len(mended), 'invalid polygon')}": mended,
    }
    warnings = [f"{drawing.label}: {note}." for note, applies in notes.items() if applies]
    return polygons_in_lonlat(polygons, drawing), owners, warnings


def _loops(lines: list[tuple[int, Floats]], unit_m: float) -> list[tuple[set[int], Floats]]:
    """The rings that lines make, alone or end to end, each with the features that it is made of."""
    loops, strokes = [], {}
    for index, (row, line) in enumerate(lines):
        gap = float(np.hypot(*(line[-1] - line[0])))
        if len(line) > 3 and gap <= min(_LARGEST_GAP_M / unit_m, _LARGEST_GAP_SHARE * _length(line)):
            loops.append(({row}, np.vstack([line, line[:1]]) if gap else line))
        else:
            strokes[index] = line
    meeting = defaultdict(list)
    for index, line in strokes.items():
        meeting[tuple(line[0])].append(index)
        meeting[tuple(line[-1])].append(index)
    while strokes:
        index, line = strokes.popitem()
        chain, rows = [line], {lines[index][0]}
        while True:
            end = tuple(chain[-1][-1])
            index = sum(meeting[end]) - index  # the other of two lines that meet here
            if len(meeting[end]) != 2 or index not in strokes:
                break
            line = strokes.pop(index)
            chain.append((line if tuple(line[0]) == end else line[::-1])[1:])
            rows.add(lines[index][0])
        ring = np.vstack(chain)
        if len(ring) > 3 and (ring[0] == ring[-1]).all():
            loops.append((rows, ring))
    return loops


def mended_polygons(rings: Rings, drawing: Drawing) -> list[Rings]:
    """All the ground that the shell goes round, however often and whichever way, less the holes in it."""

    def belongs(points: Floats) -> Bools:
        in_shell, *in_holes = (_is_encircled(points, ring) for ring in rings)
        kept = in_shell.copy()
        for in_hole in in_holes:
            # A "hole" that lies outside its shell is another area, listed in the wrong place.
            kept = kept & ~in_hole if (in_hole & in_shell).any() else kept | in_hole
        return kept

    return drawing.merge_faces(rings, belongs)


def _is_encircled(points: Floats, ring: Floats) -> Bools:
    starts, ends = ring[:-1], ring[1:]
    windings = np.zeros(len(points))
    for row, (x, y) in enumerate(points):
        crosses = (starts[:, 1] <= y) != (ends[:, 1] <= y)
        start, step = starts[crosses], ends[crosses] - starts[crosses]
        to_the_east = start[:, 0] + (y - start[:, 1]) / step[:, 1] * step[:, 0] > x
        windings[row] = np.sign(step[to_the_east, 1]).sum()
    return windings != 0


def polygons_in_lonlat(polygons: list[Rings], drawing: Drawing) -> list[Rings]:
    if drawing.to_lonlat is None:
        return [_near_the_globe(rings) for rings in polygons]
    rings = [ring for polygon in polygons for ring in polygon]
    edge = max(_EDGE_M / drawing.unit_m, sum(map(_length, rings)) / _MOST_ADDED_VERTICES)
    dense = [_densified(ring, edge) for ring in rings]
    lonlat = drawing.to_lonlat(np.vstack(dense))
    if not np.isfinite(lonlat).all():
        raise InputError(f"{drawing.label} has a zone that reaches off the globe. Is its CRS right?")
    moved = iter(np.split(lonlat, np.cumsum([len(ring) for ring in dense])[:-1]))
    return [_near_the_globe(_unwrapped_polygon([next(moved) for _ in polygon])) for polygon in polygons]


def _length(line: Floats) -> float:
    return float(np.hypot(*np.diff(line, axis=0).T).sum())


def _densified(ring: Floats, edge: float) -> Floats:
    steps = np.diff(ring, axis=0)
    counts = np.ceil(np.hypot(*steps.T) / edge).astype(np.int64)
    owner, position = ragged_range(counts)
    return np.vstack([ring[owner] + steps[owner] * (position / counts[owner])[:, None], ring[:1]])


def _unwrapped_polygon(rings: Iterable[Floats]) -> Rings:
    shell, *holes = map(_unwrapped, rings)
    middle = (shell[:, 0].min() + shell[:, 0].max()) / 2
    return [shell, *(hole - [360 * np.rint((hole[0, 0] - middle) / 360), 0] for hole in holes)]


def _unwrapped(ring: Floats) -> Floats:
    """Longitudes run on past ±180 instead of jumping, and a ring round a pole is closed over it."""
    turns = np.cumsum(np.rint(np.diff(ring[:, 0], prepend=ring[0, 0]) / 360))
    ring = np.column_stack([ring[:, 0] - 360 * turns, ring[:, 1]])
    if not turns[-1]:
        return ring
    along_pole = np.linspace(ring[-1, 0], ring[0, 0], 5)
    pole = np.full(5, np.copysign(90, ring[:, 1].mean()))
    return np.vstack([ring, np.column_stack([along_pole, pole]), ring[0]])


def _near_the_globe(rings: Rings) -> Rings:
    """A polygon that lies wholly past ±180, as where longitudes run to 360, is moved back."""
    lon = rings[0][:, 0]
    shift = -360 if lon.min() >= 180 else 360 if lon.max() <= -180 else 0
    return [ring + np.array([shift, 0]) for ring in rings] if shift else rings
