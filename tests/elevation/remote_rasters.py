"""Files that would lead GDAL to a URL. Each is built round the address of the test's own server."""

from tests.elevation.rasters import gzipped, slope, vrt, write, zipped


def _direct(folder, url, name="dem.vrt"):
    return vrt(folder / name, [(f"/vsicurl/{url}", 0, 90)])


def _through(folder, name):
    return vrt(folder / "outer.vrt", [(name, 0, 90)])


def _service(folder, url):
    path = folder / "heights.xml"
    path.write_text(f"<WCS_GDAL><ServiceURL>{url}?</ServiceURL><CoverageName>h</CoverageName></WCS_GDAL>")
    return path


def _mask_beside(folder, url):
    _direct(folder, url, "dem.tif.msk")
    return write(folder / "dem.tif", slope())


def _overviews_in_notes(folder, url):
    item = f'<MDI key="OVERVIEW_FILE">/vsicurl/{url}</MDI>'
    (folder / "dem.tif.aux.xml").write_text(
        f'<PAMDataset><Metadata domain="OVERVIEWS">{item}</Metadata></PAMDataset>'
    )
    return write(folder / "dem.tif", slope())


def _warped(folder, url):
    path = folder / "warped.vrt"
    path.write_text(
        '<VRTDataset rasterXSize="9" rasterYSize="9" subClass="VRTWarpedDataset"><GDALWarpOptions>'
        f"<SourceDataset>{url}</SourceDataset></GDALWarpOptions></VRTDataset>"
    )
    return path


def _header(folder, url):
    path = folder / "dem.ers"
    path.write_text(
        f'DatasetHeader Begin\n DataFile = "{_direct(folder, url, "cells").name}"\nDatasetHeader End\n'
    )
    return path


REMOTE = {
    "vrt": _direct,
    "under another name": lambda folder, url: _direct(folder, url, "dem.tif"),
    "plain address": _through,
    "in character references": lambda folder, url: _through(folder, "".join(f"&#{ord(c)};" for c in url)),
    "nested": lambda folder, url: _through(folder, _direct(folder, url, "tile.tif").name),
    "zipped": lambda folder, url: zipped(folder / "dem.zip", _direct(folder, url, "dem.tif")),
    "gzipped": lambda folder, url: gzipped(_direct(folder, url)),
    "nested in a zip": lambda folder, url: _through(
        folder, f"/vsizip/{zipped(folder / 'tiles.zip', _direct(folder, url))}/inner/dem.vrt"
    ),
    "in a folder": lambda folder, url: _direct(folder, url, "tile.tif").parent,
    "a service": _service,
    "a service behind a vrt": lambda folder, url: _through(folder, _service(folder, url).name),
    "a mask beside it": _mask_beside,
    "overviews": _overviews_in_notes,
    "warped": _warped,
    "a header": _header,
}
