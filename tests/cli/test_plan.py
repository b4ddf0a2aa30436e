import json
import os
import signal
import subprocess
import sys

import geopandas as gpd
import pytest
from typer.testing import CliRunner

import hexgis
from hexgis.cli import app
from hexgis.cli.console import progress_bar
from hexgis.common.progress import Update
from tests.oracles import assert_guarantee, sites_at

SITES = "name,lon,lat,farm\nA,10,50,x\nB,10.3,50,y\nC,10.301,50.001,y\nD,10.302,50,y\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sites.csv").write_text(SITES)
    return tmp_path


def run(arguments):
    return CliRunner().invoke(app, ["plan", *arguments.split()], catch_exceptions=False)


def test_the_summary_and_the_files(folder):
    result = run("sites.csv --range 9.1km --drift 200m -o a.gpkg -o new/b.geojson -o layers/")
    assert result.exit_code == 0
    for words in ("Build", "Sites", "Relays", "the longest", "a.gpkg", "x = lon"):
        assert words in result.stdout
    for target in ("a.gpkg", "new/b.geojson", "layers"):
        assert_guarantee(hexgis.read_plan(target), 8700)


def test_json_is_one_object_and_the_drift_defaults_to_2_percent():
    summary = json.loads(run("sites.csv --range 10km --cluster-by FARM --json -o a.gpkg").stdout)
    expected = {
        "gateways": 2,
        "members": 4,
        "relays": 2,
        "drift_m": 200,
        "reach_m": 9600,
        "files": ["a.gpkg"],
    }
    assert {key: summary[key] for key in expected} == expected
    assert hexgis.read_plan("a.gpkg").nodes["name"].tolist()[:2] == ["A", "C"]


def test_a_national_grid_in_and_out(folder):
    (folder / "grid.csv").write_text("name,easting,northing\nA,1750000,5920000\nB,1770000,5920000\n")
    assert run("grid.csv --range 9km --crs EPSG:2193 --to-crs EPSG:2193 -o a.gpkg").exit_code == 0
    nodes = gpd.read_file("a.gpkg", layer="nodes")
    assert nodes.geometry.x.tolist()[:2] == pytest.approx([1_750_000, 1_770_000], abs=1e-3)


def test_unreached_sites_exit_3_with_the_plan_written():
    sites_at([(10.25, 50)]).to_file("towers.geojson")
    result = run("sites.csv --range 9km --only-at towers.geojson -o a.gpkg")
    assert result.exit_code == 3
    assert "Not reached: A." in result.stderr
    assert hexgis.read_plan("a.gpkg").nodes["connected"].tolist() == [False, True, True, True]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("gone.csv --range 9km", "gone.csv"),
        ("sites.csv --range 9100", "no unit"),
        ("sites.csv --range -9km", "positive"),
        ("sites.csv --range infkm", "finite"),
        ("sites.csv --range 9km --drift 4.5km", "no reach"),
        ("wide.csv --range 2m", "1,000,000"),
        ("sites.csv --range 9km --method egdo --shape circle", "--shape circle"),
        ("sites.csv --range 9km --method smt --time 5s", "--time"),
        ("sites.csv --range 9km --method smt --redundancy 2", "--redundancy"),
        ("sites.csv --range 9km --method best", "Choose from optimize"),
        ("sites.csv --range 9km --redundancy 3", "from 1 to 2"),
        ("sites.csv --range 9km --seed -1", "--seed"),
        ("sites.csv --range 9km --cluster-by region", "farm"),
        ("sites.csv --range 9km --cluster-by farm --cluster-range 1km", "Give one"),
        ("sites.csv --range 9km --to-crs EPSG:0", "--to-crs"),
        ("sites.csv --range 9km -o sites.csv", "is an input"),
        ("sites.csv --range 9km -o plan.shp", "cannot tell what to write"),
        ("sites.csv --range 9km -o sites.csv/a.gpkg", "not a folder"),
    ],
)
def test_bad_input_exits_2_with_the_cause_and_loses_nothing(folder, arguments, cause):
    (folder / "wide.csv").write_text("lon,lat\n10,10\n32,10\n")
    (folder / "old.gpkg").write_text("old")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    result = run(f"{arguments} -o old.gpkg")
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_first_ctrl_c_stops_a_search_and_a_second_aborts():
    with progress_bar() as progress:
        progress(Update("Reading", 0))
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        assert not progress(Update("Searching", 0.5, 10))
        signal.raise_signal(signal.SIGINT)
        assert progress(Update("Searching", 0.6, 9))
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_ctrl_c_writes_the_best_plan_so_far(folder):
    (folder / "sites.csv").write_text(SITES + "E,10,50.4,z\nF,10.5,50.4,z\n")
    arguments = ["plan", "sites.csv", "--range", "9km", "--time", "1min", "-o", "a.gpkg"]
    with subprocess.Popen(
        [sys.executable, "-m", "hexgis", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        env={**os.environ, "FORCE_COLOR": "1", "TERM": "xterm", "PYTHONUTF8": "1"},
    ) as process:
        shown = ""
        while "Searching:" not in shown and process.poll() is None:
            shown += process.stderr.read(50)
        process.send_signal(signal.SIGINT)
        assert "stopped early" in process.communicate(timeout=120)[0]
    assert_guarantee(hexgis.read_plan("a.gpkg"), 8640)
