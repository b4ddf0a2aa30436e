"""Run by Python 3.9 beside the unpacked zip: loads all of the engine, plans, checks and writes the papers."""

import importlib
import json
import sys
from pathlib import Path

import matplotlib
import numpy as np
import scipy

sys.path.insert(0, "")
for file in Path("hexgis_qgis").rglob("*.py"):
    compile(file.read_text(encoding="utf-8"), str(file), "exec")
    if file.parts[1] == "hexgis":  # the rest needs QGIS
        importlib.import_module(".".join(file.with_suffix("").parts).removesuffix(".__init__"))

from hexgis_qgis.hexgis.coverage_map.margins import map_coverage  # noqa: E402
from hexgis_qgis.hexgis.coverage_map.options import CoverageOptions  # noqa: E402
from hexgis_qgis.hexgis.engine.pipeline import plan_network  # noqa: E402
from hexgis_qgis.hexgis.engine.resolve_settings import settings_of  # noqa: E402
from hexgis_qgis.hexgis.ground.constraints import Ground  # noqa: E402
from hexgis_qgis.hexgis.ground.places import Places  # noqa: E402
from hexgis_qgis.hexgis.ground.terrain import Raster, Terrain  # noqa: E402
from hexgis_qgis.hexgis.ground.zones import Zones  # noqa: E402
from hexgis_qgis.hexgis.radio.path import report_path  # noqa: E402
from hexgis_qgis.hexgis.write.briefing import Briefing  # noqa: E402
from hexgis_qgis.hexgis.write.field_files import FORMATS, write_field_files  # noqa: E402
from hexgis_qgis.hexgis.write.path_picture import write_pictures  # noqa: E402

VILLAGES = Places(np.array([[9.4, 45.51], [9.5, 45.49], [9.6, 45.51]]), ["Alto", r"$\nope$", "Basso"])
ISLANDS = Places(np.array([[14.45, 35.9], [14.25, 36.05], [14.8, 36.8], [15.1, 36.9]]), [""] * 4)
LAKE = Zones([[np.array([[9.44, 45.5], [9.46, 45.5], [9.46, 45.52], [9.44, 45.5]])]])
RADIO = {"radio": "meshtastic-longfast", "frequency_mhz": 868, "mast_m": 15}


def two_ridges():
    lon = 9.3505 + 0.001 * np.arange(300)
    heights_m = np.tile(100 + sum(400 * np.exp(-(((lon - at) / 0.012) ** 2)) for at in (9.45, 9.55)), (60, 1))

    def read(top, bottom, left, right):
        return heights_m[top:bottom, left:right]

    return Terrain(Raster("ridges", 60, 300, (9.35, 0.001, 0, 45.53, 0, -0.001), True, np.asarray, read))


def planned(sites, ground, **options):
    network = plan_network(sites, settings_of(options, on_terrain=ground.terrain is not None), ground)
    return network, Briefing(network.account, network.record, {})


terrain = two_ridges()
plans = {
    "coast": planned(ISLANDS, Ground(), range_m=30_000),
    "ring": planned(VILLAGES, Ground(), range_m=9000, redundancy=2),
    "hubs": planned(VILLAGES, Ground(hubs=VILLAGES.take(np.array([0]))), range_m=5000, max_hops=9, budget=9),
    "terrain": planned(VILLAGES, Ground(avoid=LAKE, terrain=terrain), range_m=9000, **RADIO),
}
network, briefing = plans["terrain"]
settings, ends = network.record.settings, VILLAGES.take(np.array([0, 1]))
map_coverage(ends, np.array([1, 2]), settings, terrain, CoverageOptions(radius_m=1000))
write_pictures(report_path(ends, settings, terrain), ["path.png"])
write_field_files(briefing, [Path("crew" + extension) for extension in FORMATS])
answer = {
    "versions": [sys.version.split()[0], np.__version__, scipy.__version__, matplotlib.__version__],
    "plans": {
        name: {"lonlat": network.lonlat.tolist(), "links": network.links.tolist(), "holds": briefing.holds}
        for name, (network, briefing) in plans.items()
    },
}
print(json.dumps(answer))
