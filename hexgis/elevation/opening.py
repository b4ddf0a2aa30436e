"""From what --dem and --land-cover name to a `Terrain`, and from a raster of prices to a cost map."""

from __future__ import annotations

import functools
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable, NamedTuple, Union

import numpy as np

from ..common.arrays import Floats
from ..common.progress import Reporter
from ..common.wording import listed
from ..errors import InputError
from ..ground.cost_map import PricedCells
from ..ground.land_cover import LandCover
from ..ground.raster import Georeferenced
from ..ground.terrain import Terrain
from ..options import Settings
from .download import copernicus, is_download, is_request, worldcover
from .download.tiles import Adapter, Square
from .files import rasters_in
from .grid import LONLAT, Band, Grid, GridData, Window
from .guard import entry_for, refuse_remote
from .heights import heights_of, picture_kind, vouched_heights_of
from .land_cover import covers_of
from .mosaic import joined, side_by_side
from .notes import Notes
from .overlaps import Candidate, heights_among, share_of_ground

Source = Union[str, os.PathLike, Band]
_SEA_CELLS = 1200  # a degree
_TAKES = {
    "dem": "--dem takes a file, a folder, auto, glo30 or glo90",
    "land_cover": "--land-cover takes a file, a folder or auto",
}


class CoverRequest(NamedTuple):
    """What --land-cover names, and the options that say how trees and buildings are counted."""

    sources: Sequence[Source] = ()
    classes: str | None = None
    dem_kind: str | None = None

    @classmethod
    def of(cls, sources: Sequence[Any], settings: Settings, *, has_dem: bool) -> CoverRequest:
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
    """A source is a file, a folder, a word that asks for a download, a plan's entry or an open band.

    A band is the user's own choice, and may be remote. Nothing else reaches the network but a download.
    """
    cover = cover or CoverRequest()
    job = _Job(adapter, around_lonlat, range_m, reporter or Reporter())
    is_downloaded = all(is_request(each) or is_download(each) for each in sources)
    if is_downloaded and unit not in (None, "m"):
        raise InputError(f"--dem-unit {unit} is for a raster of your own. Downloaded tiles are in metres.")
    if is_downloaded and cover.dem_kind == "bare":
        raise InputError("--dem-kind bare is for a raster of your own. Downloaded tiles are a surface.")
    parts = _Heights(job, sources, unit, cover.dem_kind)
    raster = parts.joined(fills_lakes=not is_downloaded and cover.dem_kind != "surface").raster()
    land_cover = _open_land_cover(job, cover, Georeferenced(raster)) if cover.sources else None
    if cover.sources and cover.dem_kind is None and not is_downloaded:
        job.notes.add(
            raster.label,
            "it is taken for a surface, which has the trees and buildings in it, so none are added. "
            "Give --dem-kind bare if it is the bare earth, or --dem-kind surface to confirm.",
        )
    if cover.dem_kind is not None and not cover.sources and parts.keeps_all:
        job.notes.add(raster.label, "--dem-kind has no effect on trees and buildings without --land-cover.")
    is_surface = cover.dem_kind != "bare"
    return Terrain(raster, list(parts.labels), list(job.credits), job.notes.texts, land_cover, is_surface)


def height_files(sources: Sequence[str], adapter: Adapter, dem_kind: str | None = None) -> list[str]:
    """GDAL's names for the files that give these sources' heights, for drawing. Nothing is downloaded."""
    parts = _Heights(_Job(adapter, None, 0.0, Reporter()), sources, "m", dem_kind)
    return [tile.path for tile in parts.tiles]


def priced_cells(band: Band) -> PricedCells:
    """Raises `InputError` for a picture, and for a raster with no place on the Earth."""
    grid = band.grid()
    if {"red", "green", "blue"} <= set(band.colours):
        raise InputError(
            f"{band.label} is a colour picture. --cost-map takes a raster whose cells are prices."
        )
    prices = GridData(band.label, grid, lambda window: band.values(window) * band.scale + band.offset)
    return PricedCells(prices.raster())


@dataclass
class _Job:
    """What the heights and the land cover share."""

    adapter: Adapter
    lonlat: Floats | None
    margin_m: float
    reporter: Reporter
    credits: dict[str, None] = field(default_factory=dict)
    notes: Notes = field(default_factory=Notes)

    def open(self, name: str, label: str) -> Band:
        self.reporter.pulse()
        refuse_remote(name, label, self.adapter.read_index)
        return self.adapter.open_band(name, label)

    def bands_of(self, source: Source, option: str) -> tuple[list[Band], dict[str, str]]:
        """Of a user's file, folder or open band; and its label, by the entry that a plan records."""
        if isinstance(source, Band):
            return [source], {entry_for(source.path): source.label}
        if not isinstance(source, (str, os.PathLike)):
            raise InputError(f"{option} must be the path of a raster, not a {type(source).__name__}.")
        given = os.fspath(source)
        bands = [self.open(name, label) for name, label in rasters_in(given, _TAKES[option])]
        return bands, {str(Path(os.path.expanduser(given)).resolve()): given}  # noqa: PTH111


class _Tile(NamedTuple):
    path: str
    heights: Callable[[Notes], GridData]  # which tells these notes of the flaws that it meets


class _Heights:
    """The tiles that --dem names, less those that hold something else."""

    def __init__(self, job: _Job, sources: Sequence[Source], unit: str | None, dem_kind: str | None) -> None:
        self._job, self._unit = job, unit
        self.labels: dict[str, str] = {}  # by the entry that a plan records
        self._open_sea: list[GridData] = []
        found = {
            Candidate(number, tile.heights(Notes())): tile
            for number, source in enumerate(sources)
            for tile in self._tiles_of(source)
        }
        self.tiles = [found[each] for each in heights_among(list(found), dem_kind, job.lonlat, job.notes)]
        self.keeps_all = len(self.tiles) == len(found)

    def joined(self, *, fills_lakes: bool) -> GridData:
        notes = self._job.notes
        tiles = [tile.heights(notes) for tile in self.tiles]
        if not (tiles or self._open_sea):
            raise InputError("--dem names no raster.")
        for tile in tiles[:1]:
            tile.read(Window(0, 1, 0, 1))  # so that a wrong unit is refused before any search
        label = listed(list(self.labels.values()), 3)
        heights = joined(tiles, label, notes, self._open_sea, fills_lakes=fills_lakes)
        return GridData(label, heights.grid, heights.read)

    def _tiles_of(self, source: Source) -> list[_Tile]:
        job = self._job
        if is_request(source):
            source = copernicus.download(str(source), job.lonlat, job.margin_m, job.adapter, job.reporter)
        if is_download(source):
            return self._downloaded(str(source))
        bands, labels = job.bands_of(source, "dem")
        self.labels.update(labels)
        kinds = [picture_kind(band) for band in bands]
        if None in kinds:  # a picture is refused only if there is nothing else
            for band, kind in zip(bands, kinds):
                if kind is not None:
                    job.notes.add(band.label, f"left out as {kind}.")
            bands = [band for band, kind in zip(bands, kinds) if kind is None]
        return [_Tile(band.path, functools.partial(heights_of, band, self._unit)) for band in bands]

    def _downloaded(self, entry: str) -> list[_Tile]:
        area = copernicus.Area.parsed(entry)
        label, (tiles, notes) = f"Copernicus DEM GLO-{area.metres}", area.cached_tiles()
        self.labels[entry] = label
        for text in notes:
            self._job.notes.add(label, text)
        self._job.credits.update(dict.fromkeys(tile.credit for tile in tiles))
        self._open_sea += [_open_sea(each, label) for each in area.squares() if not copernicus.has_land(each)]
        bands = [self._job.open(str(tile.path), f"The cached tile {tile.path}") for tile in tiles]
        return [_Tile(band.path, functools.partial(vouched_heights_of, band, label)) for band in bands]


def _open_sea(square: Square, label: str) -> GridData:
    """With centres on the square's edges, so that it meets every neighbour."""
    cell = 1 / _SEA_CELLS
    geotransform = (square.lon - cell / 2, cell, 0.0, square.lat + 1 + cell / 2, 0.0, -cell)
    grid = Grid(_SEA_CELLS + 1, _SEA_CELLS + 1, geotransform, LONLAT)
    return GridData(label, grid, lambda window: np.zeros(window.shape, dtype=np.float32))


def _open_land_cover(job: _Job, request: CoverRequest, heights: Georeferenced) -> LandCover:
    tiles, labels = [], {}
    for given in request.sources:
        source = given
        if is_request(given, "land_cover"):
            if request.classes not in (None, "worldcover") and len(request.sources) == 1:
                raise InputError(
                    f"--land-cover-classes {request.classes} is for a raster of your own, not auto."
                )
            source = worldcover.download(job.lonlat, job.margin_m, heights, job.adapter, job.reporter)
        if is_download(source):
            tiles += _downloaded_covers(job, str(source), heights)
            labels[str(source)] = worldcover.LABEL
        else:
            bands, own_labels = job.bands_of(source, "land_cover")
            tiles += [covers_of(band, request.classes or "worldcover") for band in _maps_among(bands, job)]
            labels.update(own_labels)
    label = listed(list(labels.values()), 3)
    covers = side_by_side(tiles or [_open_sea(Square(-50, -120), label)], label)
    land_cover = LandCover(GridData(label, covers.grid, covers.read).raster(), list(labels))
    if job.lonlat is not None and len(job.lonlat) and not all(map(is_download, labels)):
        is_on = land_cover.covers(land_cover.lonlat_to_pixel(job.lonlat))
        if not is_on.any():
            raise InputError(f"{label} is the land cover of another place: it holds none of the sites.")
        if not is_on.all():
            job.notes.add(label, "it does not reach all the sites. The ground beyond it counts as open.")
    return land_cover


def _maps_among(bands: list[Band], job: _Job) -> list[Band]:
    """A download has layers of quality beside the map, and may have maps of overseas lands."""
    bands = [band for band in bands if len(band.colours) < 3] or bands
    if job.lonlat is not None and len(bands) > 1:
        rasters = [Georeferenced(GridData("", band.grid(), band.values).raster()) for band in bands]
        holds_site = [each.covers(each.lonlat_to_pixel(job.lonlat)).any() for each in rasters]
        for home in [band.grid() for band, holds in zip(bands, holds_site) if holds][:1]:
            bands = [band for band, holds in zip(bands, holds_site) if holds or band.grid().place_on(home)]
            twins = [band.label for band in bands if share_of_ground(home, band.grid()) > 0.5]
            for label in twins[1:]:
                job.notes.add(label, f"it maps the same ground as {twins[0]}, which counts.")
    return bands


def _downloaded_covers(job: _Job, entry: str, heights: Georeferenced) -> list[GridData]:
    """There may be thousands of blocks, so each is opened only when it is read."""
    area = worldcover.Area.parsed(entry)
    blocks, note = area.blocks()
    beyond = np.empty((0, 2)) if job.lonlat is None else job.lonlat[~area.bounds.holds(job.lonlat)]
    if heights.covers(heights.lonlat_to_pixel(beyond)).any():
        text = "the plan's download ends short of some of these places, so the ground there counts as open."
        job.notes.add(worldcover.LABEL, f"{text} Give --land-cover auto to fetch it.")
    if note is not None:
        job.notes.add(worldcover.LABEL, note)
    job.credits.update(dict.fromkeys([worldcover.CREDIT] if blocks else []))

    def read(path: Path, window: Window) -> Floats:
        band = job.adapter.open_band(str(path), f"The cached tile {path}")
        return covers_of(band, "worldcover", with_sample=False).read(window)

    return [GridData(worldcover.LABEL, block.grid, functools.partial(read, block.path)) for block in blocks]
