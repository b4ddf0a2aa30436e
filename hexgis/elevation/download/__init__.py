"""Elevation and land cover from their publishers' servers, through one cache.

A word such as auto asks for a download. The plan records an entry, which opens the same tiles from the cache
and never makes a request.
"""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from . import copernicus, worldcover

# By option, an entry that needs no tile. It stands in for a download whose sites are not known yet.
OPEN_SEA = {"dem": copernicus.NOWHERE, "land_cover": worldcover.NOWHERE}


def is_request(source: object, option: str = "dem") -> bool:
    """Whether it is a word that asks for a download, and no file or folder has that name."""
    words = copernicus.REQUESTS if option == "dem" else [worldcover.REQUEST]
    return isinstance(source, str) and source.lower() in words and not Path(source).exists()


def is_download(source: object) -> bool:
    """Whether it is the entry by which a plan records its downloaded tiles."""
    return isinstance(source, str) and source.startswith((copernicus.PREFIX, worldcover.PREFIX))


def cached_files(sources: Iterable[str]) -> list[Path]:
    """All that the cache must hold to open these sources again."""
    paths = []
    for entry in filter(is_download, sources):
        product = copernicus if entry.startswith(copernicus.PREFIX) else worldcover
        paths += product.Area.parsed(entry).cached_files()
    return paths
