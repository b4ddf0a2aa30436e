"""Files that would lead GDAL to a URL. Each is built round the address of the test's own server."""

import json

from tests.elevation.rasters import dimap, gzipped, slope, tile_index, tile_index_in_xml, vrt, write, zipped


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


def _mrf(folder, element):
    path = folder / "dem.mrf"
    path.write_text(f'<MRF_META>{element}<Raster><Size x="9" y="9" c="1"/></Raster></MRF_META>')
    return path


def _stac(folder, url):
    item = {"stac_version": "1.0.0", "type": "Feature", "assets": {"heights": {"href": url}}}
    (folder / "item.json").write_text(json.dumps(item))
    return folder / "item.json"


REMOTE = {
    "an mrf's source": lambda folder, url: _mrf(
        folder, f"<CachedSource><Source>{url}</Source></CachedSource>"
    ),
    "a vrt behind an mrf": lambda folder, url: _mrf(
        folder, f"<CachedSource><Source>{_direct(folder, url).name}</Source></CachedSource>"
    ),
    "dimap": lambda folder, url: dimap(folder, f"/vsicurl/{url}"),
    "a vrt behind dimap": lambda folder, url: dimap(folder, _direct(folder, url, "IMAGERY.TIF").name),
    "a tile index": lambda folder, url: tile_index(folder / "dem.gti.gpkg", [url] * 3),
    "a tile index with its own field": lambda folder, url: tile_index(
        folder / "dem.gti.gpkg", [url] * 3, "path", layer_metadata={"LOCATION_FIELD": "path"}
    ),
    "a vrt behind a tile index": lambda folder, url: tile_index_in_xml(folder, [_direct(folder, url)] * 3),
    "a catalogue": _stac,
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
