"""Open what --dem names, with rasterio for the files and urllib for the downloads."""

from __future__ import annotations

import contextlib
import http.client
import os
import urllib.error
import urllib.request
from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO, Callable

from ..common.arrays import Floats
from ..common.progress import Reporter
from ..elevation import Adapter, CoverRequest, assemble_terrain, file_on_disk, rasters_in, refuse_remote
from ..errors import InputError
from ..ground.terrain import Terrain
from ..version import __version__

_SILENCE_S = 20
_BLOCK_BYTES = 1 << 18


def open_terrain(
    sources: Sequence[Any],
    *,
    around_lonlat: Floats | None = None,
    range_m: float = 0.0,
    unit: str | None = None,
    cover: CoverRequest | None = None,
    reporter: Reporter | None = None,
) -> Terrain:
    """A source is a file, a folder, auto, glo30, glo90, or an entry of `Terrain.sources`.

    Only the three words download, and only they need the points and the range.
    """
    from .raster import band_opener  # rasterio is slow to load

    return assemble_terrain(
        sources,
        Adapter(band_opener(), _fetch),
        around_lonlat=around_lonlat,
        range_m=range_m,
        unit=unit,
        cover=cover,
        reporter=reporter,
    )


def raster_files(source: str) -> list[Path]:
    """Every file that is read for a raster or a folder: a mosaic's tiles too, and each one's companions."""
    from .raster import companions_of

    names = []
    for found in rasters_in(source):
        for name in refuse_remote(found.name, found.label) or [found.name]:  # an Esri grid is a folder
            names.append(name)
            with contextlib.suppress(InputError):  # a mosaic may name a file that is no raster by itself
                names += companions_of(name, found.label)
    paths = (Path(os.path.normpath(Path(file_on_disk(name)).absolute())) for name in names)
    return [path for path in dict.fromkeys(paths) if path.is_file()]


def _fetch(url: str, file: BinaryIO, on_bytes: Callable[[int, int | None], None]) -> int:
    opener = urllib.request.build_opener()  # a fresh one, for the proxies that are set at this moment
    opener.addheaders = [("User-Agent", f"hexgis/{__version__}")]
    try:
        with opener.open(url, timeout=_SILENCE_S) as reply:
            total, received = reply.length, 0
            while block := reply.read1(_BLOCK_BYTES):
                received += file.write(block)
                on_bytes(received, total)
            if total is not None and received < total:
                raise OSError(f"it was cut off after {received:,} of {total:,} bytes")
            return reply.status
    except urllib.error.HTTPError as error:
        error.close()
        return error.code
    except urllib.error.URLError as error:
        raise OSError(getattr(error.reason, "strerror", None) or str(error.reason)) from None
    except (http.client.HTTPException, UnicodeError) as error:
        raise OSError(f"the answer was cut off or garbled ({type(error).__name__})") from None
