import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import fresnel

from hexgis.radio.diffraction import greatest_nu, knife_edge_db
from hexgis.radio.loss import LossModel
from hexgis.radio.sections import Sections

FLAT_EARTH_M = 1e18


def over(model, along_m, ground_m, masts_m):
    section = Sections.of_profile(np.array(along_m, float), np.array(ground_m, float))
    return model.over(section, np.array(masts_m, float)[:, None])


def bullington_db(nu, km):
    edge_db = 6.9 + 20 * np.log10(np.sqrt((nu - 0.1) ** 2 + 1) + nu - 0.1)
    return edge_db + (1 - np.exp(-edge_db / 6)) * (10 + 0.02 * km)


@pytest.mark.parametrize(
    ("km", "frequency_mhz", "published_db"),
    [
        (5, 100, 20.0243),
        (5, 500, 7.3078),
        (5, 1000, 1.7516),
        (5, 2500, 0),
        (100, 100, 67.3001),
        (100, 5000, 126.5049),
    ],
)
def test_the_validation_examples_of_itu_r_p452_for_flat_land(km, frequency_mhz, published_db):
    model = LossModel(frequency_mhz, earth_radius_m={5: 8_738_167, 100: 8_735_512}[km])
    sampled = over(model, np.linspace(0, 1000 * km, 101), np.zeros(101), (10, 10))
    closed = model.over_smooth_earth(np.array([1000.0 * km]), np.full((2, 1), 10.0))
    assert sampled.diffraction_db[0] == pytest.approx(published_db, abs=0.01)
    assert closed.diffraction_db[0] == pytest.approx(published_db, abs=0.01)


def test_free_space_is_friis_along_the_slant():
    losses = over(LossModel(2400), [0, 1, 400], [0, 0, 0], (10, 310))
    assert losses.free_space_db[0] == pytest.approx(
        20 * np.log10(4 * np.pi * 500 / (299.79 / 2400)), abs=0.06
    )


@pytest.mark.parametrize(
    ("frequency_mhz", "mast_m", "expected_db"),
    [(1000, 1, 21.8), (1000, 0, 21.8), (100, 1, 15.6), (1000, 10, 0), (1000, 40, 0), (6000, 1, 24.758)],
)
def test_low_antennas(frequency_mhz, mast_m, expected_db):
    assert LossModel(frequency_mhz).low_antenna_db(np.array(mast_m)) == pytest.approx(expected_db, abs=0.001)


def test_the_knife_edge_is_close_to_the_fresnel_integrals():
    nu = np.linspace(-0.7, 8, 60)
    sine, cosine = fresnel(nu)
    exact_db = -20 * np.log10(np.hypot(1 - cosine - sine, cosine - sine) / 2)
    assert knife_edge_db(nu) == pytest.approx(exact_db, abs=0.15)


@pytest.mark.parametrize("above_ray_m", [-8, 0, 30])
def test_one_edge(above_ray_m):
    losses = over(
        LossModel(1000, FLAT_EARTH_M), [0, 2999, 3000, 3001, 10_000], [0, 0, 80 + above_ray_m, 0, 0], (80, 80)
    )
    nu = above_ray_m * np.sqrt(2 / 0.2998 * (1 / 3000 + 1 / 7000))
    assert losses.obstruction_db[0] == pytest.approx(bullington_db(nu, 10), abs=1e-6)


def test_two_edges_act_as_one_where_their_horizons_meet():
    along_m, ground_m = [0, 1999, 2000, 2001, 7999, 8000, 8001, 10_000], [0, 0, 100, 0, 0, 100, 0, 0]
    nu = 50 * np.sqrt(2 / 0.2998 * (1 / 5000 + 1 / 5000))
    losses = over(LossModel(1000, FLAT_EARTH_M), along_m, ground_m, (80, 80))
    assert losses.obstruction_db[0] == pytest.approx(bullington_db(nu, 10), abs=1e-6)


def test_the_smooth_surface_is_lowered_by_the_obstacle_and_never_above_an_end():
    """Under 10 m masts, a 40 m wall lowers it by 15 m, a pit by its mean depth, and a low mound not at all"""
    model, length_m = LossModel(200), np.array([40_000.0])
    along_m = np.linspace(0, 40_000, 40_001)
    for ground_m, height_m in (
        (40.0 * (along_m == 20_000), 25),
        (-30.0 * (abs(along_m - 20_000) < 10_000), 25),
        (5.0 * (abs(along_m - 20_000) < 10_000), 10),
    ):
        losses = over(model, along_m, ground_m, (10, 10))
        bare = model.over_smooth_earth(length_m, np.full((2, 1), float(height_m)))
        added_db = bare.diffraction_db - bare.obstruction_db
        assert added_db > 5
        assert losses.diffraction_db - losses.obstruction_db == pytest.approx(added_db, abs=0.01)


def test_the_fitted_line_is_least_squares():
    along_m = np.sort(np.r_[0, 5000, np.random.default_rng(0).uniform(0, 5000, 30)])
    ground_m, dense_m = np.random.default_rng(1).uniform(0, 300, 32), np.linspace(0, 5000, 200_001)
    line = np.polyfit(dense_m, np.interp(dense_m, along_m, ground_m), 1)
    fitted_m = Sections.of_profile(along_m, ground_m).fitted_ends_m()
    assert fitted_m.ravel() == pytest.approx(np.polyval(line, [0, 5000]), abs=0.01)


@given(
    st.floats(30, 6000), st.floats(200, 150_000), st.floats(1, 300), st.floats(1, 300), st.floats(-0.02, 0.02)
)
def test_an_even_slope_loses_what_a_smooth_earth_does(frequency_mhz, length_m, first_m, second_m, slope):
    model, along_m = LossModel(frequency_mhz), length_m * (1 - np.cos(np.linspace(0, np.pi, 801))) / 2
    sampled = over(model, along_m, 700 + slope * along_m, (first_m, second_m))
    closed = model.over_smooth_earth(np.array([length_m]), np.array([[first_m], [second_m]]))
    assert sampled.obstruction_db == pytest.approx(closed.obstruction_db, abs=0.1)
    assert sampled.diffraction_db == pytest.approx(closed.diffraction_db, abs=0.1)


@given(st.floats(0.1, 15), st.floats(1, 200_000))
def test_the_highest_edge_allowed_loses_just_what_is_allowed(allowed_db, length_m):
    nu = greatest_nu(np.array(allowed_db), np.array(length_m))
    assert bullington_db(nu, length_m / 1000) == pytest.approx(allowed_db, abs=1e-4)
