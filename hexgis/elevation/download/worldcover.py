"""ESA WorldCover: the blocks that an area needs, fetched by ranges and kept as a file each."""

from __future__ import annotations

import dataclasses
import functools
import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.progress import Reporter
from ...common.units import counted
from ...errors import InputError
from ...ground.raster import Georeferenced
from ..grid import LONLAT, Grid, Window
from .cache import cache_folder, draft_of
from .cog import TiledImage
from .copernicus import has_land
from .tiles import LEAST_MARGIN_M, Adapter, Bounds, Product, Square, Wanted, bounds_around, refuse_too_large
from .transfer import RemoteFile, TransferError

PREFIX, REQUEST = "worldcover:", "auto"
LABEL = "ESA WorldCover"
NOWHERE = f"{PREFIX}-120.00,-50.00,-119.99,-49.99"  # open sea: an entry that needs no tile
CREDIT = (
    "Land cover © ESA WorldCover project 2021 / Contains modified Copernicus Sentinel data (2021) processed "
    "by ESA WorldCover consortium (CC BY 4.0)"
)
_PRODUCT = Product(
    "land cover",
    "--land-cover",
    "HEXGIS_LAND_COVER_URL",
    "https://esa-worldcover.s3.eu-central-1.amazonaws.com/v200/2021/map/"
    "ESA_WorldCover_10m_2021_v200_{tile}_Map.tif",
)
_SIDE_DEG = 3
_MB_A_SQUARE_DEGREE = 12.0  # of varied land
_GAP_BYTES = 1024  # blocks that lie this near one another in the file are asked for at once
_RUN_BYTES = 8_000_000


class Block(NamedTuple):
    window: Window  # of its tile
    grid: Grid
    path: Path  # an empty file stands for a block that is all nodata


@dataclass(frozen=True)
class _Layout:
    """How a tile is cut into blocks. The cache keeps it, so that a second run asks nothing."""

    shape: tuple[int, int]
    block_shape: tuple[int, int]
    geotransform: tuple[float, ...]

    @classmethod
    def cached(cls, tile: Square) -> _Layout | None:
        try:
            return cls(**json.loads(_layout_path(tile).read_text(encoding="utf-8")))
        except (OSError, ValueError, TypeError):
            return None

    def blocks(self, tile: Square, bounds: Bounds) -> list[Block]:
        grid, (rows, columns) = Grid(*self.shape, tuple(self.geotransform), LONLAT), self.block_shape
        width_deg, height_deg = bounds.east - bounds.west, bounds.north - bounds.south
        area = Grid(1, 1, (bounds.west, width_deg, 0, bounds.north, 0, -height_deg), LONLAT)
        needed = area.bounds_on(grid).within(grid.whole)
        windows = [
            Window(top, top + rows, left, left + columns).within(grid.whole)
            for top in range(needed.top // rows * rows, needed.bottom, rows)
            for left in range(needed.left // columns * columns, needed.right, columns)
        ]
        name = f"{tile}_{grid.columns}_{{0.top}}-{{0.bottom}}_{{0.left}}-{{0.right}}.tif"
        return [Block(window, grid.cut_to(window), _folder() / name.format(window)) for window in windows]


@dataclass(frozen=True)
class Area:
    """Its text is what a plan records."""

    bounds: Bounds

    def __str__(self) -> str:
        return PREFIX + ",".join(f"{edge:.2f}" for edge in self.bounds)

    @classmethod
    def parsed(cls, entry: str) -> Area:
        match = re.fullmatch(PREFIX + ",".join([r"(-?\d{1,3}\.\d\d)"] * 4), entry)
        if match:
            bounds = Bounds(*map(float, match.groups()))
            if bounds.west < bounds.east and -90 <= bounds.south < bounds.north <= 90:
                return cls(bounds)
        raise InputError(f"{entry} names no area of WorldCover. Give --land-cover auto.")

    @classmethod
    def near(cls, lonlat: Floats, margin_m: float, heights: Georeferenced) -> Area:
        """The points' box and a margin for the relays, as far as there are heights to stand on."""
        bounds = np.reshape(_bounds_around(lonlat, max(margin_m, LEAST_MARGIN_M)), (2, 2))
        step = (bounds[1] - bounds[0]) / 128
        probes = bounds[0] + np.indices((129, 129)).reshape(2, -1).T * step
        probes = probes[heights.covers(heights.lonlat_to_pixel(probes))]
        if len(probes):
            bounds = np.clip([probes.min(axis=0) - step, probes.max(axis=0) + step], *bounds)
        return cls(
            Bounds(*(np.floor(100 * bounds[0]) / 100).tolist(), *(np.ceil(100 * bounds[1]) / 100).tolist())
        )

    def cached(self) -> Iterator[tuple[Square, list[Block] | None]]:
        """Each tile that may have land here, with its blocks if the cache has them all."""
        land = {_tile_of(square) for square in self.bounds.squares() if has_land(square)}
        for tile in filter(land.__contains__, self.bounds.squares(_SIDE_DEG)):
            layout = _Layout.cached(tile)
            blocks = None if layout is None else layout.blocks(tile, self.bounds)
            yield tile, blocks if blocks is not None and all(each.path.is_file() for each in blocks) else None

    def cached_files(self) -> list[Path]:
        paths = []
        for tile, blocks in self.cached():
            paths += [_layout_path(tile), _absence_path(tile), *(block.path for block in blocks or [])]
        return [path for path in paths if path.is_file()]

    def blocks(self) -> tuple[list[Block], str | None]:
        """Those that map anything, and a note on any tile that the server lacks. Nothing is downloaded."""
        tiles = dict(self.cached())
        lacking = [tile for tile, blocks in tiles.items() if blocks is None]
        if unasked := [f"parts of {tile}" for tile in lacking if not _absence_path(tile).exists()]:
            raise _PRODUCT.not_cached(unasked, REQUEST)
        note = _PRODUCT.note_on_absent(list(map(str, lacking)), _folder(), "that ground counts as open")
        found = [block for blocks in tiles.values() for block in blocks or [] if block.path.stat().st_size]
        return found, note if lacking else None


def download(
    lonlat: Floats | None, margin_m: float, heights: Georeferenced, adapter: Adapter, reporter: Reporter
) -> str:
    """Fill the cache round these points. Returns the entry that opens the blocks."""
    if lonlat is None or not len(lonlat):
        raise InputError("--land-cover auto needs sites, to know what to download.")
    area = Area.near(lonlat, margin_m, heights)
    west, south, east, north = area.bounds
    megabytes = math.ceil(_MB_A_SQUARE_DEGREE * (east - west + 0.1) * (north - south + 0.1))
    refuse_too_large("--land-cover auto", megabytes)
    vital = {_tile_of(square) for square in _bounds_around(lonlat, 0.0).squares() if has_land(square)}
    wanted = [
        Wanted(
            str(tile),
            _PRODUCT.url(tile=tile),
            _absence_path(tile),
            tile in vital,
            functools.partial(_keep_blocks, tile, area.bounds, adapter),
        )
        for tile, blocks in area.cached()
        if blocks is None and (tile in vital or not _absence_path(tile).exists())
    ]
    in_words = f"parts of {counted(len(wanted), 'tile')} of {LABEL}, up to about {megabytes:,} MB"
    _PRODUCT.download(wanted, in_words, adapter.fetch, reporter)
    return str(area)


def _keep_blocks(tile: Square, bounds: Bounds, adapter: Adapter, remote: RemoteFile, _: Path) -> None:
    image = TiledImage.read(remote.read)
    layout = _Layout(image.shape, image.block_shape, image.geotransform)
    lacking = [block for block in layout.blocks(tile, bounds) if not block.path.is_file()]
    spans = sorted(((*image.span_of(block.window), block) for block in lacking), key=lambda span: span[0])
    remote.wanted_bytes = sum(stop - start for start, stop, _ in spans)
    for run in _runs(spans):
        first, last = run[0][0], run[-1][1]
        content = remote.read(first, last) if last > first else b""
        for start, stop, block in run:
            with draft_of(block.path) as draft:
                stored = content[start - first : stop - first]
                draft.write_bytes(image.geotiff_of(block.grid, stored) if stop > start else b"")
                if len(stored) < stop - start or (stored and not adapter.reads_back(draft)):
                    raise TransferError("a block of it is cut off or damaged")
                draft.replace(block.path)
    with draft_of(_layout_path(tile)) as draft:
        draft.write_text(json.dumps(dataclasses.asdict(layout)), encoding="utf-8")
        draft.replace(_layout_path(tile))


def _runs(spans: list[tuple[int, int, Block]]) -> list[list[tuple[int, int, Block]]]:
    """The spans, which are in order, in groups that one request can fetch with little waste."""
    runs: list[list[tuple[int, int, Block]]] = []
    for span in spans:
        if runs and span[0] - runs[-1][-1][1] <= _GAP_BYTES and span[1] - runs[-1][0][0] <= _RUN_BYTES:
            runs[-1].append(span)
        else:
            runs.append([span])
    return runs


def _bounds_around(lonlat: Floats, margin_m: float) -> Bounds:
    return bounds_around(lonlat, margin_m, "--land-cover auto")[0]


def _tile_of(square: Square) -> Square:
    return Square(*(edge // _SIDE_DEG * _SIDE_DEG for edge in square))


def _folder() -> Path:
    return cache_folder() / "worldcover"


def _layout_path(tile: Square) -> Path:
    return _folder() / f"{tile}.json"


def _absence_path(tile: Square) -> Path:
    return _folder() / f"{tile}.absent"
