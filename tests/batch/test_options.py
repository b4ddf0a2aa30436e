"""A batch honours every option and file of `hexgis plan`."""

import shutil
import sys
import tempfile
from pathlib import Path

import pytest

import hexgis
from hexgis.batch import run
from hexgis.batch.datasets import Dataset
from hexgis.batch.job import Job, run_job
from hexgis.batch.recipe import Recipe
from tests.elevation.rasters import slope, thirds, vrt, zipped
from tests.elevation.tile_server import downloading_from_loopback

SIGHT = ["--method", "optimize", "--shape", "circle", "--mast", "30m", "--frequency", "868MHz"]


def points(name, *lonlat):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text("lon,lat\n" + "".join(f"{lon},{lat}\n" for lon, lat in lonlat))
    return name


def test_hubs_and_existing_relays_count_and_a_budget_is_no_failure(batch):
    points("in/a.csv", (10.1, 50), (10.9, 50))
    files = ["--hubs", points("in/hub.csv", (10, 50)), "--existing", points("in/old.csv", (10.05, 50))]
    arguments = ["in", *files, "--budget", "1", "--method", "optimize", "--shape", "circle"]
    (row,) = batch(*arguments).rows.values()
    figures = [row[key] for key in ("relays", "new_relays", "hubs", "most_hops", "unreached", "over_budget")]
    assert figures == ["2", "0", "1", "2", "0", "1"]
    assert batch(*arguments).statuses == ["unchanged"]
    points("in/old.csv", (10.051, 50))
    assert batch(*arguments).statuses == ["planned"]


def test_a_folder_of_tiles_among_the_inputs(batch):
    points("project/a.csv", (103.01, 45.98), (103.07, 45.98))
    first, second, third = thirds(Path("project/tiles"), slope())
    zipped(first.with_suffix(".zip"), first)
    third = third.rename("project/east.tif")
    arguments = ["project", *SIGHT, "--range", "9km", "--dem", "project/tiles", "--dem", str(third)]
    (row,) = batch(*arguments, folder="project/plans").rows.values()
    assert (row["relays"], row["unknown_ground_share"]) == ("0", "0.0")
    assert batch(*arguments, folder="project/plans").statuses == ["unchanged"]

    shutil.copytree("project", "sent")
    second.unlink()
    assert batch(*arguments, folder="project/plans", exit_code=3).statuses == ["planned"]
    assert hexgis.read_plan("sent/plans/a.gpkg").record.relative_sources == {
        "dem": ["../tiles", "../east.tif"]
    }
    assert hexgis.check("sent/plans/a.gpkg").holds


def test_each_file_gets_its_own_tiles_and_each_is_fetched_once(batch, monkeypatch, tmp_path):
    for name, lon in (("a", 103.4), ("b", 103.6), ("c", 105.5)):
        points(f"in/{name}.csv", (lon, 45.5), (lon + 0.02, 45.5))
    arguments = ["in", *SIGHT, "--dem", "auto", "--jobs", "2"]
    with downloading_from_loopback(monkeypatch, tmp_path / "cache") as server:
        server.faults["N45E105"] = [404]
        first = batch(*arguments, exit_code=1)
        assert first.statuses == ["planned", "planned", "failed"]
        assert "N45E105" in first.rows["in/c.csv"]["error"]
        assert "Downloading 1 tile" in first.stderr
        assert batch(*arguments).statuses == ["unchanged", "unchanged", "planned"]
        assert hexgis.check("out/c.gpkg").holds
        assert len(server.paths) == 3


def test_a_mosaic_takes_its_tiles_companions():
    thirds(Path("tiles"), slope(), "{}.asc", driver="AAIGrid")
    vrt(Path("dem.vrt"), [(f"tiles/{n}.asc", 30 * n, 30) for n in range(3)])
    right = {"dem.vrt", *(f"tiles/{n}.{kind}" for n in range(3) for kind in ("asc", "prj"))}
    assert right <= set(Dataset.of_raster("dem.vrt").files)


def test_windows_gets_no_more_workers_than_it_can_wait_on(sites, monkeypatch):
    counts, said = [], []

    def count_jobs(work, recipe, jobs):
        counts.append(jobs)
        yield from ()

    monkeypatch.setattr(run, "run_in_processes", count_jobs)
    monkeypatch.setattr("hexgis.batch.processes.sys", type(sys)("sys"))
    monkeypatch.setattr("hexgis.batch.processes.sys.platform", "win32", raising=False)
    run.run_batch([sites("a.csv")], Path("out"), {"range_m": 5000.0}, jobs=200, tell=said.append)
    assert counts == [61]
    assert "61" in said[0]


def test_a_job_fails_at_once_where_it_cannot_make_a_folder(sites, monkeypatch):
    """On Windows, mkdtemp takes the refusal for a name that is in use, and tries others for hours."""
    job, recipe = (
        Job(Dataset.of_sites(sites("a.csv"))),
        Recipe.checked({"range_m": 9e4}, "gpkg", None, Path()),
    )
    tries = []

    def refuse(path, *_, **__):
        tries.append(path)
        raise PermissionError(13, "Access is denied")

    tempfile.gettempdir()
    monkeypatch.setattr(Path, "mkdir", refuse)
    assert "Access is denied" in run_job(job, recipe).error
    assert len(tries) == 1


@pytest.mark.parametrize("word", ["auto", "glo90"])
def test_a_download_with_no_mast_is_refused_before_any_file(sites, batch, word):
    result = batch(sites("a.csv"), "--method", "optimize", "--dem", word, exit_code=2)
    assert "--mast" in result.stderr
    assert not Path("out").exists()
