"""Which files a plan is checked against, once it has been copied, moved or tampered with."""

import json
import shutil

import geopandas as gpd
import pytest
import shapely
from typer.testing import CliRunner

import hexgis
from hexgis.cli import app
from hexgis.engine.sources import locate
from tests.oracles import sites_at

FAR, OVER_THE_RELAY = shapely.box(21, 11, 21.1, 11.1), shapely.box(20.01, 9.9, 20.09, 10.1)


def write_zone(path, polygon):
    path.parent.mkdir(parents=True, exist_ok=True)
    gpd.GeoDataFrame(geometry=[polygon], crs=4326).to_file(path)


@pytest.fixture
def project(tmp_path):
    zones = tmp_path / "old" / "data" / "zones.geojson"
    write_zone(zones, FAR)
    plan = hexgis.plan(sites_at([(20, 10), (20.1, 10)]), range_m=9100, avoid=zones)
    for name in ("plan.geojson", "plan.gpkg", "layers/"):
        plan.to_file(f"{tmp_path}/old/out/{name}")
    return tmp_path / "old"


@pytest.mark.parametrize("name", ["plan.geojson", "plan.gpkg", "layers"])
def test_a_copied_project_is_checked_against_its_own_zones(project, name):
    copy = shutil.copytree(project, project.with_name("new"))
    write_zone(copy / "data" / "zones.geojson", OVER_THE_RELAY)
    run = CliRunner().invoke(app, ["check", str(copy / "out" / name)])
    assert run.exit_code == 1 and "In a no-go zone" in run.stdout
    assert f"--avoid {(copy / 'data' / 'zones.geojson').resolve()}" in run.stdout
    assert hexgis.check(project / "out" / name, trials=0).holds


def test_a_plan_that_moved_alone_finds_its_files_where_they_were(project, tmp_path):
    alone = shutil.copy(project / "out" / "plan.gpkg", tmp_path)
    files = hexgis.check(alone, trials=0).summary()["files"]
    assert files == {"--avoid": [str((project / "data" / "zones.geojson").resolve())]}


def test_with_no_relative_path_recorded_a_file_beside_the_plan_goes_first(project, tmp_path):
    write_zone(tmp_path / "sent" / "zones.geojson", FAR)
    sources = {"avoid": [str(project / "data" / "zones.geojson")]}
    assert locate("avoid", sources, {}, tmp_path / "sent") == [
        str((tmp_path / "sent" / "zones.geojson").resolve())
    ]


def test_one_file_does_not_stand_in_for_two_of_its_name(tmp_path):
    write_zone(tmp_path / "zones.geojson", FAR)
    with pytest.raises(hexgis.InputError, match="cannot be found"):
        locate("avoid", {"avoid": ["C:\\lakes\\zones.geojson", "C:\\parks\\zones.geojson"]}, {}, tmp_path)


@pytest.mark.parametrize("wrong", [None, "text", 7, [{"node_id": []}], {"avoid": 7}])
def test_no_value_of_a_wrong_type_in_the_record_gives_a_traceback(project, wrong):
    path = project / "out" / "plan.geojson"
    saved = json.loads(path.read_text())
    record, refused = saved["hexgis"], 0
    holders = [record, *(record[key] for key in ("settings", "projection", "grid", "ground_sources"))]
    for holder, key in [(each, key) for each in holders for key in each]:
        right, holder[key] = holder[key], wrong
        path.write_text(json.dumps(saved))
        holder[key] = right
        try:
            plan = hexgis.read_plan(path)
            assert "Relays" in repr(plan) and "Guarantee" in repr(hexgis.check(plan, trials=0))
        except hexgis.InputError:
            refused += 1
    assert refused >= 15
