"""Take the pictures of docs/qgis.md in real QGIS, under Xvfb. Run as `python -m scripts.qgis_screenshot`."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path

from scripts.build_plugin import PROJECT
from tests.qgis_plugin.real_qgis import Profile, Qgis

_WIDTH, _HEIGHT = 1500, 880
_IMAGES = PROJECT / "docs" / "img"


def photograph(qgis: Qgis) -> None:
    qgis.window.arrange(_WIDTH, _HEIGHT)
    qgis.window.add_coastlines()
    towns = qgis.project.add(PROJECT / "sample_data" / "iceland_towns.geojson", "Iceland towns")
    qgis.project.look_at(towns, "EPSG:3057", margin=1.3)
    qgis.dock.plan(INPUT=towns, RANGE=25_000)
    qgis.window.photograph(_IMAGES / "qgis.png")

    relays = [node for node in qgis.project.rows("Nodes") if node["role"] == "relay"]
    positions = [[float(number) for number in re.findall(r"-?[\d.]+", relay["wkt"])] for relay in relays]
    lon, lat = min(positions, key=lambda lonlat: abs(lonlat[0] + 14.5) + abs(lonlat[1] - 64.5))
    qgis.dock.press("adjust_button")
    qgis.dock.drag((lon, lat), (lon - 0.9, lat + 0.15))
    qgis.window.photograph(_IMAGES / "qgis-broken.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        window = Qgis(Profile(Path(folder)))
        try:
            photograph(window)
        finally:
            window.close()
