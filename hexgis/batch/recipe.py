"""What every file of a batch is planned with."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

from ..common.progress import Progress
from ..elevation import OPEN_SEA, is_download, is_request
from ..engine.limits import check_options
from ..engine.resolve_settings import settings_of
from ..errors import InputError
from ..options import OPTIONS, Inputs, as_list
from ..options.kinds import File
from ..options.settings import TERRAIN_OPTIONS
from ..planfile.existing import relays_of_plan
from ..read import parse_crs, read_sites
from ..read.cost_map import is_raster
from ..read.ground import LoadedGround, Points, load_ground
from ..version import __version__
from .datasets import Dataset

FORMATS = ("gpkg", "geojson")
_READING = ("crs", "layer", "x", "y", "name", "encoding")


@dataclass(frozen=True)
class Recipe:
    options: dict[str, Any]  # the arguments of `hexgis.plan`, but for the files
    files: dict[str, list[Dataset | str]]  # by argument; a text is auto, glo30, glo90 or a download's entry
    file_format: str
    to_crs: str | None
    folder: Path  # where the plans will lie, and record the ways to their files from
    version: str = __version__

    @classmethod
    def checked(cls, options: dict[str, Any], file_format: str, to_crs: str | None, folder: Path) -> Recipe:
        """Raises `InputError` for what would fail with every file."""
        if file_format not in FORMATS:
            raise InputError(f"--format {file_format} is not known. Choose {' or '.join(FORMATS)}.")
        if to_crs is not None and file_format != "gpkg":
            raise InputError("--to-crs needs --format gpkg. GeoJSON is WGS84 lon/lat by definition.")
        for option, crs in (("--crs", options.get("crs")), ("--to-crs", to_crs)):
            if crs is not None:
                parse_crs(crs, option)
        given = Inputs.of(options).files()
        # What to download depends on each file's sites. Until then, ground that needs none stands in.
        rasters = {
            name: [entry if is_request(source, name) else source for source in given.get(name, [])]
            for name, entry in OPEN_SEA.items()
        }
        ground = _load({**options, **rasters}).ground
        check_options(ground, settings_of(options, on_terrain=bool(rasters["dem"])))
        files = {name: [_dataset(name, source) for source in sources] for name, sources in given.items()}
        others = {name: value for name, value in options.items() if not isinstance(OPTIONS[name].kind, File)}
        return cls(others, files, file_format, to_crs, folder.resolve())

    def datasets(self) -> list[Dataset]:
        return [each for sources in self.files.values() for each in sources if isinstance(each, Dataset)]

    def digest(self) -> str:
        files = self.arguments(lambda dataset: f"{dataset.resolved} {dataset.digest()}")
        facts = [files, self.file_format, self.to_crs, self.version]
        return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()

    def arguments(
        self, path_of: Callable[[Dataset], str], downloads: Mapping[tuple[str, str], str] | None = None
    ) -> dict[str, Any]:
        """For `hexgis.plan`. `downloads` has the entry to put for each word that asks for one."""
        arguments = dict(self.options)
        for name, sources in self.files.items():
            paths = [
                (downloads or {}).get((name, each), each) if isinstance(each, str) else path_of(each)
                for each in sources
            ]
            arguments[name] = paths if getattr(OPTIONS[name].kind, "many", False) else paths[0]
        return arguments

    def download_for(self, sites: Dataset, progress: Progress | None) -> dict[tuple[str, str], str]:
        """Fetch what `hexgis plan` would for these sites. Gives the entry for each option and word."""
        downloads: dict[tuple[str, str], str] = {}
        for name in OPEN_SEA:  # the heights first, since they bound the land cover
            for word in (str(each) for each in self.files.get(name, []) if is_request(each, name)):
                arguments = self.arguments(Dataset.path, downloads)
                if name == "dem":
                    arguments.update(dict.fromkeys(["land_cover", *TERRAIN_OPTIONS]))
                table = read_sites(sites.label, **{hint: arguments.get(hint) for hint in _READING})
                ground = _load({**arguments, name: [word]}, Points(table, sites.label), progress).ground
                (downloads[name, word],) = ground.sources[name]
        return downloads


def _load(
    arguments: dict[str, Any], sites: Points | None = None, progress: Progress | None = None
) -> LoadedGround:
    inputs = Inputs.of(arguments)
    settings = settings_of(arguments, on_terrain=bool(as_list(inputs.dem)))
    return load_ground(inputs, settings, sites, existing=relays_of_plan(inputs.existing), progress=progress)


def _dataset(name: str, source: Any) -> Dataset | str:
    if name == "cost_map" and is_raster(source):
        return Dataset.of_raster(os.fspath(source))
    if name not in OPEN_SEA:
        return Dataset.of_sites(os.fspath(source))
    return source if is_request(source, name) or is_download(source) else Dataset.of_raster(os.fspath(source))
