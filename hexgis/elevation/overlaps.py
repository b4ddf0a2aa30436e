"""Rasters that cover the same ground: which of them are the heights, and whether those agree.

Their values say whether two rasters show the same relief. If they do not, their names say which to keep.
"""

from __future__ import annotations

import functools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..common.wording import listed
from ..errors import InputError
from .grid import LONLAT, Grid, GridData, Window
from .mosaic import resampled_m
from .notes import Notes

_BARE = r"\w*dtm|dgm|mnt|mdt|dmr|be|bare|bareearth|terrain|ground"
_SURFACE = r"\w*dsm|dom|mns|mds|dmp|hh|surface|first"
_HEIGHTS = rf"{_BARE}|{_SURFACE}|\w*dem|dhm|mde|mne|elev|\w*elevation|heights?|altitude|hgt|dt|topo"
# Alone, each of these is worth a warning. The others are also the names of places, and of much else.
_PLAINLY_OTHER = r"\w*chm|ndsm|ndom|mnh|aspect|count|amp|intensity|matchtag"
_OTHER = (
    rf"{_PLAINLY_OTHER}|\w*mask|canopy\w*|(tree|veg|building)\w*heights?|trees?|veg|vegetation|buildings?|hag|slope|\w*shade|hs|rough|roughness|tri|tpi|"
    r"twi|curvature|flow|hand|diff|difference|am|cov|com|coh|coherence|lsm|inc|img|sar|backscatter|ortho|"
    r"browse|density|error|std|stdev|mad|(min|max)date|source|src|sid|tid|swb|quality|uncertainty|class|auxfiles"
)
_GLOBE = Grid(1_800_000, 3_600_000, (-180.0, 1e-4, 0.0, 90.0, 0.0, -1e-4), LONLAT)
_STACKED_SHARE = 0.5  # of the smaller raster
_LEAST_OVERLAP_CELLS = 4  # within one download; tiles share their edges
_PATCHES_ACROSS, _PATCH_CELLS, _FINER_PATCH_CELLS = 6, 12, 96
_MOST_COMPARISONS, _MOST_OF_A_KIND = 24, 6
_LEAST_OFFSET_M, _MOST_OFFSET_M = 2.0, 120.0  # the geoid is up to 107 m from the ellipsoid
_NOISE_M = 10.0  # between two surveys of one place, with and without its trees


@dataclass(frozen=True, eq=False)
class Candidate:
    source: int  # which file, folder or download of --dem it came in
    heights: GridData

    @functools.cached_property
    def words(self) -> list[str]:
        """Of its name and its two nearest folders'. An extension counts only if it is for heights alone."""
        path = re.sub(r"\.(?!hgt|dem|dt\d)\w+(\.gz)?$", "", self.heights.label.lower())
        return re.findall(r"[^\W\d_]+", "/".join(re.split(r"[/\\]", path)[-3:]))


class _Pair(NamedTuple):
    first: Candidate
    second: Candidate
    shares: tuple[float, float]  # of each that the other's box covers

    @property
    def is_stacked(self) -> bool:
        return max(self.shares) >= _STACKED_SHARE

    @property
    def are_layers(self) -> bool:
        """Whether they came together and have much the same box, so that one would hide the other."""
        return self.first.source == self.second.source and min(self.shares) >= _STACKED_SHARE

    @property
    def ranks(self) -> list[int]:
        """For each: 1 for a name of heights, -1 for that of another layer, or 0. dem_x is made from dem."""
        return [
            -1 if _word_of(_OTHER, own) else int(bool(_word_of(_HEIGHTS, own or each.words[-3:])))
            for own, each in zip(self.own_words, self[:2])
        ]

    @property
    def own_words(self) -> tuple[tuple[str, ...], ...]:
        """The words that tell each from the other."""
        first, second = Counter(self.first.words), Counter(self.second.words)
        return tuple(sorted(first - second)), tuple(sorted(second - first))


class _Agreement(NamedTuple):
    offset_m: float  # the median of the first's heights less the second's
    is_steady: bool
    is_same_relief: bool  # as far as can be told
    is_proven: bool  # there is relief, and both show it


def heights_among(
    candidates: Sequence[Candidate], dem_kind: str | None, lonlat: Floats | None, notes: Notes
) -> list[Candidate]:
    """Those to use. Raises `InputError` where one folder's rasters differ, and no name says why."""
    pairs = _overlapping(candidates, lonlat)
    stacked = [pair for pair in pairs if pair.is_stacked]
    left_out = {**_other_kind(stacked, dem_kind), **_other_layers(candidates, stacked)}
    for candidate, why in left_out.items():
        notes.add(candidate.heights.label, why)
    kept = [each for each in candidates if each not in left_out]
    _compare([pair for pair in pairs if not {pair.first, pair.second} & left_out.keys()], notes)
    for candidate in kept:
        stem = re.split(r"[/\\]", candidate.heights.label.lower())[-1].partition(".")[0]
        if word := _word_of(_PLAINLY_OTHER, re.findall(r"[a-z]+", stem)[-1:]):
            notes.add(
                candidate.heights.label, f"it is taken for heights, though “{word}” names another layer."
            )
    return kept


def share_of_ground(first: Grid, second: Grid) -> float:
    """How much of the first's box the second covers."""
    return second.bounds_on(first).within(first.whole).cells / first.whole.cells


def _overlapping(candidates: Sequence[Candidate], lonlat: Floats | None) -> list[_Pair]:
    """By their boxes, the nearest to the points first."""
    if len(candidates) < 2:
        return []
    boxes = np.array([each.heights.grid.bounds_on(_GLOBE) for each in candidates], dtype=float)
    low, high = boxes[:, ::2], boxes[:, 1::2]
    areas = np.maximum(np.prod(high - low, axis=1), 1)
    lon, lat = (0.0, 0.0) if lonlat is None or not len(lonlat) else lonlat[len(lonlat) // 2]
    centre, found = np.array([90 - lat, lon + 180]) / _GLOBE.geotransform[1], []
    for first in range(len(candidates) - 1):
        start, stop = np.maximum(low[first], low[first + 1 :]), np.minimum(high[first], high[first + 1 :])
        for row in np.flatnonzero((stop > start).all(axis=1)).tolist():
            area, second = float(np.prod(stop[row] - start[row])), first + 1 + row
            pair = _Pair(candidates[first], candidates[second], (area / areas[first], area / areas[second]))
            gap = float(np.hypot(*(np.clip(centre, start[row], stop[row]) - centre)))
            found.append((not pair.is_stacked, gap, pair))
    return [pair for *_, pair in sorted(found, key=lambda each: each[:2])]


def _other_layers(candidates: Sequence[Candidate], stacked: list[_Pair]) -> dict[Candidate, str]:
    """The rasters whose names give way to another's, and what to say of them."""
    left_out: dict[Candidate, str] = {}
    agreements: dict[tuple, _Agreement | None] = {}  # one pair stands for all the tiles that are named alike
    marks: dict[tuple, str] = {}  # what is said, by the source and the word that names the layer
    said: dict[int, str] = {}
    for pair in sorted(stacked, key=lambda pair: -max(pair.ranks)):
        ranks, words = pair.ranks, pair.own_words
        side = int(ranks[1] < ranks[0])
        loser, winner = pair[:2][side], pair[:2][1 - side]
        if ranks[0] == ranks[1] or winner in left_out or not (ranks[side] < 0 or pair.are_layers):
            continue
        agreement = agreements[words] = agreements.get(words) or _agreement(pair)
        is_plain = ranks[side] < 0 and pair.are_layers  # enough where the ground is flat, or unknown
        is_other = agreement is not None and not agreement.is_same_relief
        if is_other or (is_plain and not (agreement and agreement.is_proven)):
            text = f"left out, since the heights are in files named like {winner.heights.label}."
            left_out[loser] = said.setdefault(loser.source, text)
            marks[loser.source, _word_of(_OTHER, words[side])] = left_out[loser]
    # The same layer of a tile whose heights were not downloaded.
    kept = {each for pair in stacked for each in pair[:2] if max(pair.ranks) >= 0} - left_out.keys()
    for each in (each for each in candidates if each not in kept):
        for word in (word for word in each.words if (each.source, word) in marks):
            left_out[each] = marks[each.source, word]
    return left_out


def _other_kind(stacked: list[_Pair], dem_kind: str | None) -> dict[Candidate, str]:
    """Of a surface and the bare earth that came together, the one that is not wanted."""
    left_out = {}
    for pair in (pair for pair in stacked if pair.are_layers and min(pair.ranks) > 0):
        kinds = [bool(_word_of(_SURFACE, own)) - bool(_word_of(_BARE, own)) for own in pair.own_words]
        side = int((kinds[1] > kinds[0]) == (dem_kind == "bare"))
        if kinds[0] != kinds[1] and pair.shares[side] > 0.9 and (dem_kind == "bare" or max(kinds) > 0):
            left_out[pair[:2][side]] = (
                "left out, since --dem-kind bare asks for the bare earth beside it."
                if dem_kind == "bare"
                else "left out as the bare earth, since a surface beside it has the trees and buildings too. "
                "--dem-kind bare picks it."
            )
    return left_out


def _word_of(pattern: str, words: Sequence[str]) -> str | None:
    return next((word for word in words if re.fullmatch(pattern, word)), None)


def _compare(pairs: list[_Pair], notes: Notes) -> None:
    compared: Counter[tuple] = Counter()
    for pair in pairs:
        kind = (pair.first.source, pair.second.source, pair.own_words, pair.is_stacked)
        if compared[kind] == _MOST_OF_A_KIND or not _shared_window(pair)[1].cells:
            continue
        compared[kind] += 1
        agreement, (first, second) = _agreement(pair), (each.heights.label for each in pair[:2])
        if agreement is None or (agreement.is_same_relief and not agreement.is_steady):
            pass
        elif agreement.is_same_relief:
            higher, lower = (first, second) if agreement.offset_m > 0 else (second, first)
            notes.add(
                higher,
                f"its heights stand a steady {abs(agreement.offset_m):.0f} m above those of {lower}, as with "
                "two vertical datums (the ellipsoid and the geoid). That leaves a false step where they "
                "meet. Convert one, such as with gdalwarp, or give only one.",
            )
        elif pair.are_layers:
            group = {
                each for other in pairs if other.is_stacked and pair.first in other[:2] for each in other[:2]
            }
            raise InputError(
                f"{listed(sorted(each.heights.label for each in group), 8)} cover the same ground and "
                "disagree, and their names do not say which holds the heights. Give that one with --dem, "
                "unpacked if it is in a zip."
            )
        else:
            notes.add(
                first,
                f"it disagrees with {second} on the ground that they share. The finer counts, or else the "
                "first. Are both heights, and in one unit?",
            )
        if sum(compared.values()) == _MOST_COMPARISONS:
            return


def _shared_window(pair: _Pair) -> tuple[int, Window]:
    """Which of the two is the coarser, and its cells that the other may cover."""
    grids = [each.heights.grid for each in pair[:2]]
    coarser = int(grids[1].cell_m > grids[0].cell_m)
    window = grids[1 - coarser].bounds_on(grids[coarser]).within(grids[coarser].whole)
    is_edge = pair.first.source == pair.second.source and min(window.shape) < _LEAST_OVERLAP_CELLS
    return coarser, Window(0, 0, 0, 0) if is_edge and not pair.is_stacked else window


def _agreement(pair: _Pair) -> _Agreement | None:
    """From patches all over the ground that they share. None if too little of it is known to both."""
    try:
        first_m, second_m = _samples_m(pair)
    except InputError:  # values that cannot be heights
        return _Agreement(0.0, False, False, False)
    is_known = np.isfinite(first_m) & np.isfinite(second_m)
    is_known &= (first_m > 0) | (second_m > 0)  # one may have the sea's bed
    if is_known.sum() < _PATCH_CELLS:
        return None
    first_m, second_m = first_m[is_known].astype(float), second_m[is_known].astype(float)
    offset_m = float(np.median(first_m - second_m))
    rest_m, relief_m = first_m - second_m - offset_m, max(first_m.std(), second_m.std())
    is_near = abs(offset_m) <= _MOST_OFFSET_M
    is_proven = is_near and bool(rest_m.std() < relief_m / 2)
    is_steady = abs(offset_m) >= max(_LEAST_OFFSET_M, 2 * float(np.median(np.abs(rest_m))))
    return _Agreement(
        offset_m, is_steady, is_proven or (is_near and bool(rest_m.std() < _NOISE_M)), is_proven
    )


def _samples_m(pair: _Pair) -> tuple[Floats, Floats]:
    which, shared = _shared_window(pair)
    if not shared.cells:
        return np.empty(0), np.empty(0)
    coarser, finer = pair[:2][which].heights, pair[:2][1 - which].heights
    side = int(np.clip(_FINER_PATCH_CELLS * finer.grid.cell_m / coarser.grid.cell_m, 1, _PATCH_CELLS))
    tops, lefts = (
        np.unique(np.linspace(start, max(start, stop - side), _PATCHES_ACROSS).astype(int)).tolist()
        for start, stop in (shared[:2], shared[2:])
    )
    patches = [Window(top, top + side, left, left + side).within(shared) for top in tops for left in lefts]
    coarse_m = np.concatenate([coarser.read(patch).ravel() for patch in patches])
    fine_m = np.concatenate([resampled_m(finer, coarser.grid, patch).ravel() for patch in patches])
    return (fine_m, coarse_m) if which else (coarse_m, fine_m)
