"""The layers that the options name, as the engine's `Ground`. A new kind of file needs a row in `READERS`."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable

import numpy as np
from qgis.core import QgsMapLayer, QgsRasterLayer, QgsVectorLayer

from hexgis.common.arrays import Floats
from hexgis.common.progress import Progress, Reporter
from hexgis.elevation import CoverRequest, priced_cells
from hexgis.engine.listing import (
    GROUND_FIELDS,
    Listed,
    area_of_roads,
    download_margin_m,
    measured_among,
    places_by_option,
    places_to_cover,
)
from hexgis.engine.record import Record
from hexgis.errors import InputError
from hexgis.ground.constraints import Ground
from hexgis.ground.places import Places
from hexgis.ground.zones import Zones
from hexgis.options import RECORDED_FILES, Settings
from hexgis.tables.priced_zones import priced_zones
from hexgis.tables.table import Table
from hexgis.tables.ways import road_layers

from ..algorithms.inputs import Inputs
from ..labels import FILE_OPTIONS
from ..layers.places import Attributes, Listing, read_listing
from ..layers.raster import RasterSource, open_band, open_terrain
from ..layers.recorded import LAYERS_KEY, first_lost, path_to_record, recorded_layers, references_to_record
from ..layers.shapes import drawing_of, read_allowed, read_polygons, read_roads, read_service_area
from ..layers.source import Source
from .earlier_plan import PlanOrPoints

OF_A_PATH = ("dem", "land_cover")


@dataclass
class ReadGround:
    ground: Ground
    sites: Places  # none, for a plan that is made already
    relay_attributes: dict[str, Attributes]  # of the towers, the existing relays and the hubs, by option
    columns: dict[str, str]  # those that gave masts, prices and weights, by their role
    warnings: list[str]
    measurements: Table | None  # which, in a plan that is made already, name its nodes


class GroundLayers:
    """Made on the main thread, and read on the worker."""

    def __init__(
        self,
        inputs: Inputs,
        record: Record | None = None,
        folder: Path | None = None,
        recorded: Collection[str] = RECORDED_FILES,
    ) -> None:
        """Those of `recorded` that are not set take what is named by the `record` of a plan in `folder`."""
        self.lost: dict[str, str] = {}  # by option, a recorded file that is gone
        self._given: dict[str, list[Any]] = {}  # by option: sources for the worker, and texts to open
        self._sources: dict[str, Any] = {LAYERS_KEY: {}}
        for name, option in FILE_OPTIONS.items():
            layers = inputs.files(option, road_layers if name == "roads" else None)
            if (
                not layers and record is not None and name in recorded and name != "measured"
            ):  # it holds those
                layers = self._recorded(name, inputs, record, folder)
            if not layers:
                continue
            if len(layers) > 1 and not option.kind.many:  # type: ignore[attr-defined]
                raise InputError(f"{option.flag} takes one layer, and was given {len(layers)}.")
            if name not in READERS:
                raise InputError(f"This plugin cannot read {option.flag}. Plan with the command line.")
            self._given[name] = [_for_worker(name, each, inputs) for each in layers]
            if all(isinstance(each, QgsMapLayer) for each in layers):
                self._sources[LAYERS_KEY][name] = references_to_record(layers)
            paths = [each if isinstance(each, str) else path_to_record(each) for each in layers]
            self._sources[name] = paths if option.kind.many else paths[0]  # type: ignore[attr-defined]

    @property
    def has_terrain(self) -> bool:
        return "dem" in self._given

    def refuse_lost(self) -> None:
        for name, path in self.lost.items():
            raise InputError(
                f"The plan was made with {FILE_OPTIONS[name].flag} {path}, which cannot be found. "
                "Run this from the Processing Toolbox, and choose it under Advanced Parameters."
            )

    def read(
        self, settings: Settings, sites: Listed | Floats, progress: Progress, mast_field: str | None = None
    ) -> ReadGround:
        """For a plan that is made already, `sites` is only where its nodes are."""
        reading = _Reading(settings, Reporter(progress), sites, dict(self._sources))
        for name in filter(self._given.get, READERS):
            READERS[name](reading, *self._given[name])
        listed = {"sites": sites, **reading.listed} if isinstance(sites, Listed) else reading.listed
        read = places_by_option(listed, mast_field, settings, reading.parts.get("terrain"))
        reading.parts.update({GROUND_FIELDS[name]: read.places[name] for name in reading.listed})
        if reading.measurements is not None and isinstance(sites, Listed):
            reading.parts["measured"] = measured_among(reading.measurements, listed, read, settings)
        layers = [getattr(each, "source", each) for given in self._given.values() for each in given]
        return ReadGround(
            Ground(**reading.parts, sources=reading.sources).under(settings),
            read.places.get("sites", Places(np.empty((0, 2)), [])),
            {name: each.take(read.rows[name].tolist()) for name, each in reading.attributes.items()},
            read.columns,
            [text for each in layers if isinstance(each, Source) for text in each.warnings] + read.warnings,
            reading.measurements,
        )

    def _recorded(self, name: str, inputs: Inputs, record: Record, folder: Path | None) -> list[Any]:
        project = inputs.context.project()
        found = recorded_layers(name, record, folder, project)
        if name == "land_cover" and found and "dem" in self.lost:  # it has no ground to stand on
            found = [None]
        if lost := first_lost(name, record, found):
            self.lost[name] = lost
            return []
        for layer in found:
            if isinstance(layer, QgsMapLayer) and not (project and project.mapLayer(layer.id())):
                inputs.context.temporaryLayerStore().addMapLayer(layer)  # to outlive the run
        return found


def _for_worker(name: str, layer: QgsMapLayer | str, inputs: Inputs) -> Any:
    if not isinstance(layer, QgsVectorLayer):
        return RasterSource.of(layer) if isinstance(layer, QgsRasterLayer) else layer
    source = inputs.source_of(layer, FILE_OPTIONS[name])
    return PlanOrPoints(source, layer) if name == "existing" else source


@dataclass
class _Reading:
    settings: Settings
    reporter: Reporter
    sites: Listed | Floats
    sources: dict[str, Any]
    parts: dict[str, Any] = field(default_factory=dict)  # the fields of `Ground`
    listed: dict[str, Listed] = field(default_factory=dict)  # by option, places that wait for the terrain
    attributes: dict[str, Attributes] = field(default_factory=dict)
    cover: CoverRequest | None = None
    measurements: Table | None = None  # they wait for the places that they name

    def add_places(self, name: str, listing: Listing) -> None:
        self.listed[name], self.attributes[name] = listing.listed(), listing.attributes

    def places_to_cover(self) -> Floats:
        """Where the ground is needed."""
        if not isinstance(self.sites, Listed):
            return self.sites
        lonlat = {name: each.lonlat for name, each in {"sites": self.sites, **self.listed}.items()}
        return places_to_cover(lonlat, self.settings.range_m, self.parts.get("service_area"))


def _avoid(reading: _Reading, *sources: Source) -> None:
    reading.parts["avoid"] = Zones(polygon for source in sources for polygon in read_polygons(source))


def _only_at(reading: _Reading, source: Source) -> None:
    allowed = read_allowed(source)
    if isinstance(allowed, Listing):
        reading.add_places("only_at", allowed)
    else:
        reading.parts["only_inside"] = Zones(allowed)


def _existing(reading: _Reading, relays: PlanOrPoints) -> None:
    reading.listed["existing"], reading.attributes["existing"] = relays.read_relays()


def _hubs(reading: _Reading, source: Source) -> None:
    reading.add_places("hubs", read_listing(source))


def _serve(reading: _Reading, source: Source) -> None:
    reading.parts["service_area"] = read_service_area(source, reading.settings.serve_weight)


def _measured(reading: _Reading, source: Source) -> None:
    reading.measurements = source.table(list(source.every_feature()))


def _land_cover(reading: _Reading, *rasters: RasterSource | str) -> None:
    reading.cover = CoverRequest.of(rasters, reading.settings, has_dem="dem" in reading.sources)  # type: ignore[arg-type]


def _dem(reading: _Reading, *rasters: RasterSource | str) -> None:
    terrain = reading.parts["terrain"] = open_terrain(
        rasters,
        around_lonlat=reading.places_to_cover(),
        range_m=download_margin_m(reading.settings),
        unit=reading.settings.dem_unit,
        cover=reading.cover or CoverRequest.of([], reading.settings, has_dem=True),
        reporter=reading.reporter,
    )
    reading.sources.update(terrain.sources_by_option())


def _roads(reading: _Reading, source: Source) -> None:
    reading.parts["roads"] = read_roads(source, area_of_roads(reading.places_to_cover(), reading.settings))


def _cost_map(reading: _Reading, source: Source | RasterSource | str) -> None:
    if isinstance(source, Source):
        features = list(source.features(for_zones=True))
        drawing, table = drawing_of(source, features), source.table(features)
        reading.parts["cost_map"] = priced_zones(drawing, table, reading.settings.cost)
    else:
        reading.parts["cost_map"] = priced_cells(open_band(source))


# In the order of reading: those that say where the ground is needed come first.
READERS: dict[str, Callable[..., None]] = {
    "avoid": _avoid,
    "only_at": _only_at,
    "existing": _existing,
    "hubs": _hubs,
    "serve": _serve,
    "roads": _roads,
    "cost_map": _cost_map,
    "measured": _measured,
    "land_cover": _land_cover,
    "dem": _dem,
}
