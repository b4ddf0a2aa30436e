"""What grows or stands on the ground, from a raster of any size that is read a block at a time."""

from __future__ import annotations

import threading
from collections.abc import Sequence

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from .raster import Georeferenced, Raster

# A cell holds its place in this list, whatever the file's own codes are.
COVERS = (
    *("", "trees", "shrubs", "grass", "crops", "buildings", "bare"),
    *("snow", "water", "wetland", "mangroves", "moss"),
)
TREES_M, BUILDINGS_M = 15.0, 10.0  # ITU-R P.1812's defaults

_HEIGHTS_M = {"trees": TREES_M, "mangroves": TREES_M, "buildings": BUILDINGS_M}
_COVER_BITS = 0b1111
_EDGE_BITS = (0b010000, 0b100000)  # the clutter differs from that of the column, or the row, before
_CLUTTER_M = np.tile([_HEIGHTS_M.get(name, 0.0) for name in COVERS] + [0.0] * (16 - len(COVERS)), 4)
_BLOCK_BITS = 9
_BLOCK_CELLS = 1 << _BLOCK_BITS
_BLOCKS_KEPT = 1024  # 270 MB, or 160 km square at 10 m


class LandCover(Georeferenced):
    """The raster's values index `COVERS`. Ground that it does not map counts as open."""

    def __init__(self, raster: Raster, sources: Sequence[str] = ()) -> None:
        super().__init__(raster)
        self.sources = list(sources)  # what a plan records
        self._lock = threading.Lock()
        # The blocks hold one more cell on every side, which stands for all that is off the raster.
        blocks_down, self._blocks_across = (
            (cells + 1 >> _BLOCK_BITS) + 1 for cells in (raster.rows, raster.columns)
        )
        self._slots = np.full(blocks_down * self._blocks_across, -1, dtype=np.int32)  # -1 until it is read
        self._kept = np.empty((min(len(self._slots), _BLOCKS_KEPT), _BLOCK_CELLS**2), dtype=np.uint8)
        self._slots_used = 0

    def names(self, lonlat: Floats) -> list[str | None]:
        """The cover at each point, such as "trees", or None where it is not mapped."""
        covers = self._at(self.lonlat_to_pixel(lonlat)) & _COVER_BITS
        return [COVERS[cover] or None for cover in covers.tolist()]

    def is_water(self, lonlat: Floats) -> Bools:
        return self._at(self.lonlat_to_pixel(lonlat)) & _COVER_BITS == COVERS.index("water")

    def clutter_m(self, lonlat: Floats) -> Floats:
        """The height of the trees or buildings at each point, or 0."""
        return self.sample_clutter_m(self.lonlat_to_pixel(lonlat))

    def sample_clutter_m(self, pixels: Floats) -> Floats:
        return _CLUTTER_M.take(self._at(pixels))

    def is_clutter_edge(self, columns: Ints, rows: Ints, axis: int) -> Bools:
        """Whether each cell's clutter differs from that of the column (axis 0) or row (1) before it."""
        return self._cells(columns, rows) & _EDGE_BITS[axis] != 0

    def _at(self, pixels: Floats) -> np.ndarray:
        columns, rows = np.floor(np.fmin(np.fmax(pixels.T + 0.5, -1), 2**30)).astype(np.int32)
        return self._cells(columns, rows)

    def _cells(self, columns: Ints, rows: Ints) -> np.ndarray:
        if self._columns_round_globe and self.raster.columns + 1 > self._columns_round_globe:
            columns = columns % round(self._columns_round_globe)
        columns = np.clip(columns + 1, 0, self.raster.columns + 1)
        rows = np.clip(rows + 1, 0, self.raster.rows + 1)
        blocks = (rows >> _BLOCK_BITS) * self._blocks_across + (columns >> _BLOCK_BITS)
        places = (rows & _BLOCK_CELLS - 1) << _BLOCK_BITS | columns & _BLOCK_CELLS - 1
        with self._lock:
            return self._look_up(blocks, places)

    def _look_up(self, blocks: Ints, places: Ints) -> np.ndarray:
        slots = self._slots.take(blocks)
        if len(slots) and slots.min() < 0:
            needed = np.unique(blocks)
            if len(needed) > len(self._kept):
                cells, is_early = np.empty(len(blocks), dtype=np.uint8), blocks < needed[len(needed) // 2]
                for half in (is_early, ~is_early):
                    cells[half] = self._look_up(blocks[half], places[half])
                return cells
            self._keep(needed)
            slots = self._slots.take(blocks)
        return self._kept.ravel().take(slots << 2 * _BLOCK_BITS | places)

    def _keep(self, blocks: Ints) -> None:
        if self._slots_used + (self._slots[blocks] < 0).sum() > len(self._kept):
            self._slots[:], self._slots_used = -1, 0
        for block in blocks[self._slots[blocks] < 0].tolist():
            self._kept[self._slots_used] = self._read_block(*divmod(block, self._blocks_across)).ravel()
            self._slots[block] = self._slots_used
            self._slots_used += 1

    def _read_block(self, down: int, across: int) -> np.ndarray:
        """Each cell's cover and edges. The edges need one more row and column before the block."""
        top, left = down * _BLOCK_CELLS - 2, across * _BLOCK_CELLS - 2
        first_row, bottom = max(top, 0), min(top + _BLOCK_CELLS + 1, self.raster.rows)
        first_column, right = max(left, 0), min(left + _BLOCK_CELLS + 1, self.raster.columns)
        covers = np.zeros((_BLOCK_CELLS + 1, _BLOCK_CELLS + 1), dtype=np.uint8)
        read = np.nan_to_num(self.raster.read_window(first_row, bottom, first_column, right))
        covers[first_row - top : bottom - top, first_column - left : right - left] = read
        clutter_m, cells = _CLUTTER_M.astype(np.uint8).take(covers), covers[1:, 1:]
        for bit, before_m in zip(_EDGE_BITS, (clutter_m[1:, :-1], clutter_m[:-1, 1:])):
            cells = cells | (clutter_m[1:, 1:] != before_m) * np.uint8(bit)
        return cells
