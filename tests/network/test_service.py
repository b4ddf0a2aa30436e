import json

import geopandas as gpd
import numpy as np
import pytest
import shapely
from typer.testing import CliRunner

import hexgis
from hexgis.cli import app
from hexgis.engine.resolve_settings import settings_of
from hexgis.ground.constraints import Ground
from hexgis.network.account import Account
from hexgis.network.fields import node_fields
from hexgis.network.nodes import Nodes
from hexgis.radio.choice import loss_test_of
from hexgis.read.service_area import read_service_area
from tests.oracles import lengths_m, moved, scatter, sites_at
from tests.radio.made_up import CENTRE, LONGFAST, LONGFAST_FLAGS, hills_m, terrain_of

SETTINGS = settings_of(LONGFAST, on_terrain=False)
# How far a handheld hears a 15 m mast over a smooth Earth.
HEARD_M = float(loss_test_of(SETTINGS, None).smooth_range_m(np.array([[15.0], [1.5]]))[0])


def frame(*shapes):
    return gpd.GeoDataFrame(geometry=list(shapes), crs=4326)


def road(length_m):
    return frame(shapely.LineString(moved(CENTRE, 0, [0, length_m])))


def account_of(lonlat, is_site, area, settings=SETTINGS, terrain=None, **more):
    nodes = Nodes.at(lonlat, np.array(is_site), **more)
    return Account(nodes, settings, Ground(terrain=terrain, service_area=read_service_area(area)[0]))


def test_a_road_is_served_as_far_as_a_joined_node_that_repeats_is_heard():
    along_m = np.array([0, 20_000, 40_000, 95_000])  # the third is a leaf, and the last is out of reach
    repeats = np.array([True, True, False, True])
    account = account_of(
        moved(CENTRE, 0, along_m), [True, False, True, False], road(100_000), repeats=repeats
    )
    assert account.service.share == pytest.approx((20_000 + HEARD_M) / 100_000, abs=0.001)
    alone = [(20_000 - HEARD_M) / 100_000, 0.2, np.nan, np.nan]
    assert node_fields(account)["serves_alone"] == pytest.approx(alone, abs=0.001, nan_ok=True)
    assert account.service.gaps.columns()["length_m"] == pytest.approx([80_000 - HEARD_M], abs=50)
    shares = [step["served_share"] for step in account.building.steps]
    assert shares == pytest.approx([HEARD_M / 100_000, account.service.share], abs=0.001)
    assert account.is_sound and not account.holds


def test_a_tall_mast_serves_past_the_range_of_the_low_ones():
    settings = settings_of({**LONGFAST, "mast_m": 2}, on_terrain=False)
    account = account_of(np.array([CENTRE]), [True], road(100_000), settings, mast_m=np.array([15.0]))
    assert (
        account.service.share == pytest.approx(HEARD_M / 100_000, abs=0.001)
        and 2 * settings.range_m < HEARD_M
    )


def test_the_gaps_of_an_area_are_what_lies_outside_the_circle():
    square = shapely.box(*moved(CENTRE, 225, 25_000)[0], *moved(CENTRE, 45, 25_000)[0])
    service = account_of(np.array([CENTRE]), [True], frame(square)).service
    assert service.share == pytest.approx(np.pi * HEARD_M**2 / (2 * 25_000**2), abs=0.005)
    (gap,) = shapely.from_wkb(service.gaps.wkb())
    points = scatter(CENTRE, 17_000, 500)
    outside_m = lengths_m(np.tile(CENTRE, (500, 1)), points) - HEARD_M
    assert (shapely.contains_xy(gap, *points.T) == (outside_m > 0))[np.abs(outside_m) > 600].all()


@pytest.mark.parametrize("seed", range(2))
def test_on_terrain_every_figure_is_that_of_all_the_paths_traced(tmp_path, seed):
    terrain, settings = terrain_of(tmp_path, hills_m(400)), settings_of(LONGFAST, on_terrain=True)
    lonlat, points = scatter(CENTRE, 5000, 8, seed), scatter(CENTRE, 8000, 300, 9)
    account = account_of(lonlat, np.zeros(8, bool), sites_at(points), settings, terrain)
    pairs = np.indices((8, 300)).reshape(2, -1).T + np.array([0, 8])
    losses = loss_test_of(settings, terrain).losses(
        np.vstack([lonlat, points]), np.repeat([15, 1.5], [8, 300]), pairs
    )
    heard = (losses.total_db <= 142).reshape(8, 300) & account.connected[:, None]
    assert 0.2 < account.service.share == round(heard.any(axis=0).mean(), 4) < 0.99
    assert account.service.sole_shares == pytest.approx(
        (heard & (heard.sum(axis=0) == 1)).mean(axis=1), abs=1e-4
    )
    assert len(account.service.gaps.shapes) == (~heard.any(axis=0)).sum()
    for step in account.building.steps:
        so_far = heard[account.building.order <= step["order"]]
        assert step["served_share"] == round(so_far.any(axis=0).mean(), 4)


@pytest.mark.parametrize("extension", ["gpkg", "geojson"])
def test_a_share_that_is_not_reached_gives_the_plan_its_gaps_and_exit_3(tmp_path, monkeypatch, extension):
    monkeypatch.chdir(tmp_path)
    road(100_000).to_file("road.geojson")
    sites_at(moved(CENTRE, 0, [0, 40_000])).to_file("sites.geojson")
    sites_at(moved(CENTRE, 0, 20_000)).to_file("towers.geojson")
    command = f"plan sites.geojson {LONGFAST_FLAGS} --serve road.geojson --only-at towers.geojson --json"
    result = CliRunner().invoke(app, [*command.split(), "-o", f"plan.{extension}"], catch_exceptions=False)
    share = json.loads(result.stdout)["served_share"]
    assert result.exit_code == 3 and "short of the 90%" in result.stderr
    assert share == pytest.approx((40_000 + HEARD_M) / 100_000, abs=0.001)

    plan = hexgis.read_plan(f"plan.{extension}")
    assert plan.gaps["length_m"].tolist() == pytest.approx([100_000 * (1 - share)], abs=50)
    with pytest.warns(hexgis.HexgisWarning, match="short of"):
        check = hexgis.check(plan, trials=0)
    assert not check and check.summary()["served_share"] == plan.summary()["served_share"] == share
