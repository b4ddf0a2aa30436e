"""Read the files of --avoid, --only-at and --dem into the engine's `Ground`."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

import pandas as pd
import shapely

from ..common.arrays import Floats
from ..common.units import counted
from ..errors import InputError
from ..ground.constraints import Ground
from ..ground.masts import parse_masts_m
from ..ground.places import Places
from ..ground.terrain import Terrain
from ..ground.zones import Zones
from ..options import as_list
from . import Sites, read_features, read_sites

IN_MEMORY = "<in memory>"
_POINTS, _POLYGONS = 0, 2  # dimensions


@dataclass(frozen=True)
class LoadedGround:
    ground: Ground
    tower_attributes: pd.DataFrame | None
    warnings: list[str]


def load_ground(avoid: Any = None, only_at: Any = None, dem: Any = None) -> LoadedGround:
    """`avoid` is a path, a GeoDataFrame or a list of them; `only_at` is one of them; `dem` is a path."""
    warnings: list[str] = []
    parts: dict[str, Any] = {}
    sources: dict[str, Any] = {}
    tower_attributes = None

    avoided = list(avoid) if isinstance(avoid, (list, tuple)) else [] if avoid is None else [avoid]
    if avoided:
        polygons = [_polygons(_read(each, warnings), label_of(each), warnings) for each in avoided]
        parts["avoid"] = Zones(polygon for of_file in polygons for polygon in of_file)
        sources["avoid"] = [_recorded(each) for each in avoided]
    if only_at is not None:
        sources["only_at"] = _recorded(only_at)
        geometries = _read(only_at, warnings)
        dimensions = set(shapely.get_dimensions(geometries).tolist())
        if {_POINTS, _POLYGONS} <= dimensions:
            raise InputError(f"{label_of(only_at)} mixes points and polygons. --only-at takes one kind.")
        if _POINTS in dimensions:
            towers = read_sites(only_at)
            warnings += [text for text in towers.warnings if text not in warnings]
            parts["towers"] = places_of(towers, label_of(only_at), with_masts=dem is not None)
            tower_attributes = towers.attributes
        else:
            parts["only_inside"] = Zones(_polygons(geometries, label_of(only_at), warnings))
    if dem is not None:
        (dem,) = as_list(dem)
        from .raster import open_raster  # rasterio is slow to load

        if not is_path(dem):
            raise InputError(f"dem must be the path of a raster, not a {type(dem).__name__}.")
        parts["terrain"], sources["dem"] = Terrain(open_raster(dem)), _recorded(dem)
    return LoadedGround(Ground(**parts, sources=sources), tower_attributes, warnings)


def reopen_ground(
    sources: dict[str, Any], folder: Path | None, avoid: Any = None, only_at: Any = None, dem: Any = None
) -> Ground:
    """The ground that a plan records, but for the parts given. `folder` is the plan's own."""
    if avoid is None:
        avoid = [_found(path, folder, "--avoid") for path in sources.get("avoid", [])]
    if only_at is None and "only_at" in sources:
        only_at = _found(sources["only_at"], folder, "--only-at")
    if dem is None and "dem" in sources:
        dem = _found(sources["dem"], folder, "--dem")
    return load_ground(avoid, only_at, dem).ground


def places_of(sites: Sites, label: str, *, with_masts: bool) -> Places:
    column = next((name for name in sites.attributes if name.lower() == "mast_m"), None)
    if column is None or not with_masts:
        return Places(sites.lonlat, sites.names)
    values = [None if pd.isna(value) else value for value in sites.attributes[column]]
    return Places(sites.lonlat, sites.names, parse_masts_m(values, sites.names, label))


def is_path(source: object) -> bool:
    return isinstance(source, (str, os.PathLike))


def label_of(source: Any) -> str:
    return str(source) if is_path(source) else f"The {type(source).__name__}"


def _recorded(source: Any) -> str:
    return str(Path(source).resolve()) if is_path(source) else IN_MEMORY


def _found(recorded: str, folder: Path | None, option: str) -> Path:
    """Where it was, or else beside the plan, as it is when both were sent to someone."""
    places = [Path(recorded), *([folder / PureWindowsPath(recorded).name] if folder else [])]
    for path in places if recorded != IN_MEMORY else []:
        if path.exists():
            return path
    raise InputError(
        f"The plan was made with {option} {recorded}, which cannot be found. Give it with {option}."
    )


def _read(source: Any, warnings: list[str]) -> Any:
    features, said = read_features(source)
    warnings.extend(said)
    return features.geometry.to_numpy()


def _polygons(geometries: Any, label: str, warnings: list[str]) -> list[list[Floats]]:
    is_area = shapely.get_dimensions(geometries) == _POLYGONS
    if not is_area.any():
        raise InputError(f"{label} has no polygons. To make zones of points or lines, buffer them first.")
    if not is_area.all():
        warnings.append(f"{label}: left out {counted(int((~is_area).sum()), 'feature')} with no area.")
    parts = geometries[is_area]
    invalid = ~shapely.is_valid(parts)
    if invalid.any():
        warnings.append(f"{label}: mended {counted(int(invalid.sum()), 'invalid polygon')}.")
        # "structure" keeps the ground where a polygon overlaps itself, which the default makes a hole.
        parts[invalid] = shapely.make_valid(parts[invalid], method="structure", keep_collapsed=False)
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts = shapely.get_parts(parts)
    areas = parts[shapely.area(parts) > 0]
    return [[shapely.get_coordinates(ring) for ring in shapely.get_rings(area)] for area in areas]
