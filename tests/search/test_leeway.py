"""Relays are moved at random within their leeway, and judged by dense samples and geodesics."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from scipy.ndimage import gaussian_filter

import hexgis
from tests.oracles import link_rows, moved, relays_of, sampled_clearance_m, scatter, sites_at, write_raster

BOUNDS = (9.85, 44.9, 10.15, 45.1)
CIRCLES = {"drift_m": 0, "shape": "circle"}
SIGHT = {"mast_m": 15, "frequency_mhz": 868}
EITHER_SIDE = sites_at([(9.96, 45), (10.04, 45)])


@pytest.fixture
def crags(tmp_path):
    heights = gaussian_filter(np.random.default_rng(0).normal(size=(240, 260)), 7)
    return write_raster(tmp_path / "crags.tif", (1500 - 9000 * np.abs(heights)).astype("float32"), BOUNDS)


def zones(*polygons):
    return gpd.GeoDataFrame(geometry=list(polygons), crs=4326)


def shaken(nodes, leeways_m, rng):
    """Each node at the edge of its leeway."""
    return moved(
        nodes.get_coordinates().to_numpy(), rng.uniform(0, 360, len(nodes)), np.nan_to_num(leeways_m)
    )


def least_clearance_m(plan, dem, leeways_m, trials):
    rng = np.random.default_rng(0)
    return min(
        sampled_clearance_m(dem, *lonlat[ends], (15, 15), 868, step_m=10)
        for lonlat in (shaken(plan.nodes, leeways_m, rng) for _ in range(trials))
        for ends in link_rows(plan)
    )


def test_links_survive_moves_that_break_a_plan_without_leeway(crags):
    sites = sites_at(scatter((10, 45), 6000, 5))
    for leeway_m, survives in ((60, True), (0, False)):
        plan = hexgis.plan(sites, range_m=8000, dem=crags, leeway_m=leeway_m, **CIRCLES, **SIGHT)
        assert plan.nodes["connected"].all()
        assert set(relays_of(plan)["leeway_m"]) == {leeway_m}
        assert (least_clearance_m(plan, crags, 60 * (plan.nodes["role"] == "relay"), 8) > -0.3) == survives


def test_a_longer_range_costs_at_most_one_relay_even_in_a_short_search(crags):
    sites = sites_at(scatter((10, 45), 6000, 5))
    plans = [hexgis.plan(sites, range_m=each, dem=crags, **CIRCLES, **SIGHT) for each in (8000, 100_000)]
    assert plans[1].nodes["connected"].all()
    assert len(relays_of(plans[1])) <= len(relays_of(plans[0])) + 1


def test_a_site_that_needs_a_relay_on_a_knife_edge_is_joined_with_a_warning(tmp_path):
    heights = np.zeros((20, 1600), "float32")  # cells 4.9 m wide
    heights[:, 798:803] = 300
    dem = write_raster(tmp_path / "wall.tif", heights, (9.95, 44.99, 10.05, 45.01))
    with pytest.warns(hexgis.HexgisWarning, match="leeway is under 30 m for 1 relay"):
        plan = hexgis.plan(EITHER_SIDE, range_m=5000, dem=dem, **CIRCLES, **SIGHT)
    assert plan.nodes["connected"].all()
    assert 0 < relays_of(plan)["leeway_m"].item() < 15
    assert least_clearance_m(plan, dem, plan.nodes["leeway_m"], 10) > 0


def test_relays_keep_their_leeway_from_a_zone():
    strip = shapely.box(9.99, 44.9, 10.035, 45.1)
    plan = hexgis.plan(EITHER_SIDE, range_m=5000, avoid=zones(strip), leeway_m=500, **CIRCLES)
    relays = relays_of(plan)
    assert set(relays["leeway_m"]) == {500}
    for centre in relays.get_coordinates().to_numpy():
        assert not shapely.contains_xy(strip, *moved(centre, np.arange(360), 500).T).any()


def test_a_plot_narrower_than_the_leeway_is_used_and_its_relay_is_centred():
    plot = shapely.Polygon(moved((10, 45), np.arange(0, 360, 10), 12))
    with pytest.warns(hexgis.HexgisWarning, match="leeway is under 30 m"):
        plan = hexgis.plan(EITHER_SIDE, range_m=5000, only_at=zones(plot), **CIRCLES)
    relay = relays_of(plan)
    assert 5 <= relay["leeway_m"].item() <= 12
    rim = moved(relay.get_coordinates().to_numpy(), np.arange(360), relay["leeway_m"].item())
    assert shapely.contains_xy(plot, *rim.T).all()
