"""From rasters as people have them to one `Terrain`. A front end only opens a file, and fetches a URL."""

from __future__ import annotations

from .download import OPEN_SEA, cached_files, is_download, is_request
from .download.cache import cache_folder, using_cache
from .download.tiles import Adapter
from .download.transfer import CertificateError, Fetch, Head
from .files import file_on_disk, rasters_in
from .grid import Band, Crs, Window, keeping_few_open
from .guard import OFFLINE_OPTIONS, refuse_remote
from .heights import looks_like_heights
from .opening import CoverRequest, assemble_terrain, height_files, priced_cells

__all__ = [
    "OFFLINE_OPTIONS",
    "OPEN_SEA",
    "Adapter",
    "Band",
    "CertificateError",
    "CoverRequest",
    "Crs",
    "Fetch",
    "Head",
    "Window",
    "assemble_terrain",
    "cache_folder",
    "cached_files",
    "file_on_disk",
    "height_files",
    "is_download",
    "is_request",
    "keeping_few_open",
    "looks_like_heights",
    "priced_cells",
    "rasters_in",
    "refuse_remote",
    "using_cache",
]
