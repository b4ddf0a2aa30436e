"""Run by Python 3.9 beside the unpacked zip: loads all of the engine, plans, checks and writes the papers."""

# ruff: noqa: E402
import dataclasses
import importlib
import json
import runpy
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

from hexgis_qgis.hexgis import elevation
from hexgis_qgis.hexgis.coverage_map.margins import map_coverage
from hexgis_qgis.hexgis.coverage_map.options import CoverageOptions
from hexgis_qgis.hexgis.engine.pipeline import plan_network
from hexgis_qgis.hexgis.engine.replanning import with_earlier_plan
from hexgis_qgis.hexgis.engine.resolve_settings import settings_of
from hexgis_qgis.hexgis.ground.constraints import Ground
from hexgis_qgis.hexgis.ground.places import Places
from hexgis_qgis.hexgis.ground.roads import Roads
from hexgis_qgis.hexgis.ground.ruled_out import RuledOut
from hexgis_qgis.hexgis.ground.service_area import ServedLines
from hexgis_qgis.hexgis.ground.zones import Zones
from hexgis_qgis.hexgis.network.alternatives import where_else
from hexgis_qgis.hexgis.network.trials import try_drifts
from hexgis_qgis.hexgis.radio.path import report_path
from hexgis_qgis.hexgis.write.alternatives import write_alternatives
from hexgis_qgis.hexgis.write.briefing import Briefing
from hexgis_qgis.hexgis.write.coverage_overlay import write_kmz
from hexgis_qgis.hexgis.write.field_files import FORMATS, write_field_files
from hexgis_qgis.hexgis.write.path_picture import write_pictures

runpy.run_path(str(Path(__file__).parents[1] / "search_effort.py"))["shorten"]("hexgis_qgis.hexgis")

VILLAGES = Places(np.array([[9.4, 45.51], [9.5, 45.49], [9.6, 45.51]]), ["Alto", r"$\nope$", "Basso"])
ISLANDS = Places(np.array([[14.45, 35.9], [14.25, 36.05], [14.8, 36.8], [15.1, 36.9]]), [""] * 4)
LAKE = Zones([[np.array([[9.44, 45.5], [9.46, 45.5], [9.46, 45.52], [9.44, 45.5]])]])
LANE = np.array([[9.4, 45.495], [9.6, 45.495]])
RADIO = {"radio": "meshtastic-longfast", "region": "EU_868", "mast_m": 15, "range_m": 9000}


def band_of(row, data_type):
    """Its cells are the same from north to south."""
    cells, crs = np.tile(row, (60, 1)), elevation.Crs("", True, 1.0, "", np.asarray, np.asarray)

    def read(number, window):
        return cells[window.top :, window.left :][: window.shape[0], : window.shape[1]].astype(float)

    layout = {"rows": 60, "columns": 300, "geotransform": (9.35, 0.001, 0, 45.53, 0, -0.001), "crs": crs}
    kind = {"colours": ("gray",), "data_type": data_type, "scale": 1.0, "offset": 0.0, "unit": ""}
    return elevation.Band(data_type, data_type, **layout, **kind, has_nodata=False, read=read, close=list)


def two_wooded_ridges():
    lon = 9.3505 + 0.001 * np.arange(300)
    heights_m = 100 + sum(400 * np.exp(-(((lon - at) / 0.012) ** 2)) for at in (9.45, 9.55))
    cover = elevation.CoverRequest(
        [band_of(np.where(abs(heights_m - 300) < 50, 10, 30), "uint8")], None, "bare"
    )
    return elevation.assemble_terrain(
        [band_of(heights_m, "float32")], elevation.Adapter(None, None, None), cover=cover
    )


def planned(sites, ground, **options):
    return plan_network(sites, settings_of(options, on_terrain=ground.terrain is not None), ground)


hills = Ground(avoid=LAKE, terrain=two_wooded_ridges(), roads=Roads(LANE, np.zeros(2, dtype=int), ["Lane"]))
plans = {
    "coast": planned(ISLANDS, Ground(), range_m=30_000),
    "ring": planned(VILLAGES, Ground(), range_m=9000, redundancy=2),
    "hubs": planned(VILLAGES, Ground(hubs=VILLAGES.take(np.array([0]))), range_m=5000, max_hops=9, budget=9),
    "terrain": planned(VILLAGES, hills, max_walk_m=900, **RADIO),
}
first = plans["terrain"]
nodes, settings = first.account.nodes, first.record.settings
spots = [RuledOut(nodes.names[3], *nodes.lonlat[3].tolist())]
ground = with_earlier_plan(hills, settings, first.record, nodes, spots, nodes.is_existing)[0]
ground = dataclasses.replace(ground, service_area=ServedLines("Lane", [LANE], np.zeros(1, dtype=int)))
last = plans["mended"] = planned(VILLAGES, ground, max_walk_m=900, serve_share=0.5, **RADIO)

ends = VILLAGES.take(np.array([0, 1]))
try_drifts(first.account, 10)
write_alternatives(where_else(first.account, 3), ["places.kml"])
write_kmz(map_coverage(ends, [1, 2], settings, hills.terrain, CoverageOptions(radius_m=1000)), Path("a.kmz"))
write_pictures(report_path(ends, settings, hills.terrain), ["path.png"])
write_field_files(
    Briefing(last.account, last.record, {}), [Path("crew" + extension) for extension in FORMATS]
)
answer = {
    "versions": [sys.version.split()[0], np.__version__, scipy.__version__, matplotlib.__version__],
    "plans": {
        name: {"lonlat": each.lonlat.tolist(), "links": each.links.tolist(), "holds": each.account.holds}
        for name, each in plans.items()
    },
}
print(json.dumps(answer))
