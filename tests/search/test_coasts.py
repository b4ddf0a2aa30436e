"""Whole plans on real coasts."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

import hexgis
from hexgis.ground.land import is_land
from tests.oracles import assert_guarantee, relays_of, scatter, sites_at

pytestmark = pytest.mark.filterwarnings("ignore::hexgis.HexgisWarning")

ROUND_THE_WASH = [(0.30, 53.14), (0.52, 52.94), (0.15, 52.78)]
ACROSS_THE_CHANNEL = [(0.87, 51.15), (1.08, 51.28), (1.72, 50.72)]  # the strait is 33 km wide


def planned(lonlat, range_m=5000, **options):
    plan = hexgis.plan(sites_at(lonlat), range_m=range_m, drift_m=0, **{"shape": "circle", **options})
    assert_guarantee(plan, range_m)
    return plan


def afloat(plan):
    return int((~is_land(relays_of(plan).get_coordinates().to_numpy())).sum())


@pytest.mark.parametrize(
    "options", [{}, {"shape": "hexagon"}, {"redundancy": 2}, {"sea": "never"}, {"time_s": 0.3}]
)
def test_a_bay_is_gone_round(options):
    assert afloat(planned(ROUND_THE_WASH, **{**options, "sea": "allow"})) > 0
    plan = planned(ROUND_THE_WASH, **options)
    assert afloat(plan) == 0 and plan.nodes["connected"].all()


def test_a_seed_gives_one_plan():
    assert planned(ROUND_THE_WASH, seed=3).nodes.equals(planned(ROUND_THE_WASH, seed=3).nodes)


def test_a_range_shorter_than_a_cell_of_the_mask_finds_its_way_round_an_inlet():
    either_side = [(-5.075, 50.215), (-5.005, 50.185)]
    assert afloat(planned(either_side, range_m=300, sea="allow")) > 5
    plan = planned(either_side, range_m=300, sea="never")
    assert afloat(plan) == 0 and plan.nodes["connected"].all()


def test_a_strait_takes_only_the_relays_that_its_width_needs():
    assert afloat(planned(ACROSS_THE_CHANNEL, range_m=9000)) == 3


@pytest.mark.parametrize("redundancy", [1, 2])
def test_never_leaves_the_far_side_unreached_and_says_what_would_help(redundancy):
    plan = planned(ACROSS_THE_CHANNEL, range_m=9000, sea="never", redundancy=redundancy)
    (unreached,) = plan.summary()["unreached"]
    assert (
        unreached["node_id"] == 3 and "water" in unreached["reason"] and "A range of 3" in unreached["reason"]
    )
    assert len(relays_of(plan)) == 2 * redundancy and afloat(plan) == 0


def test_never_with_no_land_at_all():
    plan = planned([(-30, 30), (-30.01, 30), (-30.2, 30)], sea="never")
    assert plan.nodes["connected"].tolist() == [True, True, False]


def test_hexagons_turn_to_span_a_strait_that_only_a_corner_can():
    plan = planned([(-0.9, 51.4), (1.25, 51.15), (1.72, 50.85)], range_m=35_500, shape="hexagon", sea="never")
    assert plan.nodes["connected"].all()


def test_the_way_round_the_water_keeps_out_of_zones():
    zone = shapely.box(-0.1, 52.85, 0.1, 53.05)
    assert relays_of(planned(ROUND_THE_WASH)).within(zone).any()
    plan = planned(ROUND_THE_WASH, avoid=gpd.GeoDataFrame(geometry=[zone], crs=4326))
    assert not relays_of(plan).intersects(zone).any() and plan.nodes["connected"].all()


def test_a_search_that_is_stopped_at_once_still_keeps_ashore():
    plan = planned(ROUND_THE_WASH, sea="never", progress=lambda update: update.relays is not None)
    assert afloat(plan) == 0 and plan.nodes["connected"].all()


@pytest.mark.parametrize("centre", [(20, -23), (-30, 30)])
def test_far_from_any_coast_the_rule_changes_nothing(centre):
    lonlat = scatter(centre, 15_000, 6)
    places = [planned(lonlat, sea=sea).nodes.get_coordinates().to_numpy() for sea in ("avoid", "allow")]
    assert len(places[0]) > 6 and np.array_equal(*places)


def test_the_papers_methods_take_no_notice_of_the_water():
    assert afloat(planned(ROUND_THE_WASH, method="smt")) > 0
