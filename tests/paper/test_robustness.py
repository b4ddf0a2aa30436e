import numpy as np
import pytest

from hexgis.paper.fields import Case
from hexgis.paper.robustness import node_density, robustness_factor, threshold_sites


def test_the_factor_is_equation_29_and_survives_a_field_with_no_relays():
    factors = robustness_factor(*np.array([[0.9, 0.0, 1.0], [0.4, 0.3, 0.5], [110, 60, 0], [99, 50, 0]]))
    assert factors == pytest.approx([0.45, -0.25, 0.5])


@pytest.mark.parametrize(
    ("factors", "expected"),
    [
        ([0.5, 0.3, -0.1, -0.2], 27.5),
        ([0.5, -0.1, 0.1, -0.1], 35),
        ([0.5, 0.0, 0.0, 0.0], 20),
        ([0.5, 0.4, 0.3, 0.2], None),
        ([-0.3, -0.2, -0.1, 0.0], None),
    ],
)
def test_the_threshold_is_where_the_factor_falls_to_zero_for_good(factors, expected):
    assert threshold_sites([10, 20, 30, 40], factors) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("side_km", "sites", "relays"), [(100, 32, 27.1), (200, 120, 102.7), (300, 260, 227.2)]
)
def test_the_papers_three_thresholds_have_one_density(side_km, sites, relays):
    assert node_density(Case(side_km, sites), sites + relays) == pytest.approx(0.115, abs=0.008)
