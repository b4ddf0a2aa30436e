"""What a front end tells the engine of one raster file, with no judgement of its own."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any, Callable

from ..common.arrays import Floats
from ..errors import InputError
from .grid import Crs, Grid, Window

_NO_POSITION = (0.0, 1.0, 0.0, 0.0, 0.0, 1.0)
_MOST_OPEN_FILES = 32


@dataclass(frozen=True)
class Band:
    """The file's first band."""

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
                f"{self.label} holds several rasters, or none. Export the heights as one GeoTIFF."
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
