"""A coverage map to carry: a KMZ overlay, or polygons by band as GeoJSON. Neither needs GDAL."""

from __future__ import annotations

import html
import json
import math
import struct
import zipfile
import zlib
from pathlib import Path

import numpy as np

from ..common.wording import xml_text
from ..coverage_map.margins import CoverageMap, coverage_lines
from ..coverage_map.style import BANDS, band_numbers

IMAGE_NAME = "hexgis_coverage.png"
GEOJSON_HEAD = '{"type": "FeatureCollection", "name": "hexgis_coverage"'
# A viewer blurs a small image between its cells, and a phone may refuse a large one.
_LEAST_PIXELS, _MOST_PIXELS = 1024, 4096


def write_kmz(coverage: CoverageMap, path: Path) -> None:
    numbers = band_numbers(coverage.margin_db)
    longer_side = max(numbers.shape)
    scale = min(max(_LEAST_PIXELS // longer_side, 1), _MOST_PIXELS / longer_side)
    rows, columns = (
        ((np.arange(pixels) + 0.5) * count / pixels).astype(np.int64)
        for count in numbers.shape
        for pixels in [math.ceil(count * scale)]
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", _document(coverage))  # which must come first
        archive.writestr(IMAGE_NAME, _png(numbers[np.ix_(rows, columns)]))


def write_geojson(coverage: CoverageMap, path: Path) -> None:
    """`fill` and the keys like it are the simplestyle that web maps and phones draw by."""
    features = [
        {
            "type": "Feature",
            "properties": {
                **each.fields,
                "fill": each.band.colour,
                "fill-opacity": each.band.opacity,
                "stroke-width": 0,
            },
            "geometry": {
                "type": "MultiPolygon",
                "coordinates": [[ring.tolist() for ring in rings] for rings in each.polygons],
            },
        }
        for each in coverage.band_areas()
    ]
    lines = ",\n".join(json.dumps(feature, separators=(",", ":")) for feature in features)
    about = json.dumps(" ".join(_notes(coverage)))
    path.write_text(
        f'{GEOJSON_HEAD}, "description": {about}, "features": [\n{lines}\n]}}\n', encoding="utf-8"
    )


def _notes(coverage: CoverageMap) -> list[str]:
    return [*(f"{label}: {text}." for label, text in coverage_lines(coverage.summary())), *coverage.credits]


def _document(coverage: CoverageMap) -> str:
    west, south, east, north = coverage.grid.bounds
    key = [f'<font color="{band.colour}">■</font> {band.label}' for band in BANDS[1:]]
    about = "<br/>".join([*key, *map(html.escape, _notes(coverage))])
    nodes = "".join(
        f"<Placemark><name>{xml_text(coverage.nodes.name_of(row, 'Node'))}</name><styleUrl>#node</styleUrl>"
        f"<Point><coordinates>{lon:.7f},{lat:.7f}</coordinates></Point></Placemark>\n"
        for row, (lon, lat) in enumerate(coverage.nodes.lonlat.tolist())
    )
    # With no balloon, a node's name is never shown as HTML.
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>Coverage</name>
<description>{xml_text(about)}</description>
<Style id="node"><BalloonStyle><displayMode>hide</displayMode></BalloonStyle></Style>
<GroundOverlay><name>Margin</name><Icon><href>{IMAGE_NAME}</href></Icon><LatLonBox>
<north>{min(north, 90):.7f}</north><south>{max(south, -90):.7f}</south>
<east>{east:.7f}</east><west>{west:.7f}</west>
</LatLonBox></GroundOverlay>
<Folder><name>Nodes</name>
{nodes}</Folder></Document></kml>
"""


def _png(numbers: np.ndarray) -> bytes:
    """An RGBA image of bands' numbers. Some phones' viewers drop the transparency of a palette."""
    colours = b"".join(bytes.fromhex(band.colour[1:]) + bytes([round(255 * band.opacity)]) for band in BANDS)
    pixels = np.frombuffer(colours, np.uint8).reshape(-1, 4)[numbers].reshape(len(numbers), -1)
    chunks = {
        b"IHDR": struct.pack(">II5B", *numbers.shape[::-1], 8, 6, 0, 0, 0),
        b"IDAT": zlib.compress(np.pad(pixels, ((0, 0), (1, 0))).tobytes()),  # each row starts with its filter
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        for kind, data in chunks.items()
    )
