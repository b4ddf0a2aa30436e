"""Where else a relay could stand, against a check of the plan with the relay moved there."""

import dataclasses
import json

import geopandas as gpd
import numpy as np
import pytest
import shapely
from typer.testing import CliRunner

import hexgis
from hexgis.cli import app
from hexgis.ground.constraints import Ground
from hexgis.ground.places import Places
from hexgis.ground.zones import Zones
from hexgis.network.account import Account
from hexgis.network.alternatives import where_else
from hexgis.options import Settings
from hexgis.read.elevation import open_terrain
from tests.network.accounts import account_at
from tests.oracles import moved, sites_at, write_raster

PLAIN = Settings(range_m=1000, drift_m=0, shape="circle")
RADIO = {"max_loss_db": 120, "frequency_mhz": 868, "mast_m": 6, "range_m": 9000, "leeway_m": 0}


def at(*points_m, centre=(20, 10)):
    east, north = np.array(points_m, dtype=float).T
    return moved(centre, np.degrees(np.arctan2(east, north)), np.hypot(east, north))


def assert_as_checks_say(account, relay, most_missed=0.0):
    """At the centres of cells that were found open, and of the cells beside them."""
    found, rng = where_else(account, relay), np.random.default_rng(0)
    is_open = np.isfinite(found.margin)
    is_beside = ~is_open & (np.roll(is_open, 1, 0) | np.roll(is_open, -1, 1))
    west, step_lon, _, north, _, step_lat = found.geotransform

    def share_that_holds(cells):
        holds = []
        for row, column in rng.permutation(np.argwhere(cells))[:25]:
            lonlat = account.nodes.lonlat.copy()
            lonlat[relay] = west + (column + 0.5) * step_lon, north + (row + 0.5) * step_lat
            nodes = dataclasses.replace(account.nodes, lonlat=lonlat)
            holds.append(Account(nodes, account.settings, account.ground).holds)
        return np.mean(holds)

    assert account.holds and share_that_holds(is_open) == 1
    assert share_that_holds(is_beside) <= most_missed
    return found


@pytest.mark.parametrize("centre", [(20, 10), (180, -17)])
def test_between_two_sites_it_is_the_lens_of_their_reach(centre):
    lonlat = at((-700, 0), (700, 0), (0, 0), centre=centre)
    found = assert_as_checks_say(account_at(lonlat, np.arange(3) < 2, PLAIN), 2)
    lens_km2 = shapely.Point(0, 0).buffer(1, 256).intersection(shapely.Point(1.4, 0).buffer(1, 256)).area
    assert found.summary()["area_km2"] == pytest.approx(lens_km2, rel=0.02)
    assert found.summary()["best_margin"] == pytest.approx(300, abs=10) and found.is_needed


def test_zones_and_leaves_count():
    lonlat, is_site = at((-700, 0), (700, 0), (0, 800), (0, 0)), np.arange(4) < 3
    zone = Zones([[at((20, -900), (900, -900), (900, 900), (20, 900), (20, -900))]])
    assert_as_checks_say(account_at(lonlat, is_site, PLAIN, Ground(avoid=zone), repeats=~is_site), 3)


@pytest.mark.parametrize("limit", [{"max_hops_between": 3}, {"max_hops": 3}, {"redundancy": 2}])
def test_limits_on_the_whole_network_count(limit):
    lonlat, rows = at((-700, 0), (700, 0), (-300, 700), (-900, 700), (300, 750), (0, 0)), np.arange(6)
    lonlat = np.delete(lonlat, 4, axis=0) if "redundancy" not in limit else lonlat
    rows = rows[: len(lonlat)]
    is_hub = rows == 1 if "max_hops" in limit else None
    account = account_at(lonlat, rows < 4, dataclasses.replace(PLAIN, **limit), is_hub=is_hub)
    assert_as_checks_say(account, rows[-1])


def test_on_terrain_every_open_place_holds_and_few_are_missed(tmp_path):
    east, north = np.meshgrid(*[np.linspace(-3, 3, 80)] * 2)
    heights = (300 + 90 * np.exp(-4 * east**2) * (1.2 + np.cos(2 * north))).astype("float32")
    ground = Ground(
        terrain=open_terrain([write_raster(tmp_path / "dem.tif", heights, (19.97, 9.97, 20.03, 10.03))])
    )
    account = account_at(
        at((-2000, 0), (2000, 300), (0, 0)), np.arange(3) < 2, Settings(drift_m=0, **RADIO), ground
    )
    assert assert_as_checks_say(account, 2, most_missed=0.1).unit == "dB"


def test_on_towers_only_towers_are_offered():
    towers = Places(at((0, 0), (0, 500), (0, 900), (250, 0)), ["Here", "Silo", "Far", "Barn"])
    account = account_at(at((-700, 0), (700, 0), (0, 0)), np.arange(3) < 2, PLAIN, Ground(towers=towers))
    assert where_else(account, 2).towers == ["Here", "Silo", "Barn"]


def test_the_command_writes_polygons_for_the_crew(tmp_path):
    sites = sites_at(at((-700, 0), (700, 0)), name=["West", "East"])
    (plan,) = hexgis.plan(sites, range_m=1000, drift_m=0, shape="circle").to_file(tmp_path / "plan.geojson")

    def run(*arguments):
        return CliRunner().invoke(app, ["where-else", str(plan), *map(str, arguments)])

    targets = [tmp_path / "else.kml", tmp_path / "else.geojson"]
    for _ in range(2):
        said = json.loads(run("relay 1", "-o", targets[0], "-o", targets[1], "--json").stdout)
    for areas in (*map(gpd.read_file, targets), hexgis.where_else(plan, 3).areas):
        areas = areas[areas.geom_type != "Point"]
        assert areas.is_valid.all()
        assert areas.to_crs(32634).area.sum() / 1e6 == pytest.approx(said["area_km2"], rel=0.02)
    assert "is a site" in run("West", "-o", targets[0]).stderr
    assert "would be lost" in run("Relay 1", "-o", plan).stderr
