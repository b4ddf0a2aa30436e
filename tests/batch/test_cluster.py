import os
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely

import hexgis
from hexgis.batch.run import run_batch
from hexgis.errors import HexgisError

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


def test_a_cluster_gives_the_same_plans_and_messages(sites, batch, cluster, ground):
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


def test_a_worker_lost_midway_loses_no_plan(sites, cluster):
    counts = range(3, 11)
    names = [sites(f"{count}.csv", count) for count in counts]
    workers_before = cluster.run(os.getpid)

    def kill_a_busy_worker(row, done, total):
        if done == 2:
            busy = next(address for address, tasks in cluster.processing().items() if tasks)
            os.kill(workers_before[busy], 9)

    options = {"range_m": 5000.0, "time_s": 0.3}
    rows = run_batch(
        names, Path("out"), options, scheduler=cluster.scheduler.address, on_row=kill_a_busy_worker
    )
    assert [hexgis.read_plan(Path("out", row.plan)).summary()["gateways"] for row in rows] == list(counts)
    cluster.wait_for_workers(2, timeout=60)
    assert len(set(cluster.run(os.getpid).values()) & set(workers_before.values())) == 1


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
