"""What programs may rely on. Add to these lists; taking from them breaks a promise."""

import inspect

import pytest
import typer

import hexgis
from hexgis.cli import app
from tests.oracles import sites_at

REQUIRED = inspect.Parameter.empty
RADIO = ["radio", "power_dbm", "gain_dbi", "sensitivity_dbm", "fade_margin_db", "max_loss_db"]
RADIO += ["region", "spreading_factor", "bandwidth_khz"]
OF_A_PATH = [*RADIO, "frequency_mhz", "mast_m", "dem", "dem_unit", "progress"]
OF_A_PATH += ["dem_kind", "land_cover", "land_cover_classes"]
ARGUMENTS = {
    "plan": {
        **{"sites": None, "range_m": None},
        **{"shape": "hexagon", "method": "optimize", "seed": 0, "lattice": 7, "redundancy": 1},
        **dict.fromkeys(["drift_m", "time_s", "crs", "layer", "x", "y", "name", "cluster_by"]),
        **dict.fromkeys(
            ["cluster_range_m", "avoid", "only_at", "dem", "mast_m", "frequency_mhz", "progress"]
        ),
        **{"serve": None, "serve_share": 0.9, "serve_weight": None, "receiver_m": 1.5},
        **{"leeway_m": 30, "sea": "avoid", "relay_cost": 1, "mast_prices": None},
        **dict.fromkeys([*RADIO, "dem_unit", "mast_field", "encoding"]),
        **dict.fromkeys(["dem_kind", "land_cover", "land_cover_classes"]),
        **dict.fromkeys(["roads", "max_walk_m", "walk_cost", "max_slope_deg", "cost_map"]),
        **{"sites_repeat": None, "site_mast_m": None, "use_nodes": "working"},
        **dict.fromkeys(["existing", "hubs", "cost", "hub_cost", "max_hops", "budget", "weight"]),
    },
    "replan": {
        "plan": REQUIRED,
        "not_here": (),
        "radius_m": 250,
        "allow": (),
        "keep": (),
        "progress": None,
        "options": REQUIRED,
    },
    "where_else": {"plan": REQUIRED, "relay": REQUIRED, "progress": None},
    "read_plan": {"path": REQUIRED},
    "check": {
        "plan": REQUIRED,
        "trials": 1000,
        **dict.fromkeys(["drift_m", "avoid", "only_at", "dem", "progress"]),
        **dict.fromkeys(["land_cover", "roads", "cost_map", "serve"]),
    },
    "link": {
        **dict.fromkeys(["start", "end"], REQUIRED),
        **dict.fromkeys([*OF_A_PATH, "plan", "from_mast_m", "to_mast_m", "range_m"]),
    },
    "coverage": {"plan": REQUIRED, "receiver_m": 2, **dict.fromkeys([*OF_A_PATH, "radius_m", "cell_m"])},
    "Plan.to_file": {"self": REQUIRED, "path": REQUIRED, "crs": None},
    "Plan.plot": {"self": REQUIRED, "ax": None},
    "Plan.to_networkx": {"self": REQUIRED},
}
PLANNING_FLAGS = """
    --max-hops-between --measured
    -o --output --json --to-crs --range --drift --shape --redundancy --method --seed --time --lattice
    --crs --layer --x --y --name --cluster-by --cluster-range --avoid --only-at --dem --mast --frequency
    --radio --power --gain --sensitivity --fade-margin --max-loss --leeway --sea --dem-unit --mast-field
    --encoding --existing --hubs --cost --relay-cost --hub-cost --max-hops --budget --weight
    --dem-kind --land-cover --land-cover-classes
    --roads --max-walk --walk-cost --max-slope --cost-map --sites-repeat --site-mast --use-nodes
    --region --spreading-factor --bandwidth --serve --serve-share --serve-weight --receiver
"""
RADIO_FLAGS = "--region --frequency --mast --power --gain --fade-margin --json "
MOVED_FILES = "--avoid --only-at --dem --land-cover --roads --cost-map --serve "
FLAGS = {
    "plan": PLANNING_FLAGS,
    "batch": PLANNING_FLAGS + "--format -j --jobs --scheduler",
    "check": MOVED_FILES + "--drift --trials --json",
    "export": MOVED_FILES + "-o --output --to-crs --json --show",
    "link": RADIO_FLAGS + "-o --output --radio --sensitivity --max-loss --from-mast --to-mast --range --dem",
    "coverage": RADIO_FLAGS + "-o --output --radio --sensitivity --max-loss --receiver --radius --cell --dem",
    "radios": RADIO_FLAGS,
    "replan": "-o --output --json --to-crs --not-here --radius --allow --keep --range --budget --measured",
    "where-else": "-o --output --json",
    "reproduce": "-o --output --quick --jobs",
}
PLAN_KEYS = """
    hops_between_sites hops_are_exact farthest_sites hop_advice spare_links sites_relied_on depends_on_sites
    chance_joined survey_first measured_links model_error_db ruled_out
    gateways relays links members longest_link_m least_margin_m least_clearance_m smt_relays relays_saved
    unreached unknown_ground_share range_m drift_m reach_m shape method redundancy seed stopped_early
    columns warnings new_relays relays_at_sea hubs most_hops cost lower_bound budget weight_served
    weight_total least_margin_db least_leeway_m over_budget on_terrain leeway_m sea radio credits
"""
CHECK_KEYS = """
    most_hops hops_between_sites too_far_apart chance_joined model_error_db on_ruled_out_spot
    holds too_long blocked cut_off at_risk in_no_go_zone off_allowed_places single_points unreached
    stray_relays survival weak_points at_sea too_many_hops past_budget cost files
    too_far_to_walk too_steep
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
    plan = hexgis.plan(sites_at([(20, 10), (20.1, 10)]), range_m=9100)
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
