"""What programs may rely on. Add to these lists; taking from them breaks a promise."""

import inspect

import pytest
import typer

import hexgis
from hexgis.cli import app
from tests.oracles import sites_at

REQUIRED = inspect.Parameter.empty
ARGUMENTS = {
    "plan": {
        **{"sites": REQUIRED, "range_m": None},
        **{"shape": "hexagon", "method": "optimize", "seed": 0, "lattice": 7, "redundancy": 1},
        **dict.fromkeys(["drift_m", "time_s", "crs", "layer", "x", "y", "name", "cluster_by"]),
        **dict.fromkeys(
            ["cluster_range_m", "avoid", "only_at", "dem", "mast_m", "frequency_mhz", "progress"]
        ),
    },
    "read_plan": {"path": REQUIRED},
    "check": {
        "plan": REQUIRED,
        "trials": 1000,
        **dict.fromkeys(["drift_m", "avoid", "only_at", "dem", "progress"]),
    },
    "Plan.to_file": {"self": REQUIRED, "path": REQUIRED, "crs": None},
    "Plan.plot": {"self": REQUIRED, "ax": None},
    "Plan.to_networkx": {"self": REQUIRED},
}
PLANNING_FLAGS = """
    -o --output --json --to-crs --range --drift --shape --redundancy --method --seed --time --lattice
    --crs --layer --x --y --name --cluster-by --cluster-range --avoid --only-at --dem --mast --frequency
"""
FLAGS = {
    "plan": PLANNING_FLAGS,
    "batch": PLANNING_FLAGS + "--format -j --jobs --scheduler",
    "check": "--drift --trials --avoid --only-at --dem --json",
    "reproduce": "-o --output --quick --jobs",
}
PLAN_KEYS = """
    gateways relays links members longest_link_m least_margin_m least_clearance_m smt_relays relays_saved
    unreached unknown_ground_share range_m drift_m reach_m shape method redundancy seed stopped_early
    columns warnings
"""
CHECK_KEYS = """
    holds too_long blocked cut_off at_risk in_no_go_zone off_allowed_places single_points unreached
    stray_relays survival weak_points
"""


@pytest.mark.parametrize("name", ARGUMENTS)
def test_arguments_keep_their_names_and_defaults_and_new_ones_are_optional(name):
    target = hexgis
    for part in name.split("."):
        target = getattr(target, part)
    defaults = {key: each.default for key, each in inspect.signature(target).parameters.items()}
    assert ARGUMENTS[name].items() <= defaults.items()
    assert all(defaults[key] is not REQUIRED for key in defaults.keys() - ARGUMENTS[name].keys())


@pytest.mark.parametrize("command", FLAGS)
def test_flags_stay(command):
    parameters = typer.main.get_command(app).commands[command].params
    assert set(FLAGS[command].split()) <= {flag for parameter in parameters for flag in parameter.opts}


def test_results_keep_their_keys():
    plan = hexgis.plan(sites_at([(0, 0), (0.1, 0)]), range_m=9100)
    check = hexgis.check(plan, trials=1)
    assert isinstance(plan, hexgis.Plan) and isinstance(check, hexgis.Check)
    assert set(PLAN_KEYS.split()) <= plan.summary().keys()
    assert set(CHECK_KEYS.split()) <= check.summary().keys()
    assert check.holds and check.links["status"].tolist() == ["ok", "ok"]


def test_errors_keep_their_bases():
    for error in (hexgis.InputError, hexgis.Cancelled, hexgis.AuditError):
        assert issubclass(error, hexgis.HexgisError)
    assert issubclass(hexgis.InputError, ValueError)
    assert issubclass(hexgis.HexgisWarning, Warning)
