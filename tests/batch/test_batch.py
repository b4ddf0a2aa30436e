import functools
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import pytest
import shapely

import hexgis
from hexgis.batch import processes
from hexgis.batch.job import run_job


def gateways(path):
    return hexgis.read_plan(path).summary()["gateways"]


def save_points(name, count=2):
    Path(name).parent.mkdir(exist_ok=True)
    gpd.GeoDataFrame(geometry=shapely.points([(10 + i / 10, 50) for i in range(count)]), crs=4326).to_file(
        name
    )


@pytest.mark.parametrize("file_format", ["gpkg", "geojson"])
def test_each_plan_is_the_one_that_plan_gives(sites, batch, file_format):
    names = [sites(f"in/{count}.csv", count) for count in (3, 4, 5)]
    result = batch("in", "--format", file_format, "--jobs", "2")
    for name in names:
        alone, row = hexgis.plan(name, range_m=5000, method="smt"), result.rows[name]
        assert row["plan"] == f"{Path(name).stem}.{file_format}"
        assert int(row["relays"]) == alone.summary()["relays"] > 0
        assert hexgis.read_plan(Path("out", row["plan"])).nodes.geometry.equals(alone.nodes.geometry)


def test_a_bad_file_is_reported_and_the_rest_go_on(sites, batch):
    Path("=bad.csv").write_text("lon,lat\n1,x\n2,3\n")
    result = batch("=bad.csv", "missing.csv", "*.kml", sites("good.csv"), exit_code=1)
    assert result.statuses == ["failed", "planned", "failed", "failed"]
    assert result.rows["'=bad.csv"]["error"].startswith("'=bad.csv, row 2: 'x'")
    assert "missing.csv does not exist" in result.stderr
    assert sorted(path.name for path in Path("out").glob("[!.]*")) == ["good.gpkg", "summary.csv"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--drift", "3km"], "no reach"),
        (["--format", "kml"], "--format kml"),
        (["--jobs", "0"], "--jobs"),
        (["--crs", "nowhere"], "--crs"),
        (["--to-crs", "3857", "--format", "geojson"], "--to-crs"),
        (["--avoid", "missing.gpkg"], "missing.gpkg"),
        (["--only-at", "a.csv"], "cannot honour --only-at"),
        (["--scheduler", " "], "--scheduler"),
    ],
)
def test_a_bad_option_stops_the_batch_before_it_writes(sites, batch, arguments, message):
    assert message in batch(sites("a.csv"), *arguments, exit_code=2).stderr
    assert not Path("out").exists()


def test_only_what_changed_is_planned_again(sites, batch):
    names = [sites(f"{letter}.csv") for letter in "abcde"]
    first = batch(*names)
    os.utime("a.csv", (0, 0))
    sites("b.csv", 4)
    Path("out/c.gpkg").unlink()
    os.truncate("out/d.gpkg", 5000)
    gpd.read_file("out/e.gpkg", layer="links").to_file("out/e.gpkg", layer="notes")
    second = batch(*names)
    assert second.statuses == ["unchanged", "planned", "planned", "planned", "unchanged"]
    assert second.rows["a.csv"] == {**first.rows["a.csv"], "status": "unchanged"}
    third = batch(*names, "--seed", "1", exit_code=1)
    assert third.statuses == ["planned"] * 4 + ["failed"]
    assert "notes" in third.rows["e.csv"]["error"]


def test_a_change_to_any_file_of_the_ground_counts(sites, batch):
    def save_lake(name):
        gpd.GeoDataFrame({"name": [name]}, geometry=[shapely.box(11, 51, 12, 52)], crs=4326).to_file(
            "in/lake.shp"
        )

    sites("in/a.csv")
    arguments = ["in", "--method", "optimize", "--avoid", "in/lake.shp"]
    save_lake("one")
    assert [batch(*arguments).statuses for _ in range(2)] == [["planned"], ["unchanged"]]
    save_lake("two")
    assert batch(*arguments).statuses == ["planned"]


def test_unreached_sites_give_exit_3_on_every_run(batch):
    Path("a.csv").write_text("name,lon,lat\nA,10,50\nB,10.01,50\nIsland,10.5,50\n")
    Path("towers.csv").write_text("lon,lat\n10.02,50\n")
    for status in ("planned", "unchanged"):
        row = batch("a.csv", "--method", "optimize", "--only-at", "towers.csv", exit_code=3).rows["a.csv"]
        assert (row["status"], row["unreached"], "Island" in row["warnings"]) == (status, "1", True)


def test_inputs_of_one_name_keep_their_own_plans_as_more_arrive(sites, batch):
    counts = {"in/south/a.csv": 3}
    sites("in/south/a.csv", 3)
    assert batch("in").plans == {"in/south/a.csv": "a.gpkg"}
    counts |= {"in/north/a.csv": 4, "in/east/A.csv": 5, "in/east/A.txt": 6, "in/old/north/a.csv": 7}
    for name, count in counts.items():
        sites(name, count)
    plans = batch("in").plans
    assert plans == {
        "in/east/A.csv": "A_csv.gpkg",
        "in/east/A.txt": "A_txt.gpkg",
        "in/north/a.csv": "north_a.gpkg",
        "in/old/north/a.csv": "north_a_2.gpkg",
        "in/south/a.csv": "a.gpkg",
    }
    assert batch(sites("west/a.csv", 8)).plans == {"west/a.csv": "west_a.gpkg"}
    assert {name: gateways(Path("out", plan)) for name, plan in plans.items()} == counts
    shutil.move("in", "moved")
    assert set(batch("moved").statuses) == {"unchanged"}


@pytest.mark.parametrize("folder", ["in", "in/plans"])
def test_outputs_among_the_inputs_are_not_taken_for_inputs(batch, folder):
    save_points("in/a.geojson")
    original = Path("in/a.geojson").read_bytes()
    assert batch("in", "--format", "geojson", folder=folder).statuses == ["planned"]
    for arguments in (["in"], ["in/**/*"], map(str, Path("in").glob("*.geojson"))):
        assert batch(*arguments, "--format", "geojson", folder=folder).statuses == ["unchanged"]
    assert batch("in", folder="elsewhere").statuses == ["planned"]
    assert Path("in/a.geojson").read_bytes() == original


def test_the_users_own_files_are_never_replaced(sites, batch):
    save_points("out/a.gpkg")
    assert batch(sites("a.csv")).plans["a.csv"] != "a.gpkg"
    sites("out/summary.csv")
    assert "would be lost" in batch("a.csv", exit_code=2).stderr


def test_a_shapefile_is_one_input_however_it_is_named(batch):
    save_points("in/a.shp")
    for arguments in (["in"], ["in/*"], map(str, Path("in").iterdir()), ["in/a.shp", "in/../in/a.shp"]):
        assert batch(*arguments).plans == {"in/a.shp": "a.gpkg"}


@pytest.mark.skipif(sys.platform != "linux", reason="only a forked worker inherits the patch")
def test_a_worker_that_dies_costs_only_its_own_file(sites, batch, monkeypatch):
    def run_or_die(job, *rest):
        if job.sites.label == "always.csv" or not Path("died").exists():
            Path("died").touch()
            os._exit(9)
        return run_job(job, *rest)

    monkeypatch.setattr(processes, "run_job", run_or_die)
    monkeypatch.setattr(processes, "_can_fork", lambda: True)
    result = batch(sites("once.csv", 9), sites("always.csv", 5), sites("fine.csv"), exit_code=1)
    assert result.statuses == ["planned", "failed", "planned"]
    assert "worker died" in result.rows["always.csv"]["error"]


def test_workers_that_start_afresh_as_on_windows(sites, batch, monkeypatch):
    monkeypatch.setattr(processes, "_can_fork", lambda: False)
    assert batch(sites("a.csv")).statuses == ["planned"]


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
@pytest.mark.parametrize(("ending", "exit_code"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_stopped_batch_leaves_no_worker_and_resumes(sites, batch, ending, exit_code):
    names = [sites(f"{count}.csv", count) for count in range(3, 9)]
    arguments = [*names, "--method", "optimize", "--time", "0.3s", "--jobs", "2"]
    command = [sys.executable, "-m", "hexgis", "batch", "-o", "out", "--range", "5km", *arguments]
    heed_ctrl_c = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job does not
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, start_new_session=True, preexec_fn=heed_ctrl_c
    ) as process:
        assert "planned" in process.stderr.readline()
        (os.killpg if ending == "SIGINT" else os.kill)(process.pid, getattr(signal, ending))
        assert "Traceback" not in process.stderr.read()  # the pipe closes when the last worker has gone
    assert process.returncode == exit_code
    assert "pending" in Path("out/summary.csv").read_text()
    assert set(batch(*arguments).statuses) == {"unchanged", "planned"}
