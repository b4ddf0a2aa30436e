"""What stands at an output's place is refused or replaced whole, and no draft is left beside it."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import geopandas as gpd
import pytest
from typer.testing import CliRunner

import hexgis
from hexgis.api import planning
from hexgis.cli import app
from hexgis.write import export, targets

STALLS_IN_A_DRAFT = """
import pathlib, sys, time
from hexgis.cli.console import exits_cleanly
from hexgis.write.targets import staged

@exits_cleanly
def write():
    with staged([pathlib.Path(sys.argv[1])]) as (draft,):
        draft.write_text("half")
        print("drafted", flush=True)
        time.sleep(60)

write()
"""
posix_only = pytest.mark.skipif(os.name != "posix", reason="It needs signals or Unix permissions.")


@pytest.fixture(scope="module")
def plan():
    sites = gpd.GeoDataFrame(geometry=gpd.points_from_xy([10, 10.2], [50, 50]), crs=4326)
    return hexgis.plan(sites, range_m=9100, method="smt")


@pytest.fixture
def stalled_writer(tmp_path):
    command = [sys.executable, "-c", STALLS_IN_A_DRAFT, tmp_path / "slow.gpkg"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "drafted\n"
        yield process
        process.kill()


def refusal_before_the_search(target, monkeypatch):
    monkeypatch.setattr(planning, "plan", lambda *_, **__: pytest.fail("The search began."))
    result = CliRunner().invoke(app, ["plan", "sites.csv", "--range", "9km", "-o", str(target)])
    assert result.exit_code == 2
    return result.stderr


@posix_only
def test_sigterm_leaves_no_draft(tmp_path, stalled_writer):
    stalled_writer.terminate()
    assert (stalled_writer.wait(), list(tmp_path.iterdir())) == (128 + signal.SIGTERM, [])


@posix_only
def test_a_draft_is_swept_once_its_run_is_dead_and_no_sooner(tmp_path, plan, stalled_writer):
    plan.to_file(tmp_path / "masts.csv")
    assert len(list(tmp_path.glob(".hexgis-*/slow.gpkg"))) == 1
    stalled_writer.kill()
    stalled_writer.wait()
    assert plan.to_file(tmp_path / "masts.csv") == list(tmp_path.iterdir())


def test_drafts_of_other_machines_and_releases_are_swept_only_when_old(tmp_path, plan):
    old, fresh = [".hexgis-k3_x9a1b", ".hexgis-00000000-1-0123abcd"], ".hexgis-00000000-999999-0123abcd"
    for name in (*old, fresh, ".hexgis-my-notes"):
        (tmp_path / name).mkdir()
        os.utime(tmp_path / name, (time.time() - (name != fresh) * 7200,) * 2)
    plan.to_file(tmp_path / "masts.csv")
    assert {path.name for path in tmp_path.iterdir()} == {"masts.csv", fresh, ".hexgis-my-notes"}


@posix_only
def test_a_draft_has_the_rights_of_any_new_folder(tmp_path):
    """On Windows a moved file keeps the rights of the folder that it was made in."""
    (tmp_path / "plain").mkdir()
    with targets.staged([tmp_path / "plan.gpkg"]) as (draft,):
        draft.touch()
        assert draft.parent.stat().st_mode == (tmp_path / "plain").stat().st_mode


def test_a_write_protected_plan_is_not_replaced(tmp_path, plan, monkeypatch):
    (target,) = plan.to_file(tmp_path / "plan.geojson")
    checked = export.Export.to([target])
    target.write_text("signed off")
    target.chmod(0o444)
    assert "write-protected" in refusal_before_the_search(target, monkeypatch)
    with pytest.raises(hexgis.InputError, match="write-protected"):
        checked.write(plan)
    assert target.read_text() == "signed off"


def test_an_output_that_is_open_elsewhere_is_refused_before_the_search(tmp_path, monkeypatch):
    """As Windows answers for a file that Excel holds."""
    target, really_open = tmp_path / "masts.csv", Path.open
    target.write_text("old")

    def open_unless_held(path, mode="r", *args, **kwargs):
        if path == target and set(mode) & set("wa+"):
            raise PermissionError(13, "Permission denied")
        return really_open(path, mode, *args, **kwargs)

    monkeypatch.setattr(Path, "open", open_unless_held)
    assert "open in another program" in refusal_before_the_search(target, monkeypatch)


def test_a_folder_that_only_looks_writable_is_refused_before_the_search(tmp_path, monkeypatch):
    """As on Windows, where os.access knows nothing of a folder's rights."""

    def deny(*_, **__):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(type(tmp_path), "mkdir", deny)
    assert "no permission to write" in refusal_before_the_search(tmp_path / "plan.gpkg", monkeypatch)


@pytest.mark.parametrize("is_full", [True, False])
def test_a_full_disk_is_named_whatever_gdal_calls_it(tmp_path, plan, monkeypatch, is_full):
    def fail_as_gdal_does(*_):
        raise OSError("sqlite3_exec(CREATE TRIGGER) failed: no such table: gpkg_contents")

    def find_no_room(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(export, "write_geopackage", fail_as_gdal_does)
    if is_full:
        monkeypatch.setattr(Path, "write_bytes", find_no_room)
    with pytest.raises(hexgis.InputError, match="the disk is full" if is_full else "no such table"):
        plan.to_file(tmp_path / "plan.gpkg")
    assert list(tmp_path.iterdir()) == []
