"""A column of shapes as text. Unreadable cells come back as gaps."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import shapely

from ..tables.positions.nesting import refuse_deep_shapes
from ..tables.positions.sheet import HEX_SHAPE
from .crs import declared_crs
from .records import Records

_SRID = re.compile(r"SRID=(\d+);", re.IGNORECASE)


def read_shapes(records: Records, cells: list[str]) -> Any:
    """WKT or hexadecimal WKB. An SRID in them becomes the CRS of the records."""
    refuse_deep_shapes(records, cells)
    texts = np.array(cells, dtype=object)
    srids = set(map(int, _SRID.findall("\n".join(cells))))
    if srids:
        texts = np.array([_SRID.sub("", cell) for cell in cells], dtype=object)
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkt(texts, on_invalid="ignore")
    for index in np.flatnonzero(shapely.is_missing(shapes)):
        if HEX_SHAPE.fullmatch(cells[index]):
            shapes[index] = shapely.from_wkb(cells[index], on_invalid="ignore")
            srids.add(int(shapely.get_srid(shapes[index])))
    codes = sorted(srid for srid in srids if srid > 0)
    if len(codes) > 1:
        raise records.fault(0, f"the shapes mix SRID {codes[0]} and {codes[1]}. Export them in one CRS.")
    if codes:
        records.crs = declared_crs(f"EPSG:{codes[0]}", records.label)
    return shapes
