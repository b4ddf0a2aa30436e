"""The Python API for the other places where one relay could stand."""

from __future__ import annotations

import os
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd
import shapely

from ..common.progress import Progress, Reporter
from ..engine.link_ends import end_of
from ..errors import InputError
from ..network import alternatives
from ..planfile.as_it_stands import account_of
from ..planfile.layers import WGS84
from ..write.alternatives import band_fields, write_alternatives
from .result import Plan
from .saved_radios import OpenedPlan


class WhereElse:
    """What `hexgis.where_else` found."""

    def __init__(self, found: alternatives.Alternatives) -> None:
        self._found = found

    @cached_property
    def areas(self) -> gpd.GeoDataFrame:
        """A multipolygon for each band of margin that has any place, the best first."""
        bands = self._found.bands()
        shapes = [shapely.MultiPolygon([(shell, holes) for shell, *holes in band.polygons]) for band in bands]
        return gpd.GeoDataFrame(
            [band_fields(self._found, band) for band in bands], geometry=shapes, crs=WGS84
        )

    def summary(self) -> dict[str, Any]:
        """As `hexgis where-else --json` prints it."""
        return self._found.summary()

    def to_file(self, *paths: str | os.PathLike[str]) -> list[Path]:
        """Write .kml or .geojson files, and return them."""
        return write_alternatives(self._found, paths)

    def __repr__(self) -> str:
        return self._found.in_words()


def where_else(
    plan: Plan | str | os.PathLike[str], relay: str | int, *, progress: Progress | None = None
) -> WhereElse:
    """Every place where this relay, by name or `node_id`, could stand with all of the plan's rules kept."""
    Reporter(progress).step("Reading")
    opened = OpenedPlan.of(plan, "where_else")
    node_id = end_of(relay, opened).node_id
    if node_id is None:
        raise InputError(f"{relay} is no node of the plan. Give a relay's name or node_id.")
    account = account_of(opened.plan, progress, opened.label)
    return WhereElse(alternatives.where_else(account, account.nodes.ids.tolist().index(node_id)))
