"""A plan, its check and its exports give the same figures, before and after any edit."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal
from typer.testing import CliRunner

import hexgis
from hexgis.cli import app
from tests.oracles import moved, scatter, sites_at, write_raster

pytestmark = pytest.mark.filterwarnings("ignore::hexgis.HexgisWarning")

CENTRE = (20.0, 10.0)
SITES = sites_at(scatter(CENTRE, 2500, 7, seed=3), people=[5, 10, 20, 40, 80, 160, 320])
HUBS = sites_at(scatter(CENTRE, 2000, 2, seed=1), name=["Exchange", "School"])
RADIO = {"radio": "meshtastic-shortturbo", "frequency_mhz": 869.525, "mast_m": 3, "fade_margin_db": 25}
JOBS = {
    "plain": {"range_m": 1000},
    "redundant": {"range_m": 1500, "redundancy": 2},
    "hubs": {"range_m": 1000, "hubs": HUBS, "max_hops": 4, "relay_cost": 100, "weight": "people"},
    "budget": {"range_m": 1000, "budget": 300, "relay_cost": 100, "weight": "people"},
    "leaves": {"range_m": 1500, "sites_repeat": False, "max_hops_between": 5},
    "terrain": RADIO,
}


@pytest.fixture(scope="module", params=JOBS)
def planned(request, tmp_path_factory):
    folder, options = tmp_path_factory.mktemp("plan"), JOBS[request.param]
    if "radio" in options:
        east, north = np.meshgrid(*[np.linspace(0, 9, 60)] * 2)
        heights = (300 + 60 * np.sin(east) * np.cos(north)).astype("float32")
        options = {**options, "dem": write_raster(folder / "dem.tif", heights, (19.96, 9.96, 20.04, 10.04))}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", hexgis.HexgisWarning)
        plan = hexgis.plan(SITES, shape="circle", **options)
    return plan, plan.to_file(folder / "plan.geojson")[0]


def edit_at_random(nodes, rng):
    row, relay = rng.choice(nodes.index), rng.choice(nodes.index[nodes["role"] == "relay"])
    near = shapely.Point(*moved(nodes.get_coordinates().loc[row], rng.uniform(0, 360), rng.uniform(20, 900)))
    kind = rng.choice(["move", "delete", "add", "existing"])
    kind = rng.choice([kind, kind, *sorted({"hub", "mast_m", "repeats"} & set(nodes))])
    if kind == "move":
        nodes.loc[row, "geometry"] = near
    elif kind == "delete":
        return nodes.drop(relay)
    elif kind == "add":
        number = nodes["node_id"].max() + 1
        added = (
            nodes.loc[[relay]].assign(node_id=number, name=f"Mine {number}").set_geometry([near], crs=4326)
        )
        return pd.concat([nodes, added], ignore_index=True)
    elif kind == "mast_m":
        nodes.loc[row, "mast_m"] = rng.choice([1.0, 20.0])
    else:
        row = relay if kind == "existing" else row
        nodes.loc[row, kind] = not nodes.loc[row, kind]
    return nodes


def assert_all_agree(plan, path, folder):
    checked, summary = hexgis.check(path, trials=0), plan.summary()
    found, targets = checked.summary(), [folder / "fresh.geojson", folder / "masts.csv"]
    run = CliRunner().invoke(app, ["export", str(path), *(f"-o{each}" for each in targets), "--json"])
    fresh, rows = hexgis.read_plan(targets[0]), pd.read_csv(targets[1])
    assert json.loads(run.stdout)["holds"] == found["holds"] == hexgis.check(fresh, trials=0).holds

    for key in fresh.record.figures:
        assert summary[key] == found[key] == fresh.summary()[key], key
    assert_geodataframe_equal(
        *(each.links.drop(columns="status", errors="ignore") for each in (fresh, checked))
    )
    sites = fresh.nodes[fresh.nodes["role"] == "gateway"]
    apart = {site["node_id"] for site in found["cut_off"] + found["unreached"]}
    assert set(sites["node_id"][~sites["connected"]]) == apart
    if "node_cost" in rows:
        assert rows["node_cost"].sum() == fresh.nodes["node_cost"].sum() == found["cost"]
    if "hops" in rows:
        assert set(sites["node_id"][sites["hops"].isna()]) == apart
        assert rows["hops"].fillna(-1).tolist() == fresh.nodes["hops"].fillna(-1).tolist()
        assert sites["hops"].fillna(0).max() == found["most_hops"]
    if found["weight_served"] is not None:
        assert sites["people"][sites["connected"]].sum() == found["weight_served"]
    return fresh


def test_an_untouched_plan_is_exported_as_it_was_made(planned, tmp_path):
    plan, path = planned
    fresh = assert_all_agree(plan, path, tmp_path)
    assert fresh.summary() == plan.summary()
    assert_geodataframe_equal(fresh.nodes, plan.nodes)
    assert_geodataframe_equal(fresh.links, plan.links)


@pytest.mark.parametrize("seed", range(2))
def test_they_agree_after_random_edits(planned, seed, tmp_path):
    plan, rng = hexgis.read_plan(planned[1]), np.random.default_rng(seed)
    for _ in range(1 + seed):
        if (plan.nodes["role"] == "relay").any():
            plan.nodes = edit_at_random(plan.nodes, rng)
    assert_all_agree(plan, plan.to_file(tmp_path / "edited.geojson")[0], tmp_path)
