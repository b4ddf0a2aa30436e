"""From what --dem names to a `Terrain`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Union

import numpy as np

from ..common.arrays import Floats
from ..common.progress import Reporter
from ..common.wording import listed
from ..errors import InputError
from ..ground.land_cover import LandCover
from ..ground.raster import Raster
from ..ground.terrain import Terrain
from ..options import Settings
from .band import Band
from .cache import absence_path, cache_folder, tile_path
from .copernicus import Area, Square, is_download, is_request
from .download import Adapter, download
from .finding import rasters_in
from .grid import LONLAT, Grid, Heights, Window
from .land_cover import covers_of
from .meaning import picture_kind
from .mosaic import joined, side_by_side
from .notes import Notes
from .remote import refuse_remote
from .voids import heights_of, vouched_heights_of

Source = Union[str, os.PathLike, Band]
_SEA_CELLS = 1200  # a degree


class CoverRequest(NamedTuple):
    """What --land-cover names, and the options that say how it is used."""

    sources: Sequence[Source]
    classes: str | None = None
    dem_kind: str | None = None

    @classmethod
    def of(cls, sources: Sequence[Source], settings: Settings, *, has_dem: bool) -> CoverRequest:
        if sources and not has_dem:
            raise InputError("--land-cover needs --dem, for the ground that it stands on. Try --dem auto.")
        return cls(sources, settings.land_cover_classes, settings.dem_kind)


def assemble_terrain(
    sources: Sequence[Source],
    adapter: Adapter,
    *,
    around_lonlat: Floats | None = None,
    range_m: float = 0.0,
    unit: str | None = None,
    cover: CoverRequest | None = None,
    reporter: Reporter | None = None,
) -> Terrain:
    """A source is a file, a folder, auto, glo30, glo90, an entry of `Terrain.sources` or an open band."""
    if unit not in (None, "m") and all(is_request(each) or is_download(each) for each in sources):
        raise InputError(f"--dem-unit {unit} is for a raster of your own. Downloaded tiles are in metres.")
    parts = _Parts(adapter, unit, reporter or Reporter())
    for source in sources:
        if not isinstance(source, (str, os.PathLike, Band)):
            raise InputError(f"dem must be the path of a raster, not a {type(source).__name__}.")
        if isinstance(source, Band):
            parts.add_band(source)
        elif is_request(source):
            parts.add_download(download(str(source), around_lonlat, range_m, adapter, parts.reporter))
        elif is_download(source):
            parts.add_download(str(source))
        else:
            parts.add_files(os.fspath(source))
    return parts.terrain(cover or CoverRequest(()), around_lonlat)


@dataclass
class _Parts:
    adapter: Adapter
    unit: str | None
    reporter: Reporter
    tiles: list[Heights] = field(default_factory=list)
    open_sea: list[Heights] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)  # by the source that a plan records
    credits: dict[str, None] = field(default_factory=dict)
    notes: Notes = field(default_factory=Notes)

    def add_band(self, band: Band) -> None:
        self.tiles.append(heights_of(band, self.unit, self.notes))
        self.labels[band.path] = band.label

    def add_files(self, source: str) -> None:
        bands = [self._open(name, label) for name, label in rasters_in(source)]
        kinds = [picture_kind(band) for band in bands]
        for band, kind in zip(bands, kinds):
            if kind is None or None not in kinds:  # a picture is refused only if there is nothing else
                self.tiles.append(heights_of(band, self.unit, self.notes))
            else:
                self.notes.add(band.label, f"left out as {kind}.")
        self.labels[str(Path(os.path.expanduser(source)).resolve())] = source  # noqa: PTH111

    def add_download(self, entry: str) -> None:
        area = Area.parsed(entry)
        label, tiles = f"Copernicus DEM GLO-{area.metres}", area.tiles()
        lacking = [tile for tile in tiles if not tile_path(tile).is_file()]
        if unasked := [tile.name for tile in lacking if not absence_path(tile).exists()]:
            raise InputError(
                f"The plan was made on downloaded tiles, but {cache_folder()} lacks {listed(unasked, 3)}. "
                f"Give --dem glo{area.metres} to download it."
            )
        if lacking:
            self.notes.add(
                label,
                f"the server had no tile for {listed([str(tile.square) for tile in lacking])}, beyond the "
                f"sites, so that ground is unknown. To ask again, delete the .absent files in "
                f"{tile_path(lacking[0]).parent}.",
            )
        for tile in (tile for tile in tiles if tile not in lacking):
            path = str(tile_path(tile))
            self.tiles.append(
                vouched_heights_of(self._open(path, f"The cached tile {path}"), label, self.notes)
            )
            self.credits[tile.credit] = None
        if coarse := [str(tile.square) for tile in tiles if tile.metres != area.metres]:
            self.notes.add(label, f"there is no 30 m tile for {listed(coarse)}, so the 90 m one is used.")
        land = {tile.square for tile in tiles}
        self.open_sea += [_open_sea(square, label) for square in area.squares() if square not in land]
        self.labels[entry] = label

    def terrain(self, cover: CoverRequest, lonlat: Floats | None) -> Terrain:
        if not (self.tiles or self.open_sea):
            raise InputError("--dem names no raster.")
        for tile in self.tiles[:1]:
            tile.read(Window(0, 1, 0, 1))  # so that a wrong unit is refused before any search
        label = listed(list(self.labels.values()), 3)
        raster = _raster_of(joined(self.tiles, label, self.notes, self.open_sea), label)
        land_cover = self._land_cover(cover, lonlat) if cover.sources else None
        is_surface = self._is_surface(cover, label)
        return Terrain(
            raster, list(self.labels), list(self.credits), self.notes.texts, land_cover, is_surface
        )

    def _is_surface(self, cover: CoverRequest, label: str) -> bool:
        is_downloaded = all(map(is_download, self.labels))
        if cover.dem_kind == "bare" and is_downloaded:
            raise InputError("--dem-kind bare is for a raster of your own. Downloaded tiles are a surface.")
        if cover.sources and cover.dem_kind is None and not is_downloaded:
            self.notes.add(
                label,
                "it is taken for a surface, which has the trees and buildings in it, so none are added. "
                "Give --dem-kind bare if it is the bare earth, or --dem-kind surface to confirm.",
            )
        return cover.dem_kind != "bare"

    def _land_cover(self, cover: CoverRequest, lonlat: Floats | None) -> LandCover:
        bands, labels = [], {}
        for source in cover.sources:
            if isinstance(source, Band):
                bands.append(source)
                labels[source.path] = source.label
            elif isinstance(source, (str, os.PathLike)):
                found = rasters_in(os.fspath(source), "--land-cover takes a file, a folder or auto")
                bands += [self._open(name, label) for name, label in found]
                labels[str(Path(os.path.expanduser(source)).resolve())] = os.fspath(source)  # noqa: PTH111
            else:
                raise InputError(f"land_cover must be the path of a raster, not a {type(source).__name__}.")
        label = listed(list(labels.values()), 3)
        covers = side_by_side([covers_of(band, cover.classes or "worldcover") for band in bands], label)
        return LandCover(_raster_of(covers, label), list(labels))

    def _open(self, name: str, label: str) -> Band:
        self.reporter.pulse()
        refuse_remote(name, label)
        return self.adapter.open_band(name, label)


def _raster_of(heights: Heights, label: str) -> Raster:
    grid = heights.grid
    return Raster(
        label,
        grid.rows,
        grid.columns,
        grid.geotransform,
        grid.crs.in_degrees,
        grid.crs.from_lonlat,
        lambda *edges: heights.read(Window(*edges)),
    )


def _open_sea(square: Square, label: str) -> Heights:
    """With centres on the square's edges, so that it meets every neighbour."""
    cell = 1 / _SEA_CELLS
    geotransform = (square.lon - cell / 2, cell, 0.0, square.lat + 1 + cell / 2, 0.0, -cell)
    grid = Grid(_SEA_CELLS + 1, _SEA_CELLS + 1, geotransform, LONLAT)
    return Heights(label, grid, lambda window: np.zeros(window.shape, dtype=np.float32))
