"""What each place adds to the price of a relay: by a raster's cells, or by priced polygons."""

from __future__ import annotations

import functools
import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ..common.arrays import Floats
from ..errors import InputError
from ..geo.boxes import Box, lines_in_boxes
from .raster import Georeferenced, Raster

if TYPE_CHECKING:  # it loads scipy, which opening a raster does without
    from .zones import Zones

_BLOCK_CELLS = 256
_BLOCKS_KEPT = 256  # 130 MB
_DECIMALS = 6  # which drops the noise of sums, and of a raster's 32 bits


class CostMap(Protocol):
    def prices(self, lonlat: Floats) -> Floats:
        """What each point adds, which is 0 where the map says nothing."""

    def meets(self, area: Sequence[Box]) -> bool:
        """False if the map lies wholly outside the area."""


class PricedZones:
    """`zones` has each polygon's price for its weight. Where polygons overlap, their prices add up."""

    def __init__(self, zones: Zones) -> None:
        self._zones = zones

    def prices(self, lonlat: Floats) -> Floats:
        return np.maximum(self._zones.depth(lonlat).round(_DECIMALS), 0)

    def meets(self, area: Sequence[Box]) -> bool:
        rings = self._zones.rings
        ring_of = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
        return bool(len(lines_in_boxes(np.concatenate(rings), ring_of, area)))


class PricedCells(Georeferenced):
    """A point takes the value of the cell that holds it. The raster is read a block at a time."""

    def __init__(self, raster: Raster) -> None:
        super().__init__(raster)
        self._reading = threading.Lock()
        self._block = functools.lru_cache(_BLOCKS_KEPT)(self._read_block)

    def prices(self, lonlat: Floats) -> Floats:
        pixels, prices = self.lonlat_to_pixel(lonlat), np.zeros(len(lonlat))
        covered = np.flatnonzero(self.covers(pixels))
        last = (self.raster.columns - 1, self.raster.rows - 1)
        cells = np.minimum(np.floor(pixels[covered] + 0.5), last).astype(np.int64)
        blocks, within = np.divmod(cells, _BLOCK_CELLS)
        keys = blocks[:, 0] << 32 | blocks[:, 1]
        order = np.argsort(keys)
        for rows in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(order) else ():
            prices[covered[rows]] = self._block(*blocks[rows[0]].tolist())[within[rows, 1], within[rows, 0]]
        return prices

    def meets(self, area: Sequence[Box]) -> bool:
        for west, south, east, north in area:
            grid = np.meshgrid(np.linspace(west, east, 9), np.linspace(south, north, 9))
            pixels = self.lonlat_to_pixel(np.reshape(grid, (2, -1)).T)
            is_before, is_past = pixels < -0.5, pixels + 0.5 > (self.raster.columns, self.raster.rows)
            if not (is_before.all(axis=0) | is_past.all(axis=0) | np.isnan(pixels).all(axis=0)).any():
                return True
        return False

    def _read_block(self, across: int, down: int) -> Floats:
        top, left = down * _BLOCK_CELLS, across * _BLOCK_CELLS
        bottom, right = (
            min(top + _BLOCK_CELLS, self.raster.rows),
            min(left + _BLOCK_CELLS, self.raster.columns),
        )
        with self._reading:
            values = self.raster.read_window(top, bottom, left, right)
        for value in values[(values < 0) | np.isinf(values)][:1].tolist():
            raise InputError(
                f"{self.label} has a cell of {value:g}, and a price is a number of zero or more. "
                "If that stands for no data, declare it with gdal_translate -a_nodata. "
                "To forbid ground, use --avoid."
            )
        return np.nan_to_num(values).round(_DECIMALS)
