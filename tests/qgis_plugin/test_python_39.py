"""The zip on a real Python 3.9, with the libraries of QGIS's macOS bundle. `make python-3.9` installs it."""

import json
import os
import subprocess
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from PIL import Image

from scripts.build_plugin import PROJECT, build
from tests.qgis_plugin.scenes import GEOD

PYTHON = PROJECT / ".venv-3.9" / "bin" / "python"


def test_the_engine_plans_and_writes_the_papers(tmp_path):
    if not PYTHON.exists():
        (pytest.fail if os.environ.get("HEXGIS_REQUIRE_QGIS") == "1" else pytest.skip)("run make python-3.9")
    build(tmp_path / "plugin.zip")
    with zipfile.ZipFile(tmp_path / "plugin.zip") as archive:
        archive.extractall(tmp_path)
    script = Path(__file__).with_name("on_python_39.py")
    run = subprocess.run([PYTHON, "-I", script], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    answer = json.loads(run.stdout)
    assert [version.rpartition(".")[0] for version in answer["versions"]] == ["3.9", "1.20", "1.5", "3.3"]
    for name, plan in answer["plans"].items():
        lonlat, links = np.array(plan["lonlat"]), np.array(plan["links"])
        graph = nx.Graph(plan["links"])
        assert plan["holds"] and nx.is_connected(graph) and len(graph) == len(lonlat), name
        lengths_m = GEOD.inv(*lonlat[links[:, 0]].T, *lonlat[links[:, 1]].T)[2]
        assert lengths_m.max() <= {"coast": 28_800, "hubs": 4800}.get(name, 8640), name
    assert len(answer["plans"]["terrain"]["lonlat"]) == 5  # a relay on each ridge
    assert "Basso" in (tmp_path / "crew.html").read_text(encoding="utf-8")
    for picture in ("crew.png", "path.png"):
        assert np.asarray(Image.open(tmp_path / picture).convert("L")).std() > 10
