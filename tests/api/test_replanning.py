"""From one plan to the next: spots that are ruled out, relays that stay, and names that last."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from typer.testing import CliRunner

import hexgis
from hexgis.cli import app
from tests.oracles import lengths_m, moved, relays_of, sites_at

pytestmark = pytest.mark.filterwarnings("ignore::hexgis.HexgisWarning")

RADIOS = {"range_m": 1000, "drift_m": 0, "shape": "circle"}
SITES = sites_at(moved((20, 10), 90, [0, 2500, 5000]), name=["West", "Mill", "East"], people=[5, 7, 9])


@pytest.fixture(scope="module")
def first():
    return hexgis.plan(SITES, **RADIOS)


def spots(plan):
    return {relay.name: (relay.geometry.x, relay.geometry.y) for relay in relays_of(plan).itertuples()}


def apart_m(lonlat, plan):
    relays = relays_of(plan).get_coordinates().to_numpy()
    return lengths_m(relays, np.tile(lonlat, (len(relays), 1))).min()


def test_a_first_plan_numbers_its_relays_along_the_network(first):
    assert sorted(spots(first), key=spots(first).get) == ["Relay 1", "Relay 2", "Relay 3", "Relay 4"]


def test_with_nothing_said_nothing_moves(first):
    again = hexgis.replan(first)
    assert spots(again) == spots(first) and again.nodes["people"].tolist()[:3] == [5, 7, 9]
    assert again.summary()["new_relays"] == 4 and again.ruled_out is None


def test_not_here_moves_that_relay_alone_and_no_name_comes_back(first, tmp_path):
    before = spots(first)
    second = hexgis.replan(first, not_here="Relay 4", radius_m=200)
    assert apart_m(before["Relay 4"], second) > 200 and hexgis.check(second).holds
    assert spots(second).keys() == {"Relay 1", "Relay 2", "Relay 3", "Relay 5"}
    assert all(spots(second)[name] == before[name] for name in ("Relay 1", "Relay 2", "Relay 3"))

    (path,) = second.to_file(tmp_path / "second.gpkg")
    third = hexgis.replan(path, not_here=spots(second)["Relay 5"], radius_m=100)
    assert apart_m(before["Relay 4"], third) > 200 and len(third.ruled_out) == 2
    assert not spots(third).keys() & {"Relay 4", "Relay 5"}
    assert hexgis.replan(third, allow="relay 4").ruled_out["radius_m"].tolist() == [100]
    assert hexgis.replan(third, allow="all").ruled_out is None


def test_a_check_knows_the_spots_until_they_are_deleted_from_their_layer(first, tmp_path):
    second = hexgis.replan(first, not_here=["Relay 1"], radius_m=100)
    second.nodes.loc[second.nodes["name"] == "Relay 5", "geometry"] = shapely.Point(spots(first)["Relay 1"])
    (path,) = second.to_file(tmp_path / "plan.gpkg")
    assert [relay["name"] for relay in hexgis.check(path).summary()["on_ruled_out_spot"]] == ["Relay 5"]
    pyogrio.write_dataframe(gpd.read_file(path, layer="ruled_out")[:0], path, layer="ruled_out")
    assert hexgis.check(path).holds


def test_a_relay_deleted_in_a_gis_does_not_come_back(first, tmp_path):
    plan = hexgis.read_plan(*first.to_file(tmp_path / "plan.geojson"))
    plan.nodes = plan.nodes[plan.nodes["name"] != "Relay 4"]
    second = hexgis.replan(plan)
    assert apart_m(spots(first)["Relay 4"], second) > 250 and "Relay 4" not in spots(second)
    assert "was deleted" in second.summary()["warnings"][0]


def test_a_kept_relay_that_is_not_needed_is_in_every_account(first, tmp_path):
    plan = hexgis.read_plan(*first.to_file(tmp_path / "plan.geojson"))
    mine = sites_at(moved((20, 10), 0, 600), node_id=[20], role=["relay"], name=["Mine"], owner=["Bo"])
    plan.nodes = pd.concat([plan.nodes, mine], ignore_index=True)
    assert "Mine" not in spots(hexgis.replan(plan))
    second = hexgis.replan(hexgis.replan(plan, keep="Mine"))
    assert second.nodes.set_index("name").loc["Mine", ["connected", "owner"]].tolist() == [True, "Bo"]
    assert "Kept, but not needed: Mine" in second.summary()["warnings"][0]
    (path,) = second.to_file(tmp_path / "second.geojson")
    exported = CliRunner().invoke(app, ["export", str(path), "-o", str(tmp_path / "a.csv"), "--json"])
    assert not json.loads(exported.stdout)["edited"]
    assert second.summary()["cost"] == hexgis.check(path).summary()["cost"] == 5


def test_the_plans_hubs_files_and_weights_carry_over_and_options_can_change(tmp_path):
    SITES[:1].to_file(tmp_path / "hubs.geojson")
    sites_at(moved((20, 10), 90, [900]), name=["Silo"]).to_file(tmp_path / "existing.geojson")
    files = {name: tmp_path / f"{name}.geojson" for name in ("hubs", "existing")}
    plan = hexgis.plan(SITES, **RADIOS, **files, budget=1, weight="people")
    assert (plan.summary()["weight_served"], sorted(spots(plan))) == (12, ["Relay 1", "Silo"])
    for _ in range(2):
        richer = hexgis.replan(plan, budget=3)
        assert (richer.summary()["weight_served"], richer.summary()["hubs"]) == (21, 1)
        assert spots(plan).items() <= spots(richer).items()
        for file in files.values():
            file.unlink(missing_ok=True)
    assert "Silo" not in spots(hexgis.replan(richer, not_here="Silo", budget=9))
    assert hexgis.replan(richer, budget=1).summary()["cost"] <= 1


def test_masts_that_were_the_plans_follow_a_change_and_a_sites_own_stays():
    radio = {"radio": "meshtastic", "frequency_mhz": 869.525, "mast_m": 5, "shape": "circle"}
    plan = hexgis.plan(sites_at(moved((20, 10), 90, [0, 20_000]), mast_m=[12, np.nan]), **radio)
    assert plan.nodes["mast_m"].tolist() == [12, 5, 5]
    assert hexgis.replan(plan, mast_m=6).nodes["mast_m"].tolist() == [12, 6, 6]


@pytest.mark.parametrize(
    "arguments, words",
    [
        ({"not_here": "Mill"}, "is a site"),
        ({"not_here": "Relay 9"}, "Did you mean"),
        ({"allow": "Relay 1"}, "no ruled-out spot"),
        ({"not_here": "Relay 1", "keep": "Relay 1"}, "cannot be kept"),
        ({"not_here": "Relay 1", "radius_m": -5}, "radius"),
        ({"crs": 4326}, "cannot change crs"),
    ],
)
def test_what_makes_no_sense_is_named(first, arguments, words):
    with pytest.raises(hexgis.InputError, match=words):
        hexgis.replan(first, **arguments)
