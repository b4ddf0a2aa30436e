"""Where else one relay could stand, with the network still whole and every rule kept."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..common.graphs import component_labels
from ..common.units import format_length
from ..errors import InputError
from ..geo.cell_outlines import cell_polygons
from ..geo.geodesics import EARTH_RADIUS_M, wrap_degrees
from ..ground.costs import relay_costs
from ..radio.choice import loss_test_of
from ..radio.reception import hears
from ..radio.tightness import FAIR_SLACK, TIGHT_CLEARANCE_M, TIGHT_MARGIN_DB, TIGHT_SHARE_OF_RANGE
from .account import Account
from .cuts import joined_by, single_points, split_at_leaves
from .hops import HopGraph, farthest_sites
from .reach import Reach

_FIRST_CELLS, _MOST_CELLS_A_SIDE, _FINEST_CELL_M = 16_000, 2_200, 10.0
_MOST_CELLS_A_ROUND = {False: 120_000, True: 6_000}  # by whether paths are traced
_TRIED_A_GROUP, _TRIED_FOR_LIMITS, _MOST_PROBED = 3, 8, 16
_SERVED_SAMPLES = 40
_REACHES_SEARCHED, _BEYOND_THE_NODES_M = 3, 5_000.0
_METRES_A_DEGREE = math.radians(EARTH_RADIUS_M)


class Band(NamedTuple):
    name: str
    least_margin: float
    colour: str
    area_km2: float
    polygons: list[list[Floats]]  # in lon/lat, each as its shell and then its holes


@dataclass(frozen=True)
class Alternatives:
    """A grid in lon/lat, with north up. Each cell was tested at its centre, or at a tower in it."""

    name: str
    lonlat: Floats  # where the relay now stands
    margin: Floats  # of the weakest link that it would need; NaN where it cannot stand
    unit: str  # dB with a radio; else m, of clearance on terrain and of reach without
    tight_margin: float
    geotransform: tuple[float, ...]
    cell_m: float
    is_needed: bool

    def bands(self) -> list[Band]:
        """Those that hold any cell, the best first."""
        steps = (("Ample", FAIR_SLACK, "#23a078"), ("Fair", 1, "#2378be"), ("Tight", 0, "#8a1f8f"))
        margin, above, found = np.nan_to_num(self.margin, nan=-1.0), math.inf, []
        for word, slack, colour in steps:
            least = slack * self.tight_margin
            cells = (margin >= least) & (margin < above)
            span = f"{self._shown(least)} or more" if math.isinf(above) else f"under {self._shown(above)}"
            if cells.any():
                area_km2 = round(float(cells.sum()) * (self.cell_m / 1000) ** 2, 4)
                polygons = cell_polygons(cells, self.geotransform)
                found.append(Band(f"{word}: {span}", least, colour, area_km2, polygons))
            above = least
        return found

    def summary(self) -> dict[str, Any]:
        is_open = np.isfinite(self.margin)
        return {
            "relay": self.name,
            "is_needed": self.is_needed,
            "area_km2": round(float(is_open.sum()) * (self.cell_m / 1000) ** 2, 4),
            "best_margin": round(float(self.margin[is_open].max()), 1) if is_open.any() else None,
            "unit": self.unit,
            "cell_m": round(self.cell_m, 1),
        }

    def in_words(self) -> str:
        summary, tested = self.summary(), f"Places were tested {format_length(round(self.cell_m))} apart"
        if summary["best_margin"] is None:
            return f"No other place was found where {self.name} keeps the network whole. {tested}."
        idle = "" if self.is_needed else ", though the network is whole without it"
        return (
            f"{self.name} could stand anywhere in {summary['area_km2']:,.3g} km², with up to "
            f"{self._shown(summary['best_margin'])} to spare{idle}. "
            f"{tested}, so check the plan once it has moved."
        )

    def _shown(self, margin: float) -> str:
        return f"{margin:.0f} dB" if self.unit == "dB" else format_length(margin)


def where_else(account: Account, relay: int) -> Alternatives:
    """For a row of the nodes. The grid starts coarse, and grows finer while that is quick."""
    nodes, terrain = account.nodes, account.ground.terrain
    if not nodes.is_new_relay[relay]:
        kind = "a site" if nodes.is_gateway[relay] else "an existing relay"
        raise InputError(f"{nodes.names[relay]} is {kind}, and cannot move. Choose a new relay.")
    trial = _Trial(account, relay)
    (low_m, high_m), centre = trial.box_m(), nodes.lonlat[relay]
    finest_m = _FINEST_CELL_M if terrain is None else max(terrain.cell_m / 5, _FINEST_CELL_M)
    cell_m = max(math.sqrt(float(np.prod(high_m - low_m)) / _FIRST_CELLS), finest_m)
    grid = _Grid(
        centre, low_m[0], high_m[1], cell_m, np.ceil((high_m - low_m)[::-1] / cell_m).astype(int) + 1
    )
    if account.ground.towers is not None:
        towers = account.ground.towers
        while max(grid.shape) * 2 <= _MOST_CELLS_A_SIDE:
            grid = grid.halved()
        margin, (cells, is_inside) = np.full(grid.shape, np.nan), grid.cells_at(towers.lonlat)
        masts_m = towers.masts_or(account.settings.mast_m or 0.0)[is_inside]
        np.fmax.at(margin, cells, trial.margins(towers.lonlat[is_inside], masts_m))
    else:
        grid, margin = _refined(trial, grid, finest_m)
    return Alternatives(
        nodes.names[relay], centre, margin, *trial.scale, grid.geotransform, grid.cell_m, trial.is_needed
    )


def _refined(trial: _Trial, grid: _Grid, finest_m: float) -> tuple[_Grid, Floats]:
    """Each round halves the cells, and tests those beside an open one or the relay itself."""
    wanted, effort = np.ones(grid.shape, dtype=bool), 2 * _MOST_CELLS_A_ROUND[trial.is_traced]
    while True:
        margin = np.full(grid.shape, np.nan)
        margin[wanted] = trial.margins(grid.centres(*np.nonzero(wanted)))
        is_near = np.isfinite(margin)
        effort -= int(is_near.sum()) * trial.effort_a_cell
        is_near[grid.cells_at(grid.centre[None])[0]] = True
        for _ in range(2):
            padded = np.pad(is_near, ((1, 1), (0, 0)))
            is_near = (padded[:-2] | padded[1:-1] | padded[2:]).T
        is_too_fine = grid.cell_m / 2 < finest_m or 2 * max(grid.shape) > _MOST_CELLS_A_SIDE
        if is_too_fine or 4 * np.isfinite(margin).sum() * trial.effort_a_cell > effort:
            return grid, margin
        grid, wanted = grid.halved(), is_near.repeat(2, axis=0).repeat(2, axis=1)


@dataclass(frozen=True)
class _Grid:
    """Square cells, placed in metres east and north of the relay."""

    centre: Floats
    west_m: float
    north_m: float
    cell_m: float
    shape: Any

    def halved(self) -> _Grid:
        return dataclasses.replace(self, cell_m=self.cell_m / 2, shape=2 * np.array(self.shape))

    @property
    def geotransform(self) -> tuple[float, ...]:
        (lon, lat), (east_m, north_m) = self.centre.tolist(), _degree_m(self.centre).tolist()
        west, north = lon + self.west_m / east_m, lat + self.north_m / north_m
        return west, self.cell_m / east_m, 0.0, north, 0.0, -self.cell_m / north_m

    def centres(self, rows: Ints, columns: Ints) -> Floats:
        west, step_lon, _, north, _, step_lat = self.geotransform
        lon, lat = west + (columns + 0.5) * step_lon, north + (rows + 0.5) * step_lat
        return np.column_stack([wrap_degrees(lon), lat.clip(-90, 90)])

    def cells_at(self, lonlat: Floats) -> tuple[tuple[Ints, Ints], Bools]:
        """The rows and columns of the points that are inside, and which those are."""
        east_m, north_m = _offsets_m(lonlat, self.centre).T
        cells = np.floor(np.array([self.north_m - north_m, east_m - self.west_m]) / self.cell_m).astype(
            np.int64
        )
        is_inside = ((cells.T >= 0) & (self.shape > cells.T)).all(axis=1)
        return (cells[0, is_inside], cells[1, is_inside]), is_inside


def _degree_m(centre: Floats) -> Floats:
    return _METRES_A_DEGREE * np.array([max(math.cos(math.radians(centre[1])), 0.01), 1.0])


def _offsets_m(lonlat: Floats, centre: Floats) -> Floats:
    return wrap_degrees(lonlat - centre) * _degree_m(centre)


class _Trial:
    """The network without the relay, and what the relay must do for it from any place."""

    def __init__(self, account: Account, relay: int) -> None:
        self._account, self._relay, settings = account, relay, account.settings
        self._count, self.is_traced = len(account.nodes.ids), account.ground.terrain is not None
        links = np.concatenate([account.reach.mesh(settings.reach_m), account.links[~account.faulty_links]])
        self._links = links[(links != relay).all(axis=1)]
        self._is_hub = account.is_hub is not None and bool(account.is_hub[relay])
        self._has_limits = bool(settings.given_flags("max_hops", "max_hops_between", "redundancy"))
        self._groups = sorted(self._groups_to_hear(), key=len)
        self._to_serve = self._samples_to_serve()
        self._verdicts: dict[bytes, bool] = {}
        self.is_needed = self._to_serve is not None or not self._keeps_limits(np.arange(0))
        self.effort_a_cell = len(self._groups) / 2 + 2 * self._has_limits + 4 * (self._to_serve is not None)

    @property
    def scale(self) -> tuple[str, float]:
        """The unit of a margin, and how little of it is tight."""
        settings = self._account.settings
        if settings.has_radio:
            return "dB", TIGHT_MARGIN_DB
        return "m", TIGHT_CLEARANCE_M if self.is_traced else TIGHT_SHARE_OF_RANGE * settings.range_m

    def box_m(self) -> tuple[Floats, Floats]:
        """The corners of all that is within reach of every group, and holds the relay."""
        account, reach_m = self._account, self._account.settings.reach_m
        offsets_m = _offsets_m(account.nodes.lonlat, account.nodes.lonlat[self._relay])
        boxes = [(np.zeros((1, 2)), _REACHES_SEARCHED * reach_m)]
        boxes += [(offsets_m[group], 1.02 * reach_m) for group in self._groups]
        if self.is_traced:
            boxes.append((offsets_m, max(_BEYOND_THE_NODES_M, 0.1 * float(np.ptp(offsets_m, axis=0).max()))))
        low_m = np.max([points_m.min(axis=0) - round_m for points_m, round_m in boxes], axis=0)
        high_m = np.min([points_m.max(axis=0) + round_m for points_m, round_m in boxes], axis=0)
        return np.minimum(low_m, -_FINEST_CELL_M), np.maximum(high_m, _FINEST_CELL_M)

    def margins(self, lonlat: Floats, mast_m: Floats | None = None) -> Floats:
        """NaN where the relay cannot stand."""
        account, count = self._account, self._count
        mast_m = np.full(len(lonlat), account.mast_m[self._relay]) if mast_m is None else mast_m
        reach = Reach(
            np.concatenate([account.nodes.lonlat, lonlat]),
            account.reach.link_test,
            np.concatenate([account.mast_m, mast_m]),
            account.reporter,
        )
        margins, rows = np.full(len(lonlat), np.inf), np.flatnonzero(self._may_stand(lonlat, mast_m))
        heard = [np.empty((0, 2), dtype=np.int64)]
        for group in self._groups:
            pairs, margin = self._links_to(reach, group, rows + count, _TRIED_A_GROUP, first_only=True)
            rows, heard = pairs[:, 1] - count, [*heard, pairs]
            margins[rows] = np.minimum(margins[rows], margin)
        if self._has_limits:
            others = np.delete(np.arange(count), self._relay)
            heard.append(self._links_to(reach, others, rows + count, _TRIED_FOR_LIMITS, first_only=False)[0])
            rows = rows[self._within_limits(np.concatenate(heard), rows + count)]
        rows = rows[self._serves(lonlat[rows], mast_m[rows])]
        found = np.full(len(lonlat), np.nan)
        found[rows] = np.minimum(margins[rows], 1e9)
        return np.where(found == 1e9, FAIR_SLACK * self.scale[1], found)

    def _may_stand(self, lonlat: Floats, mast_m: Floats) -> Bools:
        account, ground, budget = self._account, self._account.ground, self._account.settings.budget
        may = np.ones(len(lonlat), dtype=bool)
        if ground.terrain is not None:
            may = np.isfinite(ground.terrain.elevation_m(lonlat))
        may[may] = ground.allows_relay(lonlat[may])
        if ground.keeps_ashore and account.on_land[self._relay]:
            may[may] = ground.on_land(lonlat[may])
        if budget is not None:
            own = relay_costs(
                account.settings, ground, account.nodes.lonlat[[self._relay]], account.mast_m[[self._relay]]
            )
            may[may] = (
                relay_costs(account.settings, ground, lonlat[may], mast_m[may]) - own
                <= budget - account.cost + 1e-9
            )
        return may

    def _groups_to_hear(self) -> Iterator[Ints]:
        """The relay must link to some node of each."""
        account, count, needed = self._account, self._count, self._account.needed
        of_core, of_leaves = split_at_leaves(self._links, account.repeats)
        hubs = np.setdiff1d(account.reach.hubs, self._relay)
        labels = component_labels(count, np.concatenate([of_core, np.column_stack([hubs[:-1], hubs[1:]])]))
        is_core = account.repeats & (np.arange(count) != self._relay)
        is_joined = joined_by(
            self._links, account.repeats, needed, None if account.is_hub is None else account.is_hub & is_core
        )
        parts = set(labels[(needed | account.connected & (account.service is not None)) & is_core].tolist())
        if self._is_hub:
            parts -= set(labels[hubs].tolist())
        else:
            parts |= set(labels[is_joined & is_core].tolist())
        yield from (np.flatnonzero(labels == part) for part in parts)
        settled = np.isin(labels, [*parts, *labels[hubs]])
        for leaf in np.setdiff1d(
            np.flatnonzero(needed & ~account.repeats), of_leaves[settled[of_leaves[:, 0]], 1]
        ):
            yield np.append(
                np.flatnonzero(np.isin(labels, labels[of_leaves[of_leaves[:, 1] == leaf, 0]])), leaf
            )

    def _links_to(
        self, reach: Reach, nodes: Ints, places: Ints, tries: int, *, first_only: bool
    ) -> tuple[Ints, Floats]:
        """Links from the most promising of these nodes, as rows of (node, place), and their margins."""
        limit_m, found, margins = (
            self._account.settings.reach_m,
            [np.empty((0, 2), dtype=np.int64)],
            [np.empty(0)],
        )
        pairs = reach.nearest_among(nodes, places, _MOST_PROBED * (1 + 3 * self.is_traced), limit_m)
        for roughly in (True, False):
            may_work, rank = reach.screen(pairs, roughly=roughly)
            pairs = pairs[may_work][np.lexsort((rank[may_work], pairs[may_work, 1]))]
            turn = np.arange(len(pairs)) - np.searchsorted(pairs[:, 1], pairs[:, 1])
            pairs, turn = (each[turn < tries * (1 + roughly)] for each in (pairs, turn))
        is_done = np.zeros(len(reach.lonlat), dtype=bool)
        for number in range(tries):
            tried = pairs[(turn == number) & ~is_done[pairs[:, 1]]]
            tried = tried[reach.can_link(tried, limit_m)]
            is_done[tried[:, 1]] = first_only
            found, margins = [*found, tried], [*margins, self._margin(reach, tried)]
        return np.concatenate(found), np.concatenate(margins)

    def _margin(self, reach: Reach, pairs: Ints) -> Floats:
        settings = self._account.settings
        if settings.max_loss_db is not None:
            return settings.max_loss_db - reach.loss_db(pairs)
        return reach.spare(pairs) if self.is_traced else settings.reach_m - reach.length_m(pairs)

    def _within_limits(self, pairs: Ints, places: Ints) -> Bools:
        """Places that link to the same nodes share one verdict."""
        pairs = np.unique(pairs[:, ::-1], axis=0)
        starts, ends = (np.searchsorted(pairs[:, 0], places, side) for side in ("left", "right"))
        return np.array(
            [self._keeps_limits(pairs[start:end, 1]) for start, end in zip(starts, ends)], dtype=bool
        )

    def _keeps_limits(self, heard: Ints) -> bool:
        if (key := heard.tobytes()) not in self._verdicts:
            account, settings = self._account, self._account.settings
            links = np.concatenate([self._links, np.column_stack([heard, np.full(len(heard), self._relay)])])
            needed, repeats, graph = account.needed, account.repeats, HopGraph(links, account.repeats)
            holds = bool(joined_by(links, repeats, needed, account.is_hub)[needed].all())
            if holds and settings.max_hops is not None:
                holds = bool(
                    (graph.hops_from(account.reach.hubs).min(axis=0)[needed] <= settings.max_hops).all()
                )
            if holds and settings.max_hops_between is not None:
                holds = farthest_sites(graph, needed).most <= settings.max_hops_between
            if holds and settings.redundancy > 1:
                holds = not single_points(links, repeats, needed, account.is_hub).any()
            self._verdicts[key] = holds
        return self._verdicts[key]

    def _samples_to_serve(self) -> tuple[Floats, Floats, float] | None:
        """Points that no other node serves, their weights, and how much of that the relay must serve."""
        service, settings = self._account.service, self._account.settings
        if service is None:
            return None
        points, weights = service.unserved_without(self._relay)
        lacking = min(settings.serve_share, service.share) - (1 - weights.sum())
        if lacking <= 0:
            return None
        chosen = np.searchsorted(
            weights.cumsum(), (np.arange(_SERVED_SAMPLES) + 0.5) / _SERVED_SAMPLES * weights.sum()
        )
        return points[chosen], np.full(_SERVED_SAMPLES, weights.sum() / _SERVED_SAMPLES), float(lacking)

    def _serves(self, lonlat: Floats, mast_m: Floats) -> Bools:
        """A path loses the same both ways, so each sample is asked which of the places it hears."""
        if self._to_serve is None:
            return np.ones(len(lonlat), dtype=bool)
        (points, weights, lacking), settings = self._to_serve, self._account.settings
        test, served, left = (
            loss_test_of(settings, self._account.ground.terrain),
            np.zeros(len(lonlat)),
            weights.sum(),
        )
        for point, weight in zip(points, weights.tolist()):
            is_open = (served < lacking) & (served + left >= lacking)
            for height_m in np.unique(mast_m[is_open]).tolist():
                rows = np.flatnonzero(is_open & (mast_m == height_m))
                served[rows] += weight * hears(
                    test, point, settings.receiver_m, lonlat[rows], height_m, settings.range_m
                )
            left -= weight
        return served >= lacking
