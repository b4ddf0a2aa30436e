"""An option that cannot have an effect warns, and one that can does not."""

import numpy as np
import pytest

import hexgis
from hexgis.engine.idle_options import idle_option_warnings
from hexgis.engine.resolve_settings import settings_of
from hexgis.ground.constraints import Ground
from hexgis.ground.places import Places
from hexgis.ground.zones import Zones
from tests.oracles import moved, sites_at

TOWERS = Places(np.zeros((1, 2)), [""])
PRICED = Ground(towers=Places(np.zeros((1, 2)), [""], prices=np.ones(1)))
ZONES = Ground(avoid=Zones([[np.array([[0, 0], [1, 0], [1, 1], [0, 0]])]]))
MESH = {"radio": "meshtastic", "region": "EU_868", "mast_m": 10}
STAR = {"radio": "lorawan-sf12", "frequency_mhz": 868, "mast_m": 10}


@pytest.mark.parametrize(
    "options, ground, idle",
    [
        ({}, Ground(), ""),
        (MESH, ZONES, ""),
        (STAR, Ground(), ""),
        ({"leeway_m": 50}, Ground(), "--leeway"),
        ({"leeway_m": 50}, ZONES, ""),
        ({"leeway_m": 50, "sea": "never", "relay_cost": 9}, Ground(towers=TOWERS), "--leeway --sea"),
        ({"relay_cost": 9, "cost": "rent"}, PRICED, "--relay-cost"),
        (
            {"max_walk_m": 90, "walk_cost": 1, "max_slope_deg": 20},
            ZONES,
            "--max-walk --walk-cost --max-slope",
        ),
        (
            {"receiver_m": 2, "use_nodes": "all", "site_mast_m": 2},
            ZONES,
            "--receiver --use-nodes --site-mast",
        ),
        ({**MESH, "mast_prices": "4m=1", "relay_cost": 2, "site_mast_m": 2}, ZONES, "--relay-cost --mast"),
        ({**MESH, "mast_m": None, "mast_prices": "4m=1", "site_mast_m": 2}, ZONES, ""),
        ({**STAR, "max_hops": 3, "sites_repeat": "yes"}, Ground(), "--max-hops --sites-repeat"),
        ({"method": "egdo", "seed": 4, "lattice": 3}, Ground(), "--seed"),
        ({"seed": 4, "lattice": 3}, Ground(), "--lattice"),
    ],
)
def test_each_idle_option_is_named(options, ground, idle):
    settings = settings_of({"range_m": 5000, **options}, on_terrain=False)
    assert [text.split()[0] for text in idle_option_warnings(settings, ground, 5)] == idle.split()


def test_the_plan_is_made_all_the_same():
    with pytest.warns(hexgis.HexgisWarning, match="--leeway has no effect without --dem or zones"):
        plan = hexgis.plan(sites_at(moved((20, 10), 90, [0, 1500])), range_m=1000, leeway_m=80)
    assert plan.summary()["relays"] == 1
