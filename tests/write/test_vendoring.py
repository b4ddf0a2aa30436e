"""The writers run in a QGIS, which may have none of the geospatial libraries."""

import subprocess
import sys

import pytest

import hexgis
from hexgis.write.field_files import FORMATS, missing_libraries, write_field_files
from hexgis.write.from_layers import briefing_from

FROM_THE_ENGINE_ALONE = """
import pathlib, sys
sys.modules.update(dict.fromkeys("pandas geopandas shapely rasterio pyogrio matplotlib.pyplot".split()))
import numpy as np
from hexgis.engine.nodes import nodes_from
from hexgis.engine.pipeline import plan_network
from hexgis.ground.constraints import Ground
from hexgis.ground.places import Places
from hexgis.ground.zones import Zones
from hexgis.network.account import Account
from hexgis.options import Settings
from hexgis.write.briefing import Briefing
from hexgis.write.field_files import FORMATS, write_field_files

network = plan_network(Places(np.array([[5, 22], [5.1, 22]]), ["Ann", "Bo"]), Settings(9100, 0, method="smt"))
fields = network.node_columns()
texts = {name: list(map(str, values)) for name, values in fields.items()}
nodes = nodes_from(texts.get, network.lonlat, network.record, "Nodes", with_masts=False)
ground = Ground(avoid=Zones([[np.array([[5, 22.01], [9, 22.01], [5, 30], [5, 22.01]])]]))
account = Account(nodes, network.record.settings, ground, network.link_columns())
briefing = Briefing(account, network.record, fields)
write_field_files(briefing, [pathlib.Path("crew" + extension) for extension in FORMATS])
print(briefing.is_edited, briefing.holds)
"""


def test_every_format_is_written_from_the_engine_alone(tmp_path):
    said = subprocess.check_output([sys.executable, "-c", FROM_THE_ENGINE_ALONE], cwd=tmp_path, text=True)
    assert said == "False True\n"
    assert {path.suffix for path in tmp_path.iterdir()} == set(FORMATS)
    assert all(b"Relay 1" in path.read_bytes() for path in tmp_path.iterdir() if path.suffix != ".png")


def test_a_missing_library_is_named_before_anything_is_written(strait_plan, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "jinja2", None)
    assert [missing_libraries(extension) for extension in (".html", ".png")] == [["jinja2"], []]
    with pytest.raises(hexgis.InputError, match=r"a\.html needs jinja2"):
        write_field_files(briefing_from(strait_plan), [tmp_path / "a.kml", tmp_path / "a.html"])
    assert list(tmp_path.iterdir()) == []


def test_a_matplotlib_that_is_too_old_counts_as_missing(monkeypatch):
    monkeypatch.setattr("matplotlib.__version__", "3.2.2")
    assert [missing_libraries(each) for each in (".png", ".kml")] == [["matplotlib 3.3 or later"], []]
