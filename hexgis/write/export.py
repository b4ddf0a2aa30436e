"""Choose each output's writer by its extension, and guard what it would overwrite."""

from __future__ import annotations

import importlib
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyproj

from ..common.wording import listed
from ..errors import InputError
from ..planfile.geojson import write_geojson
from ..planfile.geopackage import foreign_layers, write_geopackage
from ..planfile.layers import LAYER_NAMES, PlanLayers
from ..planfile.saved import metadata_of
from ..read import parse_crs
from .targets import staged

# Loaded on first use. Each module's `write(plan, path)` takes a third argument, the CRS, if it can use one.
_FIELD_WRITERS = {
    ".png": ".report.picture",
    ".html": ".report.page",
    ".kml": ".kml",
    ".gpx": ".gpx",
    ".csv": ".schedule",
}
_EXTENSIONS = (".gpkg", ".geojson", ".json", *_FIELD_WRITERS)
_TAKES_CRS = (".gpkg", ".csv")


@dataclass(frozen=True)
class Output:
    path: Path
    extension: str | None  # None for a folder of layers

    def files(self, layer_names: Iterable[str] = LAYER_NAMES) -> list[Path]:
        return [self.path] if self.extension else [self.path / f"{name}.geojson" for name in layer_names]


@dataclass(frozen=True)
class Export:
    """Outputs that were checked before the planning, so that no long search ends in a refusal."""

    outputs: list[Output]
    crs: pyproj.CRS | None

    @classmethod
    def to(
        cls, targets: Iterable[str | os.PathLike[str]], crs: Any = None, inputs: Iterable[Path] = ()
    ) -> Export:
        outputs, inputs = list(dict.fromkeys(map(_output, targets))), list(inputs)
        for output in outputs:
            for file in output.files():
                _check_writable(file, inputs)
        if crs is not None and not any(output.extension in _TAKES_CRS for output in outputs):
            raise InputError(
                "--to-crs applies to .gpkg and .csv outputs, and there is none. "
                "GeoJSON, KML and GPX are WGS84 lon/lat by definition."
            )
        return cls(outputs, None if crs is None else parse_crs(crs, "--to-crs"))

    def write(self, plan: PlanLayers) -> list[Path]:
        """Write every output or none, and return the files."""
        names = plan.layer_names()
        jobs = [(output, file) for output in self.outputs for file in output.files(names)]
        try:
            with staged([file for _, file in jobs]) as drafts:
                for (output, file), draft in zip(jobs, drafts):
                    self._write_file(plan, output.extension, draft, file.stem)
            for output in self.outputs:
                for stale in set(output.files()) - set(output.files(names)):
                    if _is_plan_layer(stale):
                        stale.unlink()
        except OSError as error:
            targets = listed([str(output.path) for output in self.outputs])
            raise InputError(f"Cannot write {targets}: {error.strerror or error}.") from None
        return [file for _, file in jobs]

    def _write_file(self, plan: PlanLayers, extension: str | None, draft: Path, stem: str) -> None:
        if extension is None:
            write_geojson(draft, {stem: plan.layers()[stem]}, metadata_of(plan))
        elif extension == ".gpkg":
            write_geopackage(draft, plan.layers(), metadata_of(plan), self.crs)
        elif extension in _FIELD_WRITERS:
            module = importlib.import_module(_FIELD_WRITERS[extension], __package__)
            module.write(plan, draft, *[self.crs] * (extension in _TAKES_CRS))
        else:
            write_geojson(draft, plan.layers(), metadata_of(plan))


def _output(target: str | os.PathLike[str]) -> Output:
    path, extension = Path(target), Path(target).suffix.lower()
    if os.fspath(target).endswith(("/", os.sep)) or (path.is_dir() and extension not in _EXTENSIONS):
        return Output(path, None)
    if extension not in _EXTENSIONS:
        raise InputError(
            f"{path}: cannot tell what to write. End the name with {', '.join(_EXTENSIONS)}, "
            "or with / for a folder of layers."
        )
    return Output(path, extension)


def _check_writable(file: Path, inputs: list[Path]) -> None:
    try:
        nearest = next(folder for folder in file.absolute().parents if folder.exists())
        if not nearest.is_dir():
            raise InputError(f"Cannot write {file}: {nearest} is a file, not a folder.")
        if not os.access(nearest, os.W_OK):
            raise InputError(f"Cannot write {file}: no permission to write in {nearest}.")
        if not file.exists():
            return
        if not file.is_file():
            raise InputError(f"Cannot write {file}: it is a folder or a device.")
        if any(source.exists() and file.samefile(source) for source in inputs):
            raise InputError(f"{file} is an input, and would be overwritten. Choose another output.")
        foreign = foreign_layers(file)
    except OSError as error:
        raise InputError(f"Cannot write {file}: {error.strerror or error}.") from None
    if foreign:
        raise InputError(
            f"{file} has layers that are not a plan's ({listed(foreign)}), and they would be lost. "
            "Choose another output."
        )


def _is_plan_layer(file: Path) -> bool:
    if not file.is_file():
        return False
    with file.open("rb") as opened:
        return b'"hexgis"' in opened.read(200)
