"""Each relay's walk from the road: in the plan, in the crew's files, in a check and in a batch."""

import csv
import html
import json

import geopandas as gpd
import numpy as np
import pyogrio
import pytest
import shapely
from typer.testing import CliRunner

import hexgis
from hexgis.cli import app
from tests.oracles import lengths_m, relays_of, sites_at, write_raster

pytestmark = pytest.mark.filterwarnings("ignore::hexgis.HexgisWarning")
ROAD_NAME = "=Rue <b>Haute</b>"
TOWER, START = (20.05, 10.003), (20.05, 10.0)


@pytest.fixture
def folder(tmp_path):
    """The ground rises by 10 m for each 0.001° north of the road."""
    road = shapely.linestrings([(19.9, 10), (20.2, 10)])
    gpd.GeoDataFrame({"highway": ["track"], "name": [ROAD_NAME]}, geometry=[road], crs=4326).to_file(
        tmp_path / "roads.gpkg"
    )
    heights = np.tile(200 + 10 * np.arange(9.5, -10, -1)[:, None], (1, 120)).astype("float32")
    write_raster(tmp_path / "dem.tif", heights, (19.99, 9.99, 20.11, 10.01))
    write_raster(tmp_path / "prices.tif", np.full((20, 120), 7, "int16"), (19.99, 9.99, 20.11, 10.01))
    sites_at([(20, 10), (20.1, 10)]).to_file(tmp_path / "sites.geojson")
    sites_at([TOWER]).to_file(tmp_path / "towers.geojson")
    return tmp_path


@pytest.fixture
def plan(folder):
    files = {"dem": "dem.tif", "roads": "roads.gpkg", "only_at": "towers.geojson", "cost_map": "prices.tif"}
    return hexgis.plan(
        folder / "sites.geojson",
        **{"range_m": 7000, "mast_m": 40, "frequency_mhz": 868},
        **{"max_walk_m": 400, "max_slope_deg": 10, "walk_cost": 1000},
        **{name: folder / file for name, file in files.items()},
    )


def run(*arguments, code=0):
    result = CliRunner().invoke(app, list(map(str, arguments)))
    assert result.exit_code == code, result.output
    return result.stdout


def schedule(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_every_paper_gives_the_walk(plan, folder):
    walk_m = round(lengths_m(np.array([START]), np.array([TOWER]))[0])
    (relay,) = relays_of(plan).itertuples()
    assert (relay.walk_m, relay.climb_m, relay.road, relay.road_lon, relay.road_lat) == (
        walk_m,
        30,
        ROAD_NAME,
        *START,
    )
    assert relay.slope_deg == pytest.approx(np.degrees(np.arctan(30 / walk_m)), abs=0.1)
    assert plan.summary()["cost"] == 1 + walk_m + 7

    for suffix in ("csv", "kml", "gpx"):
        plan.to_file(folder / f"crew.{suffix}")
    site, _, row = schedule(folder / "crew.csv")
    assert (site["walk_m"], site["road"], "OpenStreetMap" in site["credits"]) == ("", "", True)
    assert [row[key] for key in ("walk_m", "climb_m", "road", "road_lat")] == [
        "332",
        "30",
        f"'{ROAD_NAME}",
        "10.000000",
    ]
    words = f"walk 332 m from {ROAD_NAME}, 30 m up"
    for name, layer, field in (("crew.kml", "Walks", "description"), ("crew.gpx", "routes", "desc")):
        walks = pyogrio.read_dataframe(folder / name, layer=layer).rename(columns=str.lower)
        assert walks.get_coordinates().to_numpy().tolist() == [list(START), list(TOWER)]
        assert words in html.unescape(walks[field][0])
    note = pyogrio.read_dataframe(folder / "crew.gpx", layer="waypoints")["cmt"][2]
    assert words in note and "Leave the road at 10.000000, 20.050000" in note


def test_a_check_names_each_rule_that_a_moved_relay_breaks(plan, folder):
    plan.nodes.loc[2, "geometry"] = shapely.Point(20.05, 10.004)
    write_raster(
        folder / "dem.tif", np.tile(np.arange(20.0)[::-1, None] * 40, (1, 120)), (19.99, 9.99, 20.11, 10.01)
    )
    plan.to_file(folder / "plan.gpkg")
    found = json.loads(run("check", folder / "plan.gpkg", "--trials", 0, "--json", code=1))
    assert [(each["node_id"], each["needs"]) for each in found["too_far_to_walk"]] == [(3, "a walk of 450 m")]
    assert [each["needs"] for each in found["too_steep"]] == ["a slope of 20°"]
    assert found["cost"] == 1 + 442 + 7
    said = " ".join(run("check", folder / "plan.gpkg", "--trials", 0, code=1).split())
    assert "Too far from a road" in said and "(--max-walk)" in said and "a walk of 450 m" in said


def test_a_plan_keeps_its_walks_when_its_roads_have_moved(plan, folder):
    plan.to_file(folder / "plan.gpkg")
    (folder / "roads.gpkg").rename(folder / "other.gpkg")
    with pytest.raises(hexgis.InputError, match="Give it with --roads"):
        hexgis.check(folder / "plan.gpkg", trials=0)
    run("check", folder / "plan.gpkg", "--trials", 0, "--roads", folder / "other.gpkg")
    run("export", folder / "plan.gpkg", "-o", folder / "crew.csv", "-o", folder / "crew.gpx")
    row = schedule(folder / "crew.csv")[2]
    assert (row["walk_m"], row["road"], row["node_cost"]) == ("332", f"'{ROAD_NAME}", "340")


def test_a_batch_carries_the_roads_and_the_cost_map(folder, monkeypatch):
    monkeypatch.chdir(folder)
    ground = [
        "--roads",
        "roads.gpkg",
        "--max-walk",
        "400m",
        "--only-at",
        "towers.geojson",
        "--cost-map",
        "prices.tif",
    ]
    run("batch", "sites.geojson", "--range", "7km", *ground, "-o", "out")
    found = hexgis.check("out/sites.gpkg", trials=0).summary()
    assert (found["holds"], found["cost"]) == (True, 8) and {"--roads", "--cost-map"} <= found["files"].keys()
