"""The places where a relay could stand, as polygons for a crew: KML or GeoJSON. Neither needs GDAL."""

from __future__ import annotations

import html
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..common.arrays import Floats
from ..common.pointers import head_of
from ..common.wording import xml_text
from ..errors import InputError
from ..network.alternatives import Alternatives, Band
from .targets import check_replaceable, faults_named, staged

_HEADS = {
    ".geojson": '{"type": "FeatureCollection", "name": "hexgis_where_else"',
    ".kml": '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<kml xmlns="http://www.opengis.net/kml/2.2"><Document id="hexgis_where_else">',
}
_OPACITY = 0.55


def checked_outputs(paths: Iterable[Any]) -> list[Path]:
    """Raises `InputError` for a file that cannot be written, or that holds anything else."""
    files = list(dict.fromkeys(map(Path, paths)))
    for file in files:
        head = _HEADS.get(file.suffix.lower())
        if head is None:
            raise InputError(f"{file}: cannot tell what to write. End the name with .kml or .geojson.")
        check_replaceable(file)
        if file.exists() and file.stat().st_size and head_of(file, len(head)) != head.encode():
            raise InputError(f"{file} holds other data, which would be lost. Choose another output.")
    return files


def write_alternatives(alternatives: Alternatives, paths: Iterable[Any]) -> list[Path]:
    """Every file or none."""
    files, bands = checked_outputs(paths), alternatives.bands()
    with faults_named(files), staged(files) as drafts:
        for file, draft in zip(files, drafts):
            text = (_kml if file.suffix.lower() == ".kml" else _geojson)(alternatives, bands)
            draft.write_bytes((_HEADS[file.suffix.lower()] + text).encode(errors="replace"))
    return files


def band_fields(alternatives: Alternatives, band: Band) -> dict[str, Any]:
    least = f"min_margin_{alternatives.unit.lower()}"
    return {
        "relay": alternatives.name,
        "name": band.name,
        least: band.least_margin,
        "area_km2": band.area_km2,
    }


def _geojson(alternatives: Alternatives, bands: list[Band]) -> str:
    """`fill` and the keys like it are the simplestyle that web maps and phones draw by."""
    features = (
        {
            "type": "Feature",
            "properties": {
                **band_fields(alternatives, band),
                "fill": band.colour,
                "fill-opacity": _OPACITY,
                "stroke-width": 0,
            },
            "geometry": {
                "type": "MultiPolygon",
                "coordinates": [[ring.tolist() for ring in rings] for rings in band.polygons],
            },
        }
        for band in bands
    )
    lines = ",\n".join(json.dumps(feature, separators=(",", ":")) for feature in features)
    return f', "description": {json.dumps(alternatives.in_words())}, "features": [\n{lines}\n]}}\n'


def _kml(alternatives: Alternatives, bands: list[Band]) -> str:
    name, (lon, lat) = xml_text(alternatives.name), alternatives.lonlat.tolist()
    parts = [
        f"<name>Where else {name} could stand</name>",
        f"<description>{xml_text(html.escape(alternatives.in_words()))}</description>",
        # With no balloon, the relay's name is never shown as HTML.
        f"<Placemark><name>{name}</name><Style><BalloonStyle><displayMode>hide</displayMode></BalloonStyle>"
        f"</Style><Point><coordinates>{lon:.7f},{lat:.7f}</coordinates></Point></Placemark>",
    ]
    for band in bands:
        colour = f"{round(255 * _OPACITY):02x}{bytes.fromhex(band.colour[1:])[::-1].hex()}"
        polygons = "\n".join(
            f"<Polygon>{_ring('outer', shell)}{''.join(_ring('inner', hole) for hole in holes)}</Polygon>"
            for shell, *holes in band.polygons
        )
        parts.append(
            f"<Placemark><name>{band.name}</name><Style><PolyStyle><color>{colour}</color><outline>0</outline>"
            f"</PolyStyle></Style><MultiGeometry>\n{polygons}\n</MultiGeometry></Placemark>"
        )
    return "\n".join(["", *parts, "</Document></kml>", ""])


def _ring(side: str, lonlat: Floats) -> str:
    points = " ".join(f"{lon:.7f},{lat:.7f}" for lon, lat in lonlat.tolist())
    return (
        f"<{side}BoundaryIs><LinearRing><coordinates>{points}</coordinates></LinearRing></{side}BoundaryIs>"
    )
