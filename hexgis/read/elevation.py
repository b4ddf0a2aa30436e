"""Open what --dem and --land-cover name, with rasterio for the files and urllib for the downloads."""

from __future__ import annotations

import contextlib
import functools
import os
from collections.abc import Generator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..common.arrays import Floats
from ..common.progress import Reporter
from ..elevation import (
    Adapter,
    CertificateError,
    CoverRequest,
    Head,
    assemble_terrain,
    file_on_disk,
    rasters_in,
    refuse_remote,
)
from ..errors import InputError
from ..ground.terrain import Terrain
from ..version import __version__

if TYPE_CHECKING:
    import ssl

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
    """A source is a file, a folder, auto, glo30, glo90, or an entry that a plan records.

    Only those words download, and only they need the points and the range.
    """
    from .raster import band_opener, read_index  # rasterio is slow to load

    return assemble_terrain(
        sources,
        Adapter(band_opener(), _fetch, read_index),
        around_lonlat=around_lonlat,
        range_m=range_m,
        unit=unit,
        cover=cover,
        reporter=reporter,
    )


def raster_files(source: str) -> list[Path]:
    """Every file that is read for a raster or a folder: a mosaic's tiles too, and each one's companions."""
    from .raster import companions_of, read_index

    names = []
    for found in rasters_in(source):
        looked_into = refuse_remote(found.name, found.label, read_index)
        for name in looked_into or [found.name]:  # an Esri grid is a folder
            names.append(name)
            with contextlib.suppress(InputError):  # a mosaic may name a file that is no raster by itself
                names += companions_of(name, found.label)
    paths = (Path(os.path.normpath(Path(file_on_disk(name)).absolute())) for name in names)
    return [path for path in dict.fromkeys(paths) if path.is_file()]


def _fetch(url: str, headers: Mapping[str, str]) -> Generator[Head | bytes, None, None]:
    import http.client
    import ssl
    import urllib.error
    import urllib.request

    # A fresh opener, for the proxies that are set at this moment.
    context = _tls_context(ssl.get_default_verify_paths())
    opener = urllib.request.build_opener(urllib.request.HTTPSHandler(context=context))
    try:
        request = urllib.request.Request(url, headers={"User-Agent": f"hexgis/{__version__}", **headers})
        try:
            reply = opener.open(request, timeout=_SILENCE_S)
        except urllib.error.HTTPError as refusal:
            reply = refusal
        with reply:
            yield Head(reply.status, {name.lower(): value for name, value in reply.headers.items()})
            while block := reply.read1(_BLOCK_BYTES):
                yield block
    except urllib.error.URLError as error:
        if isinstance(error.reason, ssl.SSLCertVerificationError):
            raise CertificateError(error.reason.verify_message.rstrip(".")) from None
        raise OSError(getattr(error.reason, "strerror", None) or str(error.reason)) from None
    except (http.client.HTTPException, UnicodeError) as error:
        raise OSError(f"the answer was cut off or garbled ({type(error).__name__})") from None


@functools.lru_cache(1)
def _tls_context(paths: ssl.DefaultVerifyPaths) -> ssl.SSLContext:
    """With the system's certificates, or certifi's where Python has none, as on macOS."""
    import ssl

    context, folder = ssl.create_default_context(), paths.capath
    if not context.cert_store_stats()["x509"] and not (folder and any(Path(folder).iterdir())):
        import certifi

        context.load_verify_locations(certifi.where())
    return context
