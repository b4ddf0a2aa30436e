"""Whether a link still works when its masts stand a little off their spots."""

from __future__ import annotations

import math

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..geo.geodesics import azimuth_and_length, travel
from ..ground.constraints import Ground
from ..ground.terrain import Terrain
from .link_test import LinkTest

RUNGS = (1, 2 / 3, 1 / 2, 1 / 3, 1 / 6, 1 / 15)  # the shares of the leeway that a relay can be granted
_LEAST_SPARE = 1e-3  # so that no rounding can fail the audit
_CELLS_BETWEEN_MOVES = 0.55
_MOVES_A_RING = (8, 24)
_MOST_RINGS = 3
_WORST_MOVES = 3  # of each end, which are tried with each other


def hold_within_leeway(
    link_test: LinkTest, lonlat: Floats, mast_m: Floats, leeway_m: Floats, pairs: Ints
) -> Bools:
    """Whether each link works as planned, with either end moved round its leeway, and with both moved."""
    holds = link_test.spare(lonlat, mast_m, pairs) > _LEAST_SPARE
    rows = np.flatnonzero(holds & (leeway_m[pairs] > 0).any(axis=1))
    if len(rows) and link_test.terrain is not None:
        ends = pairs[rows]
        moves = _moves(float(leeway_m[ends].max()), link_test.terrain)
        holds[rows] = _MovedLinks(link_test, lonlat[ends], mast_m[ends], leeway_m[ends], moves).hold()
    return holds


def room_from_zones_m(ground: Ground, lonlat: Floats, most_m: float) -> Floats:
    """How far each point is from the edge of every zone, or `most_m` if that is less."""
    room_m = np.full(len(lonlat), float(most_m))
    for zones in (ground.avoid, ground.only_inside):
        if zones is not None:
            room_m = np.minimum(room_m, zones.edge_distance_m(lonlat, most_m))
    return room_m


def leeways_m(
    link_test: LinkTest | None,
    ground: Ground,
    lonlat: Floats,
    mast_m: Floats | None,
    links: Ints,
    is_free: Bools,
    most_m: float,
) -> Floats:
    """For each node that is free to move, a leeway that passes the test, at most `most_m`; else NaN."""
    room_m = room_from_zones_m(ground, lonlat, most_m)
    room_m = np.where(room_m < most_m, np.floor(10 * room_m) / 10, most_m)
    room_m[~is_free | ground.in_no_go_zone(lonlat)] = 0
    if ground.only_inside is not None:
        room_m[~ground.only_inside.contains(lonlat)] = 0
    if link_test is None or mast_m is None:
        return np.where(is_free, room_m, np.nan)

    links = links[is_free[links].any(axis=1)]
    waiting = np.unique(links[~hold_within_leeway(link_test, lonlat, mast_m, room_m, links)])
    waiting, granted_m = waiting[room_m[waiting] > 0], room_m.copy()
    granted_m[waiting] = 0
    # Whoever can have it all is served first, so that one tight relay does not cost its neighbours theirs.
    for share in RUNGS:
        for node in waiting[granted_m[waiting] == 0].tolist():
            granted_m[node] = min(share * most_m, room_m[node])
            own = links[(links == node).any(axis=1)]
            if not hold_within_leeway(link_test, lonlat, mast_m, granted_m, own).all():
                granted_m[node] = 0
    return np.where(is_free, granted_m, np.nan)


def _moves(leeway_m: float, terrain: Terrain) -> tuple[Floats, Floats]:
    """Turns in degrees and shares of the leeway: to stay, and then rings as fine as the raster calls for."""
    cells = leeway_m / terrain.cell_m
    rings = min(math.ceil(cells / (1.5 * _CELLS_BETWEEN_MOVES)), _MOST_RINGS)
    fours = math.ceil(2 * math.pi * cells / _CELLS_BETWEEN_MOVES / 4)
    on_rim = int(np.clip(4 * fours, *_MOVES_A_RING))
    # The rim's polygon encloses the circle, so on an even slope no point of the circle is worse.
    rim_share = 1 / math.cos(math.pi / on_rim)
    turns_deg, shares = [0.0], [0.0]
    for ring in range(rings, 0, -1):
        count = 4 * math.ceil(on_rim * ring / rings / 4)
        turns_deg += [360 * step / count for step in range(count)]
        shares += [rim_share * ring / rings] * count
    return np.array(turns_deg), np.array(shares)


class _MovedLinks:
    def __init__(
        self,
        link_test: LinkTest,
        ends_lonlat: Floats,
        masts_m: Floats,
        leeways_m: Floats,
        moves: tuple[Floats, Floats],
    ) -> None:
        """The arrays have a row for each link, and a column for each end."""
        self._link_test, self._movable = link_test, leeways_m > 0
        turns_deg, shares = moves
        onward_deg = azimuth_and_length(ends_lonlat, ends_lonlat[:, ::-1])[0] + np.array([0, 180])
        # A move has one direction at both ends, and the moves include along the path and square to it.
        places = travel(
            ends_lonlat[:, :, None], onward_deg[..., None] + turns_deg, leeways_m[..., None] * shares
        )
        self._lonlat, self._mast_m = places.reshape(-1, 2), masts_m.repeat(len(shares))
        self._move_count = len(shares)

    def hold(self) -> Bools:
        """Each end moves alone. Then both move: alike, and each in the ways that were worst alone."""
        moves = np.arange(1, self._move_count)
        link, end = np.nonzero(self._movable)
        alone = np.full((len(self._movable), 2, len(moves)), np.inf)
        alone[link, end] = self._spare(link, moves * (end == 0)[:, None], moves * (end == 1)[:, None])
        holds = alone.min(axis=(1, 2)) > _LEAST_SPARE

        both = np.flatnonzero(holds & self._movable.all(axis=1))
        if len(both):
            worst = moves[np.argsort(alone[both].round(3), axis=2, kind="stable")[..., :_WORST_MOVES]]
            alike = np.tile(moves, (len(both), 1))
            firsts = np.hstack([alike, worst[:, 0].repeat(_WORST_MOVES, axis=1)])
            seconds = np.hstack([alike, np.tile(worst[:, 1], _WORST_MOVES)])
            holds[both] = (self._spare(both, firsts, seconds) > _LEAST_SPARE).all(axis=1)
        return holds

    def _spare(self, links: Ints, first_moves: Ints, second_moves: Ints) -> Floats:
        start = 2 * self._move_count * links[:, None]
        pairs = np.stack([start + first_moves, start + self._move_count + second_moves], axis=-1)
        return self._link_test.spare(self._lonlat, self._mast_m, pairs.reshape(-1, 2)).reshape(len(links), -1)
