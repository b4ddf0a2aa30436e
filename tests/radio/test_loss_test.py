import numpy as np
import pytest

import hexgis
from hexgis.radio.fresnel import bulge_m
from hexgis.radio.loss import Losses, LossModel
from hexgis.radio.loss_test import LossTest
from hexgis.radio.sections import Sections
from tests.oracles import GEOD, lengths_m, link_rows, moved, relays_of, scatter, sites_at
from tests.radio.made_up import BOUNDS, CENTRE, LONGFAST, hills_m, ridge_m, terrain_of

MODEL = LossModel(869.525)
ONE_PAIR = np.array([[0, 1]])


def dense_profile(terrain, start, end, step_m):
    azimuth_deg, _, length_m = GEOD.inv(*start, *end)
    along_m = np.linspace(0, length_m, int(length_m / step_m) + 2)
    return along_m, terrain.elevation_m(moved(start, azimuth_deg, along_m))


def random_paths(count, centre=CENTRE):
    masts_m = np.random.default_rng(1).choice([2.0, 6, 15, 40], 2 * count)
    return scatter(centre, 7500, 2 * count), masts_m, np.arange(2 * count).reshape(-1, 2)


def test_longfast_over_a_smooth_earth():
    masts_m = np.array([[2.0, 5, 10, 15, 30]] * 2)
    assert (LossTest(None, MODEL, 142).smooth_range_m(masts_m) // 100).tolist() == [35, 132, 240, 306, 445]


def test_a_lavish_budget_is_stopped_by_the_shadow_past_the_horizon():
    horizon_m = 2 * np.sqrt(2 * 4 / 3 * 6_371_000 * 30)
    masts_m = np.full((2, 1), 30.0)
    range_m = LossTest(None, MODEL, 250).smooth_range_m(masts_m)
    losses = MODEL.over_smooth_earth(range_m, masts_m)
    assert range_m > horizon_m and losses.total_db < 200
    assert losses.obstruction_db == pytest.approx(25, abs=0.01)


@pytest.mark.parametrize(
    ("crs", "bounds", "centre"),
    [
        (4326, BOUNDS, CENTRE),
        (32632, (570_000, 4_975_000, 588_000, 4_993_000), CENTRE),
        (3413, (-9000, -9000, 9000, 9000), (0, 90)),
        (4326, (179.9, -0.1, 180.1, 0.1), (180, 0)),
    ],
)
def test_a_traced_path_loses_what_its_dense_profile_does(tmp_path, crs, bounds, centre):
    terrain, (lonlat, masts_m, pairs) = (
        terrain_of(tmp_path, hills_m(250), bounds, crs),
        random_paths(12, centre),
    )
    dense = [Sections.of_profile(*dense_profile(terrain, *lonlat[pair], 1.0)) for pair in pairs]
    expected_db = [
        MODEL.over(section, masts_m[pair, None]).total_db[0] for section, pair in zip(dense, pairs)
    ]
    assert LossTest(terrain, MODEL, 142).losses(lonlat, masts_m, pairs).total_db == pytest.approx(
        expected_db, abs=0.4
    )


def test_a_verdict_owes_nothing_to_direction_or_to_the_other_paths(tmp_path):
    test, (lonlat, masts_m, pairs) = (
        LossTest(terrain_of(tmp_path, hills_m(120)), MODEL, 142),
        random_paths(400),
    )
    spare_db = test.spare(lonlat, masts_m, pairs)
    assert 0.05 < (spare_db > 0).mean() < 0.95
    assert test.spare(lonlat, masts_m, pairs[::-1, ::-1])[::-1] == pytest.approx(spare_db, abs=0.01)
    assert test.spare(lonlat, masts_m, pairs[[377]]) == pytest.approx(spare_db[377], abs=1e-5)


def test_the_least_clearance_passes_every_link_that_works_and_few_others(tmp_path):
    terrain, (lonlat, masts_m, pairs) = terrain_of(tmp_path, hills_m(120)), random_paths(200)
    test = LossTest(terrain, MODEL, 142)
    room_m = test.min_clearance_m(lengths_m(*lonlat[pairs.T]), *masts_m[pairs.T])
    hoped = []
    for pair, needed_m in zip(pairs, room_m):
        along_m, ground_m = dense_profile(terrain, *lonlat[pair], 25)
        share = along_m[1:-1] / along_m[-1]
        ray_m = np.interp(share, [0, 1], ground_m[[0, -1]] + masts_m[pair])
        under_m = ray_m - ground_m[1:-1] - bulge_m(along_m[1:-1], along_m[-1])
        hoped.append((under_m >= 2 * needed_m * np.sqrt(share * (1 - share))).all())
    works = test.spare(lonlat, masts_m, pairs) >= 0
    assert np.array(hoped)[works].all() and works.sum() > 20
    assert sum(hoped) < 1.3 * works.sum()
    assert np.isinf(test.min_clearance_m(np.array([15_000.0]), np.array([2.0]), np.array([2.0])))


def test_deep_shadow_fails_a_link_that_is_within_its_budget(tmp_path):
    test, lonlat = LossTest(terrain_of(tmp_path, ridge_m(30)), MODEL, 142), moved(CENTRE, [90, 270], 1000)
    figures = test.figures(lonlat, np.full(2, 15.0), ONE_PAIR)
    assert figures["margin_db"][0] > 10 and figures["clearance_m"][0] < -15
    assert test.spare(lonlat, np.full(2, 15.0), ONE_PAIR)[0] < 0


def test_a_plan_crosses_a_ridge_with_links_that_dense_profiles_bear_out(tmp_path):
    terrain, sites = terrain_of(tmp_path, ridge_m(60)), sites_at(moved(CENTRE, [90, 270], 3000))
    plan = hexgis.plan(sites, **LONGFAST, dem=tmp_path / "dem.tif", leeway_m=0)
    assert len(relays_of(plan)) == 1 and hexgis.check(plan, trials=0)
    for ends, link in zip(plan.nodes.get_coordinates().to_numpy()[link_rows(plan)], plan.links.itertuples()):
        losses = MODEL.over(Sections.of_profile(*dense_profile(terrain, *ends, 0.5)), np.full((2, 1), 15.0))
        assert losses.total_db == pytest.approx(link.loss_db, abs=0.3) and link.obstruction_db <= 25
        assert losses.obstruction_db == pytest.approx(link.obstruction_db, abs=0.3)


def test_unknown_ground_makes_no_link_and_spoils_no_other(tmp_path):
    heights = ridge_m(0)
    heights[:100, 98:103] = -9999
    test = LossTest(terrain_of(tmp_path, heights, nodata=-9999), MODEL, 142)
    lonlat = np.array([(9.98, 45.05), (10.02, 45.05), (9.98, 44.95), (10.02, 44.95), (9.5, 45)])
    spare_db = test.spare(lonlat, np.full(5, 15.0), np.array([[2, 3], [0, 1], [3, 2], [0, 4]]))
    assert np.isnan(spare_db).tolist() == [False, True, False, True]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("on_terrain", [False, True])
def test_two_nodes_on_one_spot_masts_of_no_height_and_no_paths(tmp_path, on_terrain):
    test = LossTest(terrain_of(tmp_path, ridge_m(0)) if on_terrain else None, MODEL, 142)
    lonlat, masts_m = np.array([CENTRE, CENTRE, (10.05, 45)]), np.array([0.0, 0, 15])
    at_one_spot_db, from_the_ground_db = test.spare(lonlat, masts_m, np.array([[0, 1], [0, 2]]))
    assert at_one_spot_db > 0 > from_the_ground_db
    assert test.spare(lonlat, masts_m, np.empty((0, 2), int)).shape == (0,)


def test_a_site_that_a_stricter_model_gave_up_is_joined_and_mapped(tmp_path, monkeypatch):
    terrain_of(tmp_path, ridge_m(25))
    options = {**LONGFAST, "dem": tmp_path / "dem.tif", "only_at": tmp_path / "towers.geojson"}
    sites_at(moved(CENTRE, 270, 1100)).to_file(options["only_at"])
    with monkeypatch.context() as patch, pytest.warns(hexgis.HexgisWarning, match="not reached"):
        patch.setattr(Losses, "spare_db", lambda losses, *_: 15 - losses.obstruction_db)
        hexgis.plan(sites_at(moved(CENTRE, [90, 270], 1000)), **options).to_file(tmp_path / "plan.gpkg")
    assert not hexgis.check(tmp_path / "plan.gpkg", trials=0).summary()["unreached"]
    assert hexgis.coverage(tmp_path / "plan.gpkg", radius_m=300).summary()["nodes"] == 2
