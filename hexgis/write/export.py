"""Choose each output's writer by its extension, and guard what it would overwrite."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from ..common.arrays import Floats
from ..common.wording import listed
from ..errors import HexgisWarning, InputError
from ..planfile.geojson import write_geojson
from ..planfile.geopackage import foreign_layers, write_geopackage
from ..planfile.layers import LAYER_NAMES, WGS84, PlanLayers
from ..planfile.saved import metadata_of
from ..read import parse_crs
from .briefing import Briefing
from .field_files import FORMATS, write_draft
from .from_layers import briefing_from
from .schedule import GridPositions
from .targets import check_replaceable, faults_named, staged

_EXTENSIONS = (".gpkg", ".geojson", ".json", *FORMATS)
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

    def write(self, plan: PlanLayers, briefing: Briefing | None = None) -> list[Path]:
        """Write every output or none, and return the files. Whoever gives a briefing tells its warnings."""
        if briefing is None and any(output.extension in FORMATS for output in self.outputs):
            briefing = briefing_from(plan)
            for text in briefing.warnings:
                warnings.warn(text, HexgisWarning, stacklevel=3)
        names = plan.layer_names()
        jobs = [(output, file) for output in self.outputs for file in output.files(names)]
        with faults_named([output.path for output in self.outputs]):
            with staged([file for _, file in jobs]) as drafts:
                for (output, file), draft in zip(jobs, drafts):
                    if briefing is not None and output.extension in FORMATS:
                        self._write_for_people(briefing, output.extension, draft)
                    else:
                        self._write_plan(plan, output, draft, file.stem)
            for output in self.outputs:
                for stale in set(output.files()) - set(output.files(names)):
                    if _is_plan_layer(stale):
                        stale.unlink()
        return [file for _, file in jobs]

    def _write_plan(self, plan: PlanLayers, output: Output, draft: Path, stem: str) -> None:
        metadata = {**metadata_of(plan), **plan.record_in(output.path.resolve().parent).to_dict()}
        if output.extension is None:
            write_geojson(draft, {stem: plan.layers()[stem]}, metadata)
        elif output.extension == ".gpkg":
            write_geopackage(draft, plan.layers(), metadata, self.crs)
        else:
            write_geojson(draft, plan.layers(), metadata)

    def _write_for_people(self, briefing: Briefing, extension: str, draft: Path) -> None:
        grid = None
        if self.crs is not None and extension in _TAKES_CRS:
            grid = _grid_positions(briefing.nodes.lonlat, self.crs)
        write_draft(briefing, extension, draft, grid)


def _grid_positions(lonlat: Floats, crs: pyproj.CRS) -> GridPositions:
    x, y = np.array(pyproj.Transformer.from_crs(WGS84, crs, always_xy=True).transform(*lonlat.T.tolist()))
    if not np.isfinite([x, y]).all():
        raise InputError(
            f"--to-crs {crs.name} does not cover the plan. Choose a CRS for its part of the world."
        )
    return GridPositions(":".join(crs.to_authority() or [crs.name]), crs.is_geographic, x, y)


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
    with faults_named([file]):
        if file.exists() and any(source.exists() and file.samefile(source) for source in inputs):
            raise InputError(f"{file} is an input, and would be overwritten. Choose another output.")
        check_replaceable(file)
        foreign = foreign_layers(file) if file.exists() else []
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
