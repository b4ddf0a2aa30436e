"""The paper's methods, through the interface that the pipeline uses."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hexgis.common.progress import Reporter
from hexgis.errors import Cancelled, InputError
from hexgis.options import LATTICE_METHODS
from hexgis.placement.methods import METHODS
from hexgis.placement.problem import PlaneProblem

NAMES = [*LATTICE_METHODS, "smt-dynamic"]
REACH_M = 1000.0


def relay_count(name, sites_m, **options):
    """The count of a layout that has been checked against plain Cartesian geometry."""
    problem = PlaneProblem(np.array(sites_m, dtype=float), REACH_M, **options)
    layout = METHODS[name](problem, Reporter())
    nodes_m = np.concatenate([problem.sites_m, layout.relays_m])
    spans_m = nodes_m[layout.links[:, 0]] - nodes_m[layout.links[:, 1]]
    assert (np.hypot(*spans_m.T) <= REACH_M + 1e-5).all()
    if problem.shape == "hexagon":
        normals = np.radians([0, 60, 120])
        assert (np.abs(spans_m @ [np.cos(normals), np.sin(normals)]) <= REACH_M * 3**0.5 / 2 + 1e-5).all()
    graph = nx.compose(nx.empty_graph(len(nodes_m)), nx.Graph(layout.links.tolist()))
    assert nx.is_tree(graph)
    assert len(layout.links) == len(nodes_m) - 1
    assert all(graph.degree(relay) >= 2 for relay in range(len(sites_m), len(nodes_m)))
    if name in LATTICE_METHODS:
        cells = layout.grid.metres_to_hcs(layout.relays_m)
        assert np.allclose(cells, np.rint(cells), atol=1e-6)
    return len(layout.relays_m)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("sites_m", "relays"),
    [
        ([[0, 0]], 0),
        ([[5, 5]] * 4, 0),
        ([[-800, 0], [0, 0], [800, 0], [0, 990]], 0),
        ([[-2000, 0], [2000, 0]], 4),
        ([[-2000, 0], [2000, 0]] * 3, 4),
        ([[0, y] for y in (-2900, 0, 1900, 2800)], 3),
    ],
)
def test_plain_cases(name, sites_m, relays):
    assert relay_count(name, sites_m) == relays


@pytest.mark.parametrize("name", LATTICE_METHODS)
def test_sites_link_by_where_they_stand_and_not_by_their_cells(name):
    """At lattice 0 cells are 115 m apart and link up to 7 apart; sites link up to 866 m."""
    assert relay_count(name, [[-50, 0], [850, 0]], lattice=0) == 1
    assert relay_count(name, [[50, 0], [900, 0]], lattice=0) == 0


@settings(max_examples=40)
@given(st.lists(st.tuples(*[st.integers(-2000, 2000)] * 2), min_size=1, max_size=7), st.integers(0, 1))
def test_every_plan_holds_at_the_true_positions_and_none_beats_exact(sites_m, lattice):
    counts = {name: relay_count(name, sites_m, lattice=lattice) for name in LATTICE_METHODS}
    assert counts["exact"] == min(counts.values())


@pytest.mark.parametrize("name", ["egdo", "gdo", "gdo-shortest"])
@pytest.mark.parametrize(("count", "lattice"), [(30, 100), (150, 0), (400, 7)])
def test_larger_fields_hold(name, count, lattice):
    sites_m = np.random.default_rng(count).uniform(-1e4, 1e4, (count, 2))
    assert relay_count(name, sites_m, lattice=lattice) > 0


@pytest.mark.parametrize("shape", ["circle", "hexagon"])
def test_smt_dynamic_never_needs_more_than_smt_and_sometimes_less(shape):
    fields = np.random.default_rng(1).uniform(-6e3, 6e3, (12, 25, 2))
    saved = [
        relay_count("smt", sites_m, shape=shape) - relay_count("smt-dynamic", sites_m, shape=shape)
        for sites_m in fields
    ]
    assert min(saved) >= 0 < max(saved)


@pytest.mark.parametrize(
    ("name", "instead"), [("gdo", "egdo"), ("gdo-shortest", "egdo"), ("smt-dynamic", "smt")]
)
def test_recomputing_methods_refuse_a_large_job_and_name_one_that_serves(name, instead):
    sites_m = np.random.default_rng(0).uniform(-2e5, 2e5, (5000, 2))
    with pytest.raises(InputError, match=f"Use --method {instead}"):
        relay_count(name, sites_m)


@pytest.mark.parametrize("name", NAMES)
def test_cancel_is_obeyed(name):
    with pytest.raises(Cancelled):
        METHODS[name](
            PlaneProblem(np.array([[0.0, 0], [3e3, 0], [0, 3e3]]), REACH_M), Reporter(lambda _: True)
        )
