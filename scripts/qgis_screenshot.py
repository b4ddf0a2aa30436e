"""Take the pictures of docs/qgis.md in real QGIS, under Xvfb. Run as `python -m scripts.qgis_screenshot`."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np

from scripts.build_plugin import PROJECT
from tests.qgis_plugin.real_qgis import Profile, Qgis
from tests.qgis_plugin.scenes import position, relays

_WIDTH, _HEIGHT = 1366, 768
_IMAGES = PROJECT / "docs" / "img"
_VALLEY = PROJECT / "sample_data" / "made_up_valley"


def photograph(qgis: Qgis) -> None:
    qgis.window.arrange(_WIDTH, _HEIGHT)
    qgis.project.add(_VALLEY / "villages.csv", "villages")
    qgis.dock.choose("RADIO", "Meshtastic LongFast")
    qgis.dock.plan(DEM=[str(_VALLEY / "dem.tif")])
    qgis.project.look_at("Nodes", margin=1.3)
    qgis.window.photograph(_IMAGES / "qgis.png")

    nodes = qgis.project.rows("Nodes")
    at = {node["node_id"]: position(node) for node in nodes}
    longest = max(qgis.project.rows("Links"), key=lambda link: link["length_m"])
    qgis.dock.map_coverage()
    qgis.dock.click(np.mean([at[longest["from_id"]], at[longest["to_id"]]], axis=0).tolist())
    qgis.window.photograph(_IMAGES / "qgis-link.png")

    lon, lat = position(relays(nodes)[0])
    qgis.dock.press("adjust_button")
    qgis.dock.drag((lon, lat), (lon + 0.025, lat - 0.015))
    qgis.window.photograph(_IMAGES / "qgis-broken.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        window = Qgis(Profile(Path(folder)))
        try:
            photograph(window)
        finally:
            window.close()
