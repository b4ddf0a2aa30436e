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


def photograph(qgis: Qgis) -> None:
    dock, project = qgis.dock, qgis.project
    qgis.window.arrange(_WIDTH, _HEIGHT)
    dock.take_offer("Try the sample")
    dock.plan(SITES_REPEAT="no")
    project.look_at("Nodes", margin=1.5)
    qgis.window.photograph(_IMAGES / "qgis.png")

    nodes = project.rows("Nodes")
    at = {node["node_id"]: position(node) for node in nodes}
    longest = max(project.rows("Links"), key=lambda link: link["length_m"])
    dock.map_coverage()
    dock.click(np.mean([at[longest["from_id"]], at[longest["to_id"]]], axis=0).tolist())
    qgis.window.photograph(_IMAGES / "qgis-link.png")

    project.remove("Coverage")
    dock.click(position(relays(nodes)[0]))
    qgis.window.photograph(_IMAGES / "qgis-where-else.png")

    project.look_at("Nodes", margin=1.5)
    dock.offer_and_answer("Not here", "Rule out, and mend", radius=800)
    qgis.window.photograph(_IMAGES / "qgis-not-here.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        window = Qgis(Profile(Path(folder)))
        try:
            photograph(window)
        finally:
            window.close()
