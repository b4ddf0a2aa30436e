"""What the user is told of a raster. Flaws come to light as windows are read."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Bools
from ..common.wording import listed
from .grid import GridData, Window

# Each is said once, of all the files that have it. {where} is one of the places.
SPIKE = "bridged lone spikes or pits from the cells around them, such as {where}."
SEAM = "bridged seams one cell wide from the cells on each side, such as {where}."
UNTAGGED = (
    "cells that hold no possible height, such as {where}, are not tagged as nodata. They count as voids."
)
ZEROS = (
    "inland ground at exactly 0 m with cliffs all round, such as {where}, counts as a void. "
    "If it is real, give the raster another nodata value."
)
SEA_BED = "the sea's bed, such as {where}, is replaced by its surface, at 0 m."
LAKE_BED = (
    "a large lake's bed, such as {where}, is replaced by a surface at the height of its shore. "
    "If that is the real ground or water, give --dem-kind surface."
)
SEA_VOID = "voids in the sea, such as {where}, count as its surface, at 0 m."


class Notes:
    def __init__(self) -> None:
        self._labels: dict[str, set[str]] = {}
        self._places: dict[str, tuple[float, float]] = {}

    def add(self, label: str, text: str) -> None:
        self._labels.setdefault(text, set()).add(label)

    def found(self, text: str, heights: GridData, window: Window, cells: Bools) -> None:
        if not cells.any():
            return
        row, column = np.unravel_index(cells.argmax(), cells.shape)
        pixel = np.array([[window.left + column, window.top + row]], dtype=float)
        lon, lat = heights.grid.pixel_to_lonlat(pixel)[0]
        place = (float(lat), float((lon + 180) % 360 - 180))
        # The least, so that the order in which threads read makes no difference.
        self._places[text] = min(place, self._places.get(text, place))
        self.add(heights.label, text)

    def texts(self) -> list[str]:
        texts = []
        for text, labels in sorted(self._labels.items()):
            if text in self._places:
                text = text.format(where="at latitude {:.4f}, longitude {:.4f}".format(*self._places[text]))
            texts.append(f"{listed(sorted(labels), 3)}: {text}")
        return texts
