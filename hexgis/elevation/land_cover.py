"""A raster of land cover: what each product's class numbers stand for."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..common.arrays import Floats
from ..common.wording import listed
from ..errors import InputError
from ..ground.land_cover import COVERS
from ..options.settings import LAND_COVER_PRODUCTS
from .grid import Band, GridData
from .heights import sample_of

_CORINE = {
    "buildings": (111, 112, 121),
    "bare": (122, 123, 124, 131, 132, 133, 331, 332, 333, 334),
    "grass": (141, 142, 231, 321),
    "crops": (211, 212, 213, 221, 222, 223, 241, 242, 243, 244),
    "trees": (311, 312, 313),
    "shrubs": (322, 323, 324),
    "snow": (335,),
    "wetland": (411, 412, 421, 422, 423),
    "water": (511, 512, 521, 522, 523),
}
_CORINE_CODES = sorted(code for codes in _CORINE.values() for code in codes)
# Each product's codes, by the cover that they stand for. The empty name is ground that is not mapped.
_LEGENDS: dict[str, dict[str, Sequence[int]]] = {
    "worldcover": dict(zip(COVERS, ([code] for code in (0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 100)))),
    "nlcd": {
        "": (0, 127, 250, 255),
        "water": (11,),
        "snow": (12,),
        "buildings": (21, 22, 23, 24),
        "bare": (31,),
        "trees": (41, 42, 43, 90),
        "shrubs": (51, 52),
        "grass": (71, 72, 81),
        "moss": (73, 74),
        "crops": (82,),
        "wetland": (95,),
    },
    # CORINE's own rasters number the 44 classes in order, where its polygons have the three digits.
    "corine": {
        "": (0, 48, 49, 50, 128, 255, 990, 995, 999),
        **{
            cover: (*codes, *(_CORINE_CODES.index(code) + 1 for code in codes))
            for cover, codes in _CORINE.items()
        },
    },
}
_CODES = 1000


def covers_of(band: Band, legend: str, *, with_sample: bool = True) -> GridData:
    """The band's cells as places in `COVERS`, and NaN where they are not mapped."""
    grid, table = band.grid(), _table(legend)
    if len(band.colours) >= 3:
        raise InputError(
            f"{band.label} is a colour picture, not a raster of land cover. "
            "Give the raster of one band, which holds each class's number."
        )

    def covers(values: Floats) -> Floats:
        found = _looked_up(table, values)
        if (found < 0).any():
            raise InputError(_unknown_classes(band.label, values, legend))
        return np.where(found > 0, found, np.float32(np.nan))

    if with_sample:  # so that the wrong legend is refused before any search
        covers(sample_of(band))
    return GridData(band.label, grid, lambda window: covers(band.values(window)))


def _table(legend: str) -> np.ndarray:
    """By code; -1 for one that the legend lacks, as the last does."""
    table = np.full(_CODES + 1, -1, dtype=np.int8)
    for cover, codes in _LEGENDS[legend].items():
        table[list(codes)] = COVERS.index(cover)
    return table


def _looked_up(table: np.ndarray, values: Floats) -> np.ndarray:
    values = np.where(np.isnan(values), 0, values)
    codes = np.clip(values, 0, _CODES).astype(np.int16)
    return table.take(np.where(codes == values, codes, _CODES))


def _unknown_classes(label: str, values: Floats, legend: str) -> str:
    values = np.unique(values[~np.isnan(values)])
    unknown = [f"{value:g}" for value in values[_looked_up(_table(legend), values) < 0]]
    fitting = [other for other in _LEGENDS if (_looked_up(_table(other), values) >= 0).all()]
    mend = (
        f"If it is {LAND_COVER_PRODUCTS[fitting[0]]}, which they fit, give --land-cover-classes {fitting[0]}."
        if fitting
        else "hexgis knows the classes of WorldCover, NLCD and CORINE (--land-cover-classes). Reclassify "
        "any other to WorldCover's, and resample land cover only by nearest neighbour."
    )
    return (
        f"{label} has values that are no class of {LAND_COVER_PRODUCTS[legend]}: {listed(unknown, 5)}. {mend}"
    )
