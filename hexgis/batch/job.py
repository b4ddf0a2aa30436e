"""The work on one file. A worker only returns the plan's bytes: the batch alone writes to its folder."""

from __future__ import annotations

import dataclasses
import hashlib
import json
import tempfile
import time
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..api import planning
from ..common.progress import Progress
from ..engine.settling import settings_of
from ..errors import HexgisError, HexgisWarning, InputError
from ..options import as_list
from ..radio.choice import link_test_of
from ..read import parse_crs
from ..read.ground import load_ground
from ..version import __version__
from .datasets import Dataset

FORMATS = ("gpkg", "geojson")


@dataclass(frozen=True)
class Recipe:
    """What every file of a batch is planned with."""

    options: dict[str, Any]  # the arguments of `hexgis.plan`, but for the ground files
    ground: list[tuple[str, Dataset]]  # each with the name of its argument
    file_format: str
    to_crs: str | None
    version: str = __version__

    @classmethod
    def checked(cls, options: dict[str, Any], file_format: str, to_crs: str | None) -> Recipe:
        """Raises `InputError` for what would fail with every file."""
        if file_format not in FORMATS:
            raise InputError(f"--format {file_format} is not known. Choose {' or '.join(FORMATS)}.")
        if to_crs is not None and file_format != "gpkg":
            raise InputError("--to-crs needs --format gpkg. GeoJSON is WGS84 lon/lat by definition.")
        for option, crs in (("--crs", options.get("crs")), ("--to-crs", to_crs)):
            if crs is not None:
                parse_crs(crs, option)
        settings = settings_of(options, on_terrain=bool(options.get("dem")))
        options = dict(options)
        avoid, only_at, dem = (options.pop(name, None) for name in ("avoid", "only_at", "dem"))
        constraints = load_ground(avoid, only_at, dem).ground
        for option in constraints.options():
            settings.require_optimize(option)
        link_test_of(settings, constraints.terrain)
        ground = [("avoid", Dataset.of_sites(path)) for path in avoid or []]
        ground += [] if only_at is None else [("only_at", Dataset.of_sites(only_at))]
        ground += [] if dem is None else [("dem", Dataset.of_raster(*as_list(dem)))]
        return cls(options, ground, file_format, to_crs)

    def digest(self) -> str:
        ground = [(argument, dataset.resolved, dataset.digest()) for argument, dataset in self.ground]
        facts = [self.options, ground, self.file_format, self.to_crs, self.version]
        return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()

    def packed(self) -> Recipe:
        return dataclasses.replace(self, ground=[(argument, each.packed()) for argument, each in self.ground])


@dataclass(frozen=True)
class Outcome:
    error: str | None = None
    plan: bytes = b""
    summary: dict[str, Any] = field(default_factory=dict)
    seconds: float = 0.0


def run_job(
    sites: Dataset, recipe: Recipe, scratch: str | None = None, progress: Progress | None = None
) -> Outcome:
    """Whatever goes wrong with one file comes back in its outcome, so that the others go on."""
    if recipe.version != __version__:
        return Outcome(
            f"The worker has hexgis {__version__}, not {recipe.version}. Install the same on both."
        )
    start = time.perf_counter()
    copies: dict[str, Dataset] = {}
    with tempfile.TemporaryDirectory(prefix="hexgis-", dir=scratch, ignore_cleanup_errors=True) as name:
        folder = Path(name).resolve()

        def unpacked(dataset: Dataset) -> str:
            path = dataset.unpack(folder / str(len(copies)))
            copies[path] = dataset
            return path

        def in_users_words(text: str) -> str:
            for path, dataset in copies.items():
                text = text.replace(path, dataset.label)
            return text

        try:
            ground: dict[str, Any] = {"avoid": []}
            recorded: dict[str, Any] = {}
            for argument, dataset in recipe.ground:
                for holder, path in ((ground, unpacked(dataset)), (recorded, dataset.resolved)):
                    holder[argument] = [*holder.get(argument, []), path] if argument == "avoid" else path
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", HexgisWarning)  # they travel in the summary
                plan = planning.plan(unpacked(sites), **recipe.options, **ground, progress=progress)
            plan.record = dataclasses.replace(
                plan.record,
                ground_sources=recorded,
                warnings=[in_users_words(text) for text in plan.record.warnings],
                unreached=[
                    {**site, "reason": in_users_words(site["reason"])} for site in plan.record.unreached
                ],
            )
            (file,) = plan.to_file(folder / f"plan.{recipe.file_format}", crs=recipe.to_crs)
            return Outcome(None, file.read_bytes(), plan.summary(), time.perf_counter() - start)
        except HexgisError as error:
            return Outcome(in_users_words(str(error)))
        except MemoryError:
            return Outcome("It needs more memory than the machine has. Try fewer --jobs, or smaller parts.")
        except Exception as error:
            return Outcome(in_users_words(f"Unexpected {type(error).__name__}: {error}"))
