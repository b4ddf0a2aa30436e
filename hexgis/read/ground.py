"""Read the files that the options name into the engine's `Places` and `Ground`."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ..common.arrays import Floats
from ..common.progress import Progress, Reporter
from ..elevation import CoverRequest
from ..engine.listing import (
    GROUND_FIELDS,
    Listed,
    area_of_roads,
    download_margin_m,
    measured_among,
    places_by_option,
    places_to_cover,
)
from ..engine.record import Record
from ..engine.sources import IN_MEMORY, locate
from ..ground.constraints import Ground
from ..ground.places import Places
from ..ground.zones import Zones
from ..options import OPTIONS, RECORDED_FILES, Inputs, Settings, as_list
from ..tables.measurements import read_measurements
from ..tables.site_rows import PLAN_FIELDS, relay_rows
from .cost_map import read_cost_map
from .elevation import open_terrain
from .roads import read_roads
from .service_area import read_service_area
from .sites import Sites, read_links, read_points, table_of
from .zones import read_allowed_places, read_zones


@dataclass(frozen=True)
class LoadedGround:
    ground: Ground
    sites: Places | None
    relay_attributes: dict[str, pd.DataFrame]  # of the towers, the existing relays and the hubs, by option
    columns: dict[str, str]  # those that gave masts, prices and weights, by their role
    warnings: list[str]


@dataclass(frozen=True)
class Points:
    sites: Sites
    label: str
    rotation_deg: float | None = None  # if they are a plan's relays

    def listed(self, cluster_by: str | None) -> Listed:
        table = table_of(self.sites, self.label, cluster_by)
        return Listed(table, self.sites.lonlat, self.sites.names, self.rotation_deg)


@dataclass
class _Shapes:
    parts: dict[str, Any] = field(default_factory=dict)  # by the field of `Ground`
    tables: dict[str, Points] = field(default_factory=dict)  # by option
    warnings: list[str] = field(default_factory=list)

    def add(self, part: str, read: tuple[Any, list[str]]) -> None:
        self.parts[part] = read[0]
        self.warnings += read[1]


def load_ground(
    inputs: Inputs,
    settings: Settings,
    sites: Points | None = None,
    *,
    existing: Points | None = None,
    around_lonlat: Floats | None = None,
    progress: Progress | None = None,
) -> LoadedGround:
    """`existing` stands in for that option's file, if it is a plan and so was read elsewhere.

    With neither `sites` nor `around_lonlat`, what depends on an area is only checked.
    """
    hints = {"crs": inputs.crs, "encoding": inputs.encoding}  # for files that do not say
    shapes = _read_shapes(inputs, settings, existing, hints)
    tables = {**({} if sites is None else {"sites": sites}), **shapes.tables}
    sources: dict[str, Any] = {
        name: [recorded(each) for each in given] if name == "avoid" else recorded(given[0])
        for name, given in inputs.files().items()
    }
    if around_lonlat is None and sites is not None:
        lonlats = {name: each.sites.lonlat for name, each in tables.items()}
        around_lonlat = places_to_cover(lonlats, settings.range_m, shapes.parts.get("service_area"))
    if inputs.roads is not None:
        area = [] if around_lonlat is None else area_of_roads(around_lonlat, settings)
        shapes.add("roads", read_roads(inputs.roads, area, **hints))
    terrain = None
    cover = CoverRequest.of(as_list(inputs.land_cover), settings, has_dem="dem" in sources)
    if "dem" in sources:
        terrain = open_terrain(
            as_list(inputs.dem),
            around_lonlat=around_lonlat,
            range_m=download_margin_m(settings),
            unit=settings.dem_unit,
            cover=cover,
            reporter=Reporter(progress),
        )
        sources.update(terrain.sources_by_option())

    listed = {
        name: each.listed(settings.cluster_by if name == "sites" else None) for name, each in tables.items()
    }
    found = places_by_option(listed, inputs.mast_field, settings, terrain)
    parts = {**shapes.parts, **{GROUND_FIELDS[name]: found.places[name] for name in shapes.tables}}
    if inputs.measured is not None:
        measurements = read_links(inputs.measured, encoding=inputs.encoding)
        if sites is None:
            read_measurements(measurements, settings)
        else:
            parts["measured"] = measured_among(measurements, listed, found, settings)
        shapes.warnings += measurements.warnings
    return LoadedGround(
        Ground(**parts, terrain=terrain, sources=sources).under(settings),
        found.places.get("sites"),
        {name: table.sites.take(found.rows[name]).attributes for name, table in shapes.tables.items()},
        found.columns,
        list(dict.fromkeys(shapes.warnings + found.warnings)),
    )


def reopen_ground(
    record: Record, folder: Path | None, lonlat: Floats, given: Mapping[str, Any], progress: Progress | None
) -> Ground:
    """The ground that a plan records, but for the files given. `lonlat` is where its nodes are."""
    files: dict[str, Any] = {}
    for name in RECORDED_FILES:
        if name != "measured":  # the record holds the measurements themselves
            paths = as_list(given.get(name)) or locate(
                name, record.ground_sources, record.relative_sources, folder
            )
            files[name] = paths if getattr(OPTIONS[name].kind, "many", False) else next(iter(paths), None)
    inputs = Inputs(**files, crs=record.read_with.get("crs"), encoding=record.read_with.get("encoding"))
    return record.completed(
        load_ground(inputs, record.settings, around_lonlat=lonlat, progress=progress).ground
    )


def is_path(source: object) -> bool:
    return isinstance(source, (str, os.PathLike))


def label_of(source: Any) -> str:
    return str(source) if is_path(source) else f"The {type(source).__name__}"


def recorded(source: Any) -> str:
    return str(Path(source).resolve()) if is_path(source) else IN_MEMORY


def _read_shapes(
    inputs: Inputs, settings: Settings, existing: Points | None, hints: dict[str, Any]
) -> _Shapes:
    shapes = _Shapes()
    avoided = [read_zones(source, **hints) for source in as_list(inputs.avoid)]
    if avoided:
        shapes.parts["avoid"] = Zones(polygon for polygons, _ in avoided for polygon in polygons)
        shapes.warnings += [text for _, said in avoided for text in said]
    if inputs.only_at is not None:
        allowed, said = read_allowed_places(inputs.only_at, **hints)
        shapes.warnings += said
        if isinstance(allowed, Sites):
            shapes.tables["only_at"] = Points(allowed, label_of(inputs.only_at))
        else:
            shapes.parts["only_inside"] = Zones(allowed)
    if inputs.serve is not None:
        shapes.add("service_area", read_service_area(inputs.serve, settings.serve_weight, **hints))
    if inputs.cost_map is not None:
        shapes.add("cost_map", read_cost_map(inputs.cost_map, settings.cost, **hints))
    if inputs.existing is not None:
        shapes.tables["existing"] = existing or _relays_among(
            read_points(inputs.existing, **hints), label_of(inputs.existing)
        )
    if inputs.hubs is not None:
        shapes.tables["hubs"] = Points(read_points(inputs.hubs, **hints), label_of(inputs.hubs))
    shapes.warnings += [text for table in shapes.tables.values() for text in table.sites.warnings]
    return shapes


def _relays_among(points: Sites, label: str) -> Points:
    """Of a plan's nodes that were saved as points, such as its schedule, only the relays."""
    rows = relay_rows(table_of(points, label))
    if rows is None:
        return Points(points, label)
    warnings = [text for text in points.warnings if "comes from a plan" not in text]
    relays = points.take(rows)
    attributes = relays.attributes.drop(columns=list(PLAN_FIELDS), errors="ignore")
    return Points(dataclasses.replace(relays, attributes=attributes, warnings=warnings), label)
