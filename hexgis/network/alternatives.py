"""Where else one relay could stand, with the network still whole and every rule kept."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..common.units import counted, format_length
from ..common.wording import listed
from ..errors import InputError
from ..geo.cell_outlines import cell_polygons
from ..geo.geodesics import EARTH_RADIUS_M, wrap_degrees
from ..radio.tightness import FAIR_SLACK
from .account import Account
from .vacancy import Vacancy

_FIRST_CELLS, _MOST_CELLS_A_SIDE, _FINEST_CELL_M = 16_000, 2_200, 10.0
_EFFORT = {False: 240_000.0, True: 12_000.0}  # open cells over all rounds, by whether paths are traced
_REACHES_SEARCHED, _BEYOND_THE_NODES_M = 3, 5_000.0
_TOWER_CELL_M = 50.0  # large enough to see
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
    towers: Sequence[str] | None  # where relays stand only on towers: those that would do, the best first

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
            "towers": None if self.towers is None else list(self.towers),
            "unit": self.unit,
            "cell_m": round(self.cell_m, 1),
        }

    def in_words(self) -> str:
        summary, tested = self.summary(), f"Places were tested {format_length(round(self.cell_m))} apart"
        if summary["best_margin"] is None:
            return f"No other place was found where {self.name} keeps the network whole. {tested}."
        idle = "" if self.is_needed else ", though the network is whole without it"
        if self.towers is not None:
            towers = counted(len(self.towers), "tower")
            return f"{self.name} could stand on {towers}{idle}: {listed(self.towers)}."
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
    vacancy = Vacancy(account, relay)
    (low_m, high_m), centre = _box_m(account, relay, vacancy), nodes.lonlat[relay]
    finest_m = _FINEST_CELL_M if terrain is None else max(terrain.cell_m / 5, _FINEST_CELL_M)
    cell_m = max(math.sqrt(float(np.prod(high_m - low_m)) / _FIRST_CELLS), finest_m)
    grid = _Grid(
        centre, low_m[0], high_m[1], cell_m, np.ceil((high_m - low_m)[::-1] / cell_m).astype(int) + 1
    )
    if account.ground.towers is not None:
        towers = account.ground.towers
        while grid.cell_m > 2 * _TOWER_CELL_M and max(grid.shape) * 2 <= _MOST_CELLS_A_SIDE:
            grid = grid.halved()
        margin, (cells, is_inside) = np.full(grid.shape, np.nan), grid.cells_at(towers.lonlat)
        masts_m = towers.masts_or(account.settings.mast_m or 0.0)[is_inside]
        margins = vacancy.margins(towers.lonlat[is_inside], masts_m)
        np.fmax.at(margin, cells, margins)
        rows = np.flatnonzero(is_inside)[np.argsort(-margins)[: np.isfinite(margins).sum()]]
        names = towers.take(rows, "Tower").names
    else:
        (grid, margin), names = _refined(vacancy, grid, finest_m), None
    return Alternatives(
        nodes.names[relay],
        centre,
        margin,
        *vacancy.scale,
        grid.geotransform,
        grid.cell_m,
        vacancy.is_needed,
        names,
    )


def _box_m(account: Account, relay: int, vacancy: Vacancy) -> tuple[Floats, Floats]:
    """The corners of all that is within reach of every group, and holds the relay."""
    reach_m = account.settings.reach_m
    offsets_m = _offsets_m(account.nodes.lonlat, account.nodes.lonlat[relay])
    boxes: list[tuple[Floats, float]] = [(np.zeros((1, 2)), _REACHES_SEARCHED * reach_m)]
    boxes += [(offsets_m[group], 1.02 * reach_m) for group in vacancy.groups]
    if vacancy.is_traced:
        boxes.append((offsets_m, max(_BEYOND_THE_NODES_M, 0.1 * float(np.ptp(offsets_m, axis=0).max()))))
    low_m = np.max([points_m.min(axis=0) - round_m for points_m, round_m in boxes], axis=0)
    high_m = np.min([points_m.max(axis=0) + round_m for points_m, round_m in boxes], axis=0)
    return np.minimum(low_m, -_FINEST_CELL_M), np.maximum(high_m, _FINEST_CELL_M)


def _refined(vacancy: Vacancy, grid: _Grid, finest_m: float) -> tuple[_Grid, Floats]:
    """Each round halves the cells, and tests those beside an open one or the relay itself."""
    wanted, effort = np.ones(grid.shape, dtype=bool), _EFFORT[vacancy.is_traced]
    while True:
        margin = np.full(grid.shape, np.nan)
        margin[wanted] = vacancy.margins(grid.centres(*np.nonzero(wanted)))
        is_near = np.isfinite(margin)
        effort -= int(is_near.sum()) * vacancy.effort_a_cell
        is_near[grid.cells_at(grid.centre[None])[0]] = True
        for _ in range(2):
            padded = np.pad(is_near, ((1, 1), (0, 0)))
            is_near = (padded[:-2] | padded[1:-1] | padded[2:]).T
        is_too_fine = grid.cell_m / 2 < finest_m or 2 * max(grid.shape) > _MOST_CELLS_A_SIDE
        if is_too_fine or 4 * np.isfinite(margin).sum() * vacancy.effort_a_cell > effort:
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
