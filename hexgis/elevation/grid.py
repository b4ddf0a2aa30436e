"""A raster file's band as a front end gives it, and where its cells lie.

A pixel is (column, row), and is whole at a cell's centre.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from typing import Any, Callable, NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..errors import InputError
from ..ground.raster import Raster

_NO_POSITION = (0.0, 1.0, 0.0, 0.0, 0.0, 1.0)
_MOST_OPEN_FILES = 32
_METRES_A_DEGREE = 111_200.0
SAME_PIXEL = 0.005  # headers round a cell's size, and the error adds up across a tile


@dataclass(frozen=True)
class Crs:
    """The transformations take and give (n, 2), x first, and are not finite where there is no answer."""

    wkt: str
    in_degrees: bool
    metres_a_unit: float  # of a projected CRS
    height_unit: str  # of its vertical part, or empty
    from_lonlat: Callable[[Floats], Floats]
    to_lonlat: Callable[[Floats], Floats]


LONLAT = Crs("EPSG:4326", True, 1.0, "", np.asarray, np.asarray)


class Window(NamedTuple):
    """The ends are excluded."""

    top: int
    bottom: int
    left: int
    right: int

    @property
    def shape(self) -> tuple[int, int]:
        return max(self.bottom - self.top, 0), max(self.right - self.left, 0)

    @property
    def cells(self) -> int:
        return self.shape[0] * self.shape[1]

    def within(self, other: Window) -> Window:
        top, left = max(self.top, other.top), max(self.left, other.left)
        return Window(top, min(self.bottom, other.bottom), left, min(self.right, other.right))

    def grown(self, cells: int) -> Window:
        return Window(self.top - cells, self.bottom + cells, self.left - cells, self.right + cells)

    def moved(self, rows: int, columns: int) -> Window:
        return Window(self.top + rows, self.bottom + rows, self.left + columns, self.right + columns)

    def slices_in(self, outer: Window) -> tuple[slice, slice]:
        top, bottom, left, right = self.moved(-outer.top, -outer.left)
        return slice(top, bottom), slice(left, right)

    @classmethod
    def around(cls, windows: list[Window]) -> Window:
        tops, bottoms, lefts, rights = zip(*windows)
        return cls(min(tops), max(bottoms), min(lefts), max(rights))


@dataclass(frozen=True)
class Grid:
    rows: int
    columns: int
    geotransform: tuple[float, ...]  # GDAL's six numbers
    crs: Crs

    @property
    def whole(self) -> Window:
        return Window(0, self.rows, 0, self.columns)

    @functools.cached_property
    def cell_sides_m(self) -> Floats:
        """Along a row and down a column, at the middle."""
        if not self.crs.in_degrees:
            return np.hypot(*self._basis.T) * self.crs.metres_a_unit
        narrowing = max(np.cos(np.radians(self._middle[1])), 0.01)
        return np.hypot(*(self._basis * [narrowing, 1]).T) * _METRES_A_DEGREE

    @property
    def cell_m(self) -> float:
        return float(np.sqrt(self.cell_sides_m.prod()))

    def pixel_to_lonlat(self, pixels: Floats) -> Floats:
        return self.crs.to_lonlat(self._pixel_to_crs(pixels))

    def lattice(self, window: Window, spacing_m: float) -> tuple[Floats, tuple[Ints, ...]]:
        """Rows of (lon, lat) about so far apart, and the index that gives each cell its nearest."""
        stride = int(np.clip(spacing_m / self.cell_m, 1, 64))
        rows, columns = np.arange(window.top, window.bottom), np.arange(window.left, window.right)
        asked_rows, row_of = np.unique(rows // stride, return_inverse=True)
        asked_columns, column_of = np.unique(columns // stride, return_inverse=True)
        pixels = np.stack(np.meshgrid(asked_columns, asked_rows), axis=-1) * stride + (stride - 1) / 2
        return self.pixel_to_lonlat(pixels.reshape(-1, 2)).reshape(pixels.shape), np.ix_(row_of, column_of)

    def pixels_in(self, other: Grid, pixels: Floats, *, as_one: bool = False) -> Floats:
        """These pixels on the other grid. `as_one` keeps them together on the far side of the globe."""
        points = self._pixel_to_crs(pixels)
        if self.crs.wkt != other.crs.wkt:
            points = np.array(other.crs.from_lonlat(self.crs.to_lonlat(points)), dtype=float)
            points[~np.isfinite(points)] = np.nan
        if other.crs.in_degrees:
            lon = points[:, 0].mean() if as_one and self.crs.in_degrees else points[:, 0]
            points[:, 0] -= 360 * np.rint((lon - other._middle[0]) / 360)
        return (points - other._corner) @ np.linalg.inv(other._basis) - 0.5

    def corner_pixels(self) -> Floats:
        return np.array([[0.0, 0], [1, 0], [0, 1], [1, 1]]) * [self.columns - 1, self.rows - 1]

    def place_on(self, other: Grid) -> Window | None:
        """This grid's window of the other, if their cells are the same but for a shift."""
        own = np.vstack([self.corner_pixels(), [[1, 1]]])
        shifts = self.pixels_in(other, own, as_one=True) - own
        columns, rows = shift = np.rint(shifts[0])
        return (
            self.whole.moved(int(rows), int(columns)) if (np.abs(shifts - shift) < SAME_PIXEL).all() else None
        )

    def bounds_on(self, other: Grid) -> Window:
        """The cells of the other grid whose centres this one may cover."""
        shares = np.indices((9, 9)).reshape(2, -1).T / 8
        pixels = self.pixels_in(other, shares * [self.columns, self.rows] - 0.5, as_one=True)
        pixels = pixels[np.isfinite(pixels).all(axis=1)]
        if not len(pixels):
            return Window(0, 0, 0, 0)
        (left, top), (right, bottom) = np.ceil(pixels.min(axis=0)), np.floor(pixels.max(axis=0)) + 1
        return Window(int(top), int(bottom), int(left), int(right))

    def cut_to(self, window: Window) -> Grid:
        x0, y0 = self._pixel_to_crs(np.array([window.left, window.top]) - 0.5)
        return self._with(window.shape, (x0, y0), self._basis)

    def refined(self, across: int, down: int) -> Grid:
        """With cells that many times narrower, and a centre wherever this grid has one."""
        basis = self._basis / [[across], [down]]
        corner = self._pixel_to_crs(np.zeros(2)) - basis.sum(axis=0) / 2
        return self._with((self.rows * down, self.columns * across), corner, basis)

    def _with(self, shape: tuple[int, int], corner: Floats | tuple[float, float], basis: Floats) -> Grid:
        numbers = (corner[0], *basis[:, 0], corner[1], *basis[:, 1])
        return replace(self, rows=shape[0], columns=shape[1], geotransform=tuple(map(float, numbers)))

    def _pixel_to_crs(self, pixels: Floats) -> Floats:
        return (pixels + 0.5) @ self._basis + self._corner

    @property
    def _corner(self) -> Floats:
        return np.array(self.geotransform[::3])

    @property
    def _basis(self) -> Floats:
        _, x_by_column, x_by_row, _, y_by_column, y_by_row = self.geotransform
        return np.array([[x_by_column, y_by_column], [x_by_row, y_by_row]], dtype=float)

    @property
    def _middle(self) -> Floats:
        return self._pixel_to_crs(np.array([self.columns - 1, self.rows - 1]) / 2)


@dataclass(frozen=True)
class GridData:
    """Heights in metres, or other values, on a grid. NaN is unknown, and infinity cannot be a height."""

    label: str
    grid: Grid
    read: Callable[[Window], Floats]  # a fresh array, for a window within the grid

    def raster(self) -> Raster:
        grid = self.grid
        return Raster(
            self.label,
            grid.rows,
            grid.columns,
            grid.geotransform,
            grid.crs.in_degrees,
            grid.crs.from_lonlat,
            lambda *edges: self.read(Window(*edges)),
        )


@dataclass(frozen=True)
class Band:
    """What a front end tells the engine of a file's first band, with no judgement of its own."""

    label: str
    path: str  # as GDAL opens it
    rows: int
    columns: int
    geotransform: tuple[float, ...]
    crs: Crs | None
    colours: tuple[str, ...]  # what each of the file's bands is, in lower case: gray, palette, alpha...
    data_type: str  # numpy's name
    scale: float
    offset: float
    unit: str
    has_nodata: bool
    # A band's stored values, by its number from 1, with NaN where GDAL masks them.
    read: Callable[[int, Window], Floats]
    close: Callable[[], None]  # a later read opens the file again

    def values(self, window: Window) -> Floats:
        return self.read(1, window)

    def grid(self) -> Grid:
        if not self.colours:
            raise InputError(
                f"{self.label} holds several rasters, or none. Export the one that you mean as a GeoTIFF."
            )
        _, x_by_column, x_by_row, _, y_by_column, y_by_row = self.geotransform
        if tuple(self.geotransform) == _NO_POSITION or x_by_column * y_by_row == x_by_row * y_by_column:
            raise InputError(
                f"{self.label} is not georeferenced: it has no CRS or no position, so its place on the Earth "
                "is unknown. Give it both, such as with gdal_translate -a_srs and -a_ullr."
            )
        if self.crs is None:
            raise InputError(
                f"{self.label} has no CRS, so its place on the Earth is unknown. Assign one, such as with "
                "gdal_translate -a_srs EPSG:4326."
            )
        return Grid(self.rows, self.columns, tuple(self.geotransform), self.crs)


def keeping_few_open(open_dataset: Callable[[str, str], Any]) -> Any:
    """A folder may hold more tiles than a process may have open."""
    return functools.lru_cache(_MOST_OPEN_FILES)(open_dataset)
