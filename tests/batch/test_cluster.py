import collections
import os
import re
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely

import hexgis
from hexgis.batch import cluster as cluster_module
from hexgis.batch import file_transfer
from hexgis.batch.file_transfer import FileTransfer
from hexgis.batch.run import run_batch
from hexgis.errors import HexgisError
from tests.elevation.tile_server import downloading_from_loopback

distributed = pytest.importorskip("distributed")


def local_cluster(**options):
    return distributed.LocalCluster(
        host="127.0.0.1", dashboard_address="127.0.0.1:0", threads_per_worker=1, silence_logs=50, **options
    )


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """Two worker processes in a folder of their own, where the tests' relative paths lead nowhere."""
    with local_cluster(n_workers=2) as started, distributed.Client(started, set_as_default=False) as client:
        client.run(os.chdir, str(tmp_path_factory.mktemp("worker")))
        yield client


@pytest.fixture
def ground():
    """A shapefile in a grid, and a raster whose CRS is in a file beside it."""
    Path("ground").mkdir()
    lake = gpd.GeoDataFrame(geometry=[shapely.box(10.1, 50.05, 10.2, 50.15), None], crs=4326)
    lake.to_crs(32632).to_file("ground/lake.shp")
    corner = rasterio.Affine(0.01, 0, 9.9, 0, -0.01, 50.3)
    profile = {
        "width": 50,
        "height": 40,
        "count": 1,
        "dtype": "float32",
        "crs": "EPSG:4326",
        "transform": corner,
    }
    with rasterio.open("ground/dem.asc", "w", driver="AAIGrid", **profile) as raster:
        raster.write(np.full((1, 40, 50), 100, "float32"))
    return {"avoid": ["ground/lake.shp"], "dem": "ground/dem.asc", "mast_m": 100.0, "frequency_mhz": 868.0}


@pytest.fixture
def no_shared_disk(monkeypatch):
    """Gives the size of each block that is sent, by the file's name."""
    sent, run = collections.defaultdict(list), FileTransfer._run

    def run_and_note(self, function, *arguments, **options):
        if function is file_transfer._write:
            sent[Path(arguments[0]).name].append(len(arguments[2]))
        return run(self, function, *arguments, **options)

    monkeypatch.setattr(FileTransfer, "_shares", lambda self, paths: False)
    monkeypatch.setattr(FileTransfer, "_run", run_and_note)
    monkeypatch.setattr(file_transfer, "_BLOCK_BYTES", 5000)
    return sent


def test_rasters_travel_in_blocks_and_downloads_with_them(
    sites, batch, cluster, ground, no_shared_disk, monkeypatch, tmp_path
):
    arguments = [sites("a.csv"), sites("b.csv", 2), "--method", "optimize", "--range", "30km"]
    arguments += ["--dem", "ground", "--dem", "glo90", "--mast", "99m", "--frequency", "868MHz"]
    with downloading_from_loopback(monkeypatch, tmp_path / "cache"):
        batch(*arguments, "--jobs", "1", "--scheduler", cluster.scheduler.address)
    assert sum(no_shared_disk["dem.asc"]) == Path("ground/dem.asc").stat().st_size > 5000
    assert max(size for sizes in no_shared_disk.values() for size in sizes) == 5000
    folder, download = hexgis.read_plan("out/a.gpkg").record.ground_sources["dem"]
    assert (folder, download[:16]) == (str(Path("ground").resolve()), "copernicus:glo90")
    assert hexgis.check("out/a.gpkg").holds
    left = cluster.run(lambda dask_worker: list(Path(dask_worker.local_directory).glob("hexgis-*")))
    assert not any(left.values())


def test_a_cluster_gives_the_same_plans_and_messages(sites, batch, cluster, ground, no_shared_disk):
    sites("in/a.csv")
    Path("in/bad.csv").write_text("lon,lat\n1,x\n2,3\n")
    arguments = [
        "in",
        "--method",
        "optimize",
        "--range",
        "30km",
        "--avoid",
        "ground/lake.shp",
        "--format",
        "geojson",
    ]
    local = batch(*arguments, folder="local", exit_code=1)
    remote = batch(*arguments, "--scheduler", cluster.scheduler.address, exit_code=1)
    assert remote.statuses == ["planned", "failed"]
    assert remote.rows["in/bad.csv"] == local.rows["in/bad.csv"]
    assert Path("out/a.geojson").read_bytes() == Path("local/a.geojson").read_bytes()
    assert hexgis.read_plan("out/a.geojson").record.ground_sources == {
        "avoid": [str(Path("ground/lake.shp").resolve())]
    }


def test_a_file_that_kills_its_workers_costs_no_other_its_plan(sites, cluster, monkeypatch):
    def run_or_die(delivered):
        from hexgis.batch.job import Outcome

        label = delivered[0].sites.label
        if label == "deadly.csv":
            os._exit(9)
        return Outcome(f"{label} was run.")

    monkeypatch.setattr(cluster_module, "_run_alone", run_or_die)
    monkeypatch.setattr(cluster_module, "_ATTEMPTS", 1)
    names = [sites("deadly.csv", 9), *(sites(f"{count}.csv", count) for count in range(3, 7))]
    rows = run_batch(names, Path("out"), {"range_m": 5000.0}, scheduler=cluster.scheduler.address)
    assert "died" in rows[0].error
    assert [row.error for row in rows[1:]] == [f"{name} was run." for name in names[1:]]


def test_a_worker_lost_midway_loses_no_plan(sites, cluster, monkeypatch, tmp_path):
    def die_once(delivered):
        from hexgis.batch.job import run_job

        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(9)
        return run_job(*delivered)

    monkeypatch.setattr(cluster_module, "_run_alone", die_once)
    names = [sites(f"{count}.csv", count) for count in (3, 4)]
    options = {"range_m": 5000.0, "method": "smt"}
    rows = run_batch(names, Path("out"), options, scheduler=cluster.scheduler.address)
    assert (tmp_path / "died").exists()
    assert [hexgis.read_plan(Path("out", row.plan)).summary()["gateways"] for row in rows] == [3, 4]


def test_the_manuals_worker_command_gives_each_core_a_process():
    """With `auto`, Dask overrides --nthreads, and 16 cores run 4 jobs."""
    from distributed.cli.dask_worker import main

    manual = (Path(__file__).parents[2] / "docs/batch.md").read_text(encoding="utf-8")
    words = re.search(r"^ +dask worker ([^#]+)", manual, re.MULTILINE)[1].split()
    options = main.make_context("worker", words).params
    assert (options["n_workers"], options["nthreads"]) == ("-1", 1)


def test_a_lost_scheduler_ends_the_batch_with_advice(sites):
    said = []
    with local_cluster(n_workers=0) as empty:

        def close_cluster(text):
            said.append(text)
            empty.close()

        with pytest.raises(HexgisError, match="scheduler was lost"):
            run_batch(
                [sites("a.csv")],
                Path("out"),
                {"range_m": 5000.0},
                scheduler=empty.scheduler_address,
                tell=close_cluster,
            )
    assert "no workers" in said[0]
    assert "pending" in Path("out/summary.csv").read_text()
