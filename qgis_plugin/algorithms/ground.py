"""The layers of no-go zones, towers and elevation, as the engine's `Ground`."""

from __future__ import annotations

from pathlib import Path, PureWindowsPath
from typing import Any

from qgis.core import QgsMapLayer

from hexgis.errors import InputError
from hexgis.ground.constraints import Ground
from hexgis.ground.terrain import Terrain
from hexgis.ground.zones import Zones
from hexgis.options import Settings

from ..labels import quoted_label
from ..layers.places import ReadPlaces, read_places
from ..layers.raster import RasterSource
from ..layers.record import file_of
from ..layers.source import POINTS, POLYGONS, Source, parts_of
from ..layers.zones import read_polygons
from .inputs import Inputs

_PARAMETERS = ("AVOID", "ONLY_AT", "DEM")
_LAYERS_KEY = "qgis_layers"  # in a record's sources: each layer's id and URI, which the command line ignores


class GroundLayers:
    """Made on the main thread, and read on the worker."""

    def __init__(
        self, inputs: Inputs, settings: Settings, recorded: dict[str, Any], folder: Path | None
    ) -> None:
        """A parameter that is not set takes the layers `recorded` by a plan, which lies in `folder`."""
        layers = {name: inputs.layers(name) or _find(inputs, name, recorded, folder) for name in _PARAMETERS}
        self._avoid = [inputs.source_of(layer) for layer in layers["AVOID"]]
        self._only_at: Source | None = None
        if inputs.value("ONLY_AT") is not None:
            self._only_at = inputs.source("ONLY_AT")
        elif layers["ONLY_AT"]:
            self._only_at = inputs.source_of(layers["ONLY_AT"][0])
        self.raster = RasterSource.of(layers["DEM"][0]) if layers["DEM"] else None
        if self.raster and None in (settings.mast_m, settings.frequency_mhz):
            raise InputError("--dem needs --mast and --frequency, such as 15 m and 868 MHz.")
        self._sources = _recorded({name.lower(): each for name, each in layers.items() if each})

    def read(self) -> tuple[Ground, ReadPlaces | None, list[str]]:
        """The ground, the towers with their attributes, and warnings."""
        parts: dict[str, Any] = {}
        towers = None
        if self._avoid:
            parts["avoid"] = Zones(polygon for source in self._avoid for polygon in read_polygons(source))
        if self._only_at is not None and _holds_polygons(self._only_at):
            parts["only_inside"] = Zones(read_polygons(self._only_at))
        elif self._only_at is not None:
            towers = read_places(self._only_at, with_masts=self.raster is not None)
            parts["towers"] = towers.places
        if self.raster is not None:
            parts["terrain"] = Terrain(self.raster.open())
        warnings = [text for source in (*self._avoid, self._only_at) if source for text in source.warnings]
        return Ground(**parts, sources=self._sources), towers, list(dict.fromkeys(warnings))


def _holds_polygons(source: Source) -> bool:
    if source.kind in (POINTS, POLYGONS):
        return source.kind == POLYGONS
    shapes = [feature.geometry() for feature in source.features()]
    points, polygons = (any(parts_of(shape, kind) for shape in shapes) for kind in (POINTS, POLYGONS))
    if points and polygons:
        raise InputError(
            f"{source.label} mixes points and polygons. {quoted_label('ONLY_AT')} takes one kind."
        )
    return polygons


def _recorded(layers: dict[str, list[QgsMapLayer]]) -> dict[str, Any]:
    """Only a file's URI is kept: a database's may hold a password."""
    sources: dict[str, Any] = {}
    for key, chosen in layers.items():
        paths = [str(file.resolve()) if (file := file_of(layer)) else f"<{layer.name()}>" for layer in chosen]
        sources[key] = paths if key == "avoid" else paths[0]
        sources.setdefault(_LAYERS_KEY, {})[key] = [
            [layer.id(), *([layer.source()] if file_of(layer) else [])] for layer in chosen
        ]
    return sources


def _find(inputs: Inputs, name: str, recorded: dict[str, Any], folder: Path | None) -> list[QgsMapLayer]:
    """Each in the project, or where it was, or beside the plan."""
    paths = recorded.get(name.lower(), [])
    paths = [paths] if isinstance(paths, str) else paths
    in_qgis = recorded.get(_LAYERS_KEY, {}).get(name.lower()) or [[]] * len(paths)
    layers = []
    for path, references in zip(paths, in_qgis):
        files = [Path(path), *([folder / PureWindowsPath(path).name] if folder else [])]
        # A plan may come from anyone, so it can lead to layers of the project and to local files only.
        known = [each for each in references if _is_local(each, inputs)]
        found = (inputs.find_layer(each, name) for each in (*known, *filter(Path.is_file, files)))
        layer = next((layer for layer in found if layer is not None), None)
        if layer is None:
            raise InputError(
                f"The plan was made with {quoted_label(name)} {path}, which cannot be found. "
                "Run “Check plan” from the Processing Toolbox, and choose it under Advanced Parameters."
            )
        layers.append(layer)
    return layers


def _is_local(reference: str, inputs: Inputs) -> bool:
    project = inputs.context.project()
    return (
        bool(project and project.mapLayer(reference) is not None) or Path(reference.split("|")[0]).is_file()
    )
