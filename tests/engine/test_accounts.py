"""What a plan says of its hubs, costs and standing relays, and the audit and check of that."""

import dataclasses

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from typer.testing import CliRunner

import hexgis
from hexgis.cli import app
from hexgis.engine.audit import audit
from hexgis.engine.pipeline import plan_network
from hexgis.ground.constraints import Ground
from hexgis.ground.places import Places
from hexgis.network.account import Account
from hexgis.options import Settings
from tests.oracles import moved, relays_of, sites_at

RADIOS = {"range_m": 1000, "drift_m": 0, "shape": "circle"}


def east(*metres, **columns):
    return sites_at(moved((20, 10), 90, metres), **columns)


def places(*metres, **more):
    return Places(moved((20, 10), 90, metres), [""] * len(metres), **more)


@pytest.fixture(scope="module")
def on_a_budget():
    """From a hub at 0, one relay reaches West, two reach Mill, and Far would take three more."""
    sites = east(-1900, 2900, 6800, name=["West", "Mill", "Far"], people=[10, 50, 5])
    hubs = east(0, name=["Exchange"], fibre=["yes"])
    return hexgis.plan(sites, **RADIOS, hubs=hubs, relay_cost=200, budget=700, weight="people")


def test_the_accounts_of_a_budget(on_a_budget):
    summary, nodes = on_a_budget.summary(), on_a_budget.nodes.set_index("name")
    assert [summary[key] for key in ("cost", "new_relays", "relays", "hubs", "over_budget")] == [
        600,
        3,
        4,
        1,
        1,
    ]
    assert [summary[key] for key in ("weight_served", "weight_total", "most_hops")] == [60, 65, 3]
    assert nodes.loc["Exchange", ["hub", "existing", "hops", "fibre"]].tolist() == [True, True, 0, "yes"]
    assert nodes["node_cost"].sum() == 600 and pd.isna(nodes.loc["Far", "hops"])
    steps = [(step["cost"], step["weight"]) for step in on_a_budget.record.build_steps]
    assert steps == [(0, 0), (200, 0), (400, 50), (600, 60)]


def test_the_check_adds_up_an_edited_plan(on_a_budget, tmp_path):
    (path,) = on_a_budget.to_file(tmp_path / "plan.gpkg")
    plan = hexgis.read_plan(path)
    assert hexgis.check(plan).summary()["cost"] == 600 and hexgis.check(plan).holds
    added = relays_of(plan).query("not existing").iloc[:1].assign(node_id=99)
    plan.nodes = pd.concat([plan.nodes, added], ignore_index=True)
    assert "it costs 800, of 700" in repr(hexgis.check(plan)) and not hexgis.check(plan)
    plan.nodes.loc[plan.nodes["node_id"] == 99, "existing"] = True
    assert hexgis.check(plan).holds


def test_sites_that_a_budget_leaves_out_are_no_failure(tmp_path):
    east(0, 1900, 9000).to_file(tmp_path / "sites.geojson")
    options = ["--range", "1km", "--shape", "circle", "--budget", "2", "-o", str(tmp_path / "plan.gpkg")]
    run = CliRunner().invoke(app, ["plan", str(tmp_path / "sites.geojson"), *options])
    assert run.exit_code == 0 and "1 left out by the budget" in run.stdout


def test_new_relays_take_no_name_of_an_existing_one_even_if_it_is_unused():
    existing = east(900, -50_000, name=["relay 1", "Relay 2"], owner=["Co-op", "Army"])
    relays = relays_of(hexgis.plan(east(0, 2800), **RADIOS, existing=existing)).set_index("name")
    assert relays["existing"].to_dict() == {"relay 1": True, "Relay 3": False}
    assert relays.loc["relay 1", "owner"] == "Co-op"


@pytest.mark.parametrize("name", ["plan.gpkg", "plan.geojson", "layers/", "schedule.csv"])
def test_a_saved_plan_gives_its_relays_and_not_its_gateways(tmp_path, name):
    first = hexgis.plan(east(0, 2800), **RADIOS)
    first.to_file(f"{tmp_path}/{name}")
    again = hexgis.plan(east(0, 2800), **RADIOS, existing=tmp_path / name)
    assert again.summary()["new_relays"] == 0
    assert sorted(relays_of(again)["name"]) == sorted(relays_of(first)["name"])


def test_a_relay_that_is_kept_but_not_built_is_paid_for():
    kept = Ground(existing=places(950, is_unbuilt=np.array([True])))
    network = plan_network(places(0, 1900, 3800), Settings(**RADIOS, budget=1), kept)
    assert (network.record.cost, network.account.connected.tolist()) == (1, [True, True, False, True])
    assert not network.account.nodes.is_existing.any()


def test_the_audit_knows_hops_hubs_budgets_and_bounds():
    ground = Ground(hubs=places(0))
    network = plan_network(places(0, 2900), Settings(**RADIOS, max_hops=3), ground)

    nodes, no_hub = network.account.nodes, {"is_hub": np.zeros(4, dtype=bool)}
    for words, change in {
        "over 2 for 1 site": {"account": Account(nodes, Settings(**RADIOS, max_hops=2))},
        "it costs 2, of 1": {"account": Account(nodes, Settings(**RADIOS, budget=1))},
        "its own lower bound": {"record": dataclasses.replace(network.record, lower_bound=2.5)},
        "Cut off": {"account": Account(dataclasses.replace(nodes, **no_hub), Settings(**RADIOS))},
    }.items():
        with pytest.raises(hexgis.AuditError, match=words):
            audit(dataclasses.replace(network, **change))


def test_most_hops_is_the_longest_way():
    radio = {"radio": "meshtastic-longfast", "frequency_mhz": 869.525, "mast_m": 15}
    plan = hexgis.plan(east(0, 4500, 9500), **RADIOS, **radio, method="smt")
    assert plan.summary()["most_hops"] == nx.diameter(plan.to_networkx()) == 11


def test_relays_on_water_are_named_by_the_plan_and_by_its_check():
    dover, calais = (1.3, 51.14), (1.86, 50.94)
    with pytest.warns(hexgis.HexgisWarning, match="on water"):
        plan = hexgis.plan(sites_at([dover, calais]), range_m=25_000, shape="circle", method="smt")
    assert plan.summary()["relays_at_sea"] == 1 and plan.nodes["on_land"].tolist() == [True, True, False]
    assert "terrain was not considered" in repr(plan)
    with pytest.warns(hexgis.HexgisWarning, match="on water.*Relay 1"):
        assert hexgis.check(plan).holds
    plan.nodes.loc[2, "geometry"] = shapely.Point(1.2, 51.2)
    assert hexgis.check(plan).summary()["at_sea"] == []
