"""The layers of no-go zones, towers, hubs, existing relays and elevation, as the engine's `Ground`."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsMapLayer

from hexgis.common.arrays import Floats
from hexgis.common.progress import Progress, Reporter
from hexgis.elevation import is_request
from hexgis.engine.listing import GROUND_FIELDS, Listed, download_margin_m, places_by_option, places_to_cover
from hexgis.engine.record import Record
from hexgis.errors import InputError
from hexgis.ground.constraints import Ground
from hexgis.ground.places import Places
from hexgis.ground.zones import Zones
from hexgis.options import OPTIONS, Settings

from ..labels import DOWNLOADS, quoted_label
from ..layers.places import Attributes, Listing, read_listing
from ..layers.raster import RasterSource, open_terrain
from ..layers.recorded import (
    LAYERS_KEY,
    first_lost,
    path_to_record,
    recorded_rasters,
    recorded_vectors,
    references_to_record,
)
from ..layers.source import Source
from ..layers.zones import read_allowed, read_polygons
from ..network import fetch
from .inputs import Inputs
from .standing import PlanOrPoints

_OF_A_CHECK = ("avoid", "only_at", "dem")  # the hubs and the existing relays are among a plan's nodes


@dataclass
class ReadGround:
    ground: Ground
    sites: Places  # none, for a plan that is made already
    relay_attributes: dict[str, Attributes]  # of the towers, the existing relays and the hubs, by option
    columns: dict[str, str]  # those that gave masts, prices and weights, by their role
    warnings: list[str]


class GroundLayers:
    """Made on the main thread, and read on the worker."""

    def __init__(self, inputs: Inputs, record: Record | None = None, folder: Path | None = None) -> None:
        """A parameter that is not set takes what a plan's `record` names, whose file lies in `folder`."""
        given = {name: inputs.layers(name.upper()) for name in ("avoid", *GROUND_FIELDS)}
        given["dem"] = _given_rasters(inputs)
        self.lost: dict[str, str] = {}  # by option, a recorded file that is gone
        for name in _OF_A_CHECK:
            if record is not None and not given[name]:
                given[name] = self._recorded(name, inputs, record, folder)

        self._avoid = [inputs.source_of(layer) for layer in given["avoid"]]
        self._points: dict[str, Source] = {}
        for name in filter(given.get, GROUND_FIELDS):
            is_set = inputs.value(name.upper()) is not None  # and then perhaps to its selected features only
            self._points[name] = inputs.source(name.upper()) if is_set else inputs.source_of(given[name][0])
        self._existing = (
            PlanOrPoints(self._points["existing"], given["existing"][0]) if given["existing"] else None
        )
        self._rasters = [each if isinstance(each, str) else RasterSource.of(each) for each in given["dem"]]
        self._sources = _to_record({name: layers for name, layers in given.items() if layers})

    @property
    def has_terrain(self) -> bool:
        return bool(self._rasters)

    def refuse_lost(self, *names: str) -> None:
        """Of these options, or of any."""
        for name in filter(self.lost.get, names or _OF_A_CHECK):
            raise InputError(
                f"The plan was made with {OPTIONS[name].flag} {self.lost[name]}, which cannot be found. "
                "Run this from the Processing Toolbox, and choose it under Advanced Parameters."
            )

    def read(
        self, settings: Settings, sites: Listing | Floats, progress: Progress, mast_field: str | None = None
    ) -> ReadGround:
        """For a plan that is made already, `sites` is only where its nodes are."""
        parts, listings = self._read_shapes()
        listed = {name: Listed(each.table, each.lonlat, each.names) for name, each in listings.items()}
        attributes = {name: each.attributes for name, each in listings.items()}
        if self._existing is not None:
            listed["existing"], attributes["existing"] = self._existing.read_relays()
        if isinstance(sites, Listing):
            listed = {"sites": Listed(sites.table, sites.lonlat, sites.names), **listed}
            sites = places_to_cover({name: each.lonlat for name, each in listed.items()}, settings.range_m)

        terrain, sources = None, dict(self._sources)
        if self._rasters:
            terrain = open_terrain(
                self._rasters,
                around_lonlat=sites,
                range_m=download_margin_m(settings),
                unit=settings.dem_unit,
                reporter=Reporter(progress),
                fetch=fetch,
            )
            sources["dem"] = terrain.sources
        places, columns, warnings = places_by_option(listed, mast_field, settings, terrain)
        parts.update({GROUND_FIELDS[name]: places[name] for name in attributes})
        read_ones = (*self._avoid, *self._points.values())
        return ReadGround(
            Ground(**parts, terrain=terrain, sea=settings.sea, sources=sources),
            places.get("sites", Places(np.empty((0, 2)), [])),
            attributes,
            columns,
            [text for source in read_ones for text in source.warnings] + warnings,
        )

    def _read_shapes(self) -> tuple[dict[str, Any], dict[str, Listing]]:
        zones, listings = {}, {}
        if self._avoid:
            zones["avoid"] = Zones(polygon for source in self._avoid for polygon in read_polygons(source))
        if "only_at" in self._points:
            allowed = read_allowed(self._points["only_at"])
            if isinstance(allowed, Listing):
                listings["only_at"] = allowed
            else:
                zones["only_inside"] = Zones(allowed)
        if "hubs" in self._points:
            listings["hubs"] = read_listing(self._points["hubs"])
        return zones, listings

    def _recorded(self, name: str, inputs: Inputs, record: Record, folder: Path | None) -> list[Any]:
        project = inputs.context.project()
        if name == "dem":
            found = recorded_rasters(record, folder, project)
        else:
            found = recorded_vectors(name, record, folder, project)
        if lost := first_lost(name, record, found):
            self.lost[name] = lost
            return []
        for layer in found:
            if isinstance(layer, QgsMapLayer) and not (project and project.mapLayer(layer.id())):
                inputs.context.temporaryLayerStore().addMapLayer(layer)  # to outlive the run
        return found


def _given_rasters(inputs: Inputs) -> list[Any]:
    """A layer of the project, or else text for the engine to open."""
    rasters = []
    for each in inputs.each("DEM"):
        layer = None if is_request(each) else inputs.find_layer(each, is_raster=True, may_load=False)
        rasters.append(str(each) if layer is None else layer)
    if inputs.value("DOWNLOAD") is not None:
        request = inputs.choice("DOWNLOAD", list(DOWNLOADS))
        if rasters or request not in DOWNLOADS:
            names = ", ".join(DOWNLOADS)
            raise InputError(f"{quoted_label('DOWNLOAD')} takes one of {names}, in place of --dem.")
        rasters.append(request)
    return rasters


def _to_record(given: dict[str, list[Any]]) -> dict[str, Any]:
    """The terrain says its own sources, once it is open."""
    sources: dict[str, Any] = {LAYERS_KEY: {}}
    for name, layers in given.items():
        if all(isinstance(each, QgsMapLayer) for each in layers):
            sources[LAYERS_KEY][name] = references_to_record(layers)
        if name != "dem":
            paths = list(map(path_to_record, layers))
            sources[name] = paths if name == "avoid" else paths[0]
    return sources
