"""From rasters as people have them to one `Terrain`. A front end only opens a file, and fetches a URL."""

from __future__ import annotations

from .archives import file_on_disk
from .band import Band, keeping_few_open
from .cache import cache_folder, cached_files, downloaded_files, using_cache
from .copernicus import OPEN_SEA, is_download, is_request
from .download import Adapter, Fetch
from .finding import rasters_in
from .grid import Crs, Window
from .meaning import looks_like_heights
from .opening import CoverRequest, assemble_terrain
from .remote import OFFLINE_OPTIONS, refuse_remote

__all__ = [
    "OFFLINE_OPTIONS",
    "OPEN_SEA",
    "Adapter",
    "Band",
    "CoverRequest",
    "Crs",
    "Fetch",
    "Window",
    "assemble_terrain",
    "cache_folder",
    "cached_files",
    "downloaded_files",
    "file_on_disk",
    "is_download",
    "is_request",
    "keeping_few_open",
    "looks_like_heights",
    "rasters_in",
    "refuse_remote",
    "using_cache",
]
