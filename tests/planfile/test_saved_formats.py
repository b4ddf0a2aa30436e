"""Files saved by each format version, which every later release must open whole. Never rewrite them."""

import json
import shutil
import warnings
from pathlib import Path

import pytest
from geopandas.testing import assert_geodataframe_equal
from typer.testing import CliRunner

import hexgis
from hexgis.cli import app
from tests.oracles import assert_guarantee

FORMATS = Path(__file__).parent / "formats"


@pytest.mark.parametrize("name", ["plan.gpkg", "plan.geojson", "layers"])
def test_version_1(name):
    plan = hexgis.read_plan(FORMATS / "1" / name)
    assert_guarantee(plan, 8700)
    assert plan.nodes["name"].tolist() == ["007", "Nadī", "Far", "Tower A", "Tower B"]
    assert plan.nodes["connected"].tolist() == [True, True, False, True, True]
    assert plan.nodes["people"].fillna(-1).tolist() == [12, -1, 7, -1, -1]
    assert plan.nodes["site_role"].tolist()[:3] == ["school", "well", "farm"]
    assert plan.nodes["mast_m"].tolist() == [40, 40, 40, 55, 40]
    assert plan.members["gateway_id"].tolist() == [1, 1, 2, 3]
    assert plan.ranges.is_valid.tolist() == [True] * 5
    assert plan.links["clearance_m"].gt(0).tolist() == [True] * 3
    summary = plan.summary()
    assert (summary["range_m"], summary["drift_m"], summary["shape"], summary["seed"]) == (
        9100,
        200,
        "hexagon",
        3,
    )
    assert [site["name"] for site in summary["unreached"]] == ["Far"]


def test_version_1_promises_no_leeway_and_took_water_for_land():
    summary = hexgis.read_plan(FORMATS / "1" / "plan.gpkg").summary()
    assert [summary[key] for key in ("leeway_m", "sea", "on_terrain", "cost")] == [None, "allow", True, 2]


@pytest.mark.parametrize("name", ["plan.gpkg", "plan.geojson", "layers"])
def test_version_2(name):
    plan = hexgis.read_plan(FORMATS / "2" / name)
    nodes, summary = plan.nodes.set_index("name"), plan.summary()
    assert nodes.index.tolist() == ["007", "Nadī", "Far", "Old mast", "Exchange", "Relay 1"]
    assert nodes["connected"].tolist() == [True, True, False, True, True, True]
    assert nodes["existing"].tolist() == [False, False, False, True, True, False]
    assert nodes["hub"].tolist() == [False, False, False, False, True, False]
    assert nodes["hops"].fillna(-1).tolist() == [2, 2, -1, 1, 0, 1]
    assert nodes.loc["Relay 1", ["leeway_m", "build_order", "node_cost", "on_land"]].tolist() == [
        30,
        1,
        250,
        True,
    ]
    assert (plan.links["loss_db"] + plan.links["margin_db"]).round(1).tolist() == [142] * 4
    assert [summary[key] for key in ("cost", "budget", "weight_served", "over_budget")] == [250, 300, 52, 1]
    assert (summary["radio"]["name"], len(plan.members)) == ("meshtastic-longfast", 4)
    # Its raster lies beside it, and no longer where it was made.
    check = hexgis.check(FORMATS / "2" / name, trials=5).summary()
    assert (check["holds"], check["cost"], check["most_hops"]) == (True, 250, 2)


@pytest.mark.parametrize("mast_m, holds, has_changed", [(3, False, False), (4, True, True), (8, True, False)])
def test_a_plan_of_version_2_says_if_the_corrected_loss_model_changes_its_verdict(mast_m, holds, has_changed):
    plan = hexgis.read_plan(FORMATS / "2" / "plan.gpkg")
    plan.nodes["mast_m"] = float(mast_m)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        assert hexgis.check(plan, trials=0).holds == holds
    assert any("verdict has changed" in str(each.message) for each in said) == has_changed


@pytest.mark.filterwarnings("ignore:The plan's --")
def test_version_2_can_be_planned_again_with_its_clusters_weights():
    summary = hexgis.replan(FORMATS / "2" / "plan.gpkg").summary()
    assert [summary[key] for key in ("cost", "weight_served", "members", "hubs")] == [250, 52, 4, 1]


def test_an_export_brings_version_2_up_to_date(tmp_path):
    run = CliRunner().invoke(
        app, ["export", str(FORMATS / "2" / "plan.gpkg"), "-o", str(tmp_path / "new.gpkg"), "--json"]
    )
    old, new = (hexgis.read_plan(path) for path in (FORMATS / "2" / "plan.gpkg", tmp_path / "new.gpkg"))
    assert not json.loads(run.stdout)["edited"]
    assert_geodataframe_equal(new.nodes[old.nodes.columns], old.nodes)
    assert (old.summary()["hops_between_sites"], new.summary()["hops_between_sites"]) == (None, 4)
    assert all(
        new.summary()[key] == old.summary()[key]
        for key in ("cost", "weight_served", "unreached", "most_hops")
    )


@pytest.mark.parametrize("name", ["plan.gpkg", "plan.geojson", "layers"])
def test_version_3(name):
    plan = hexgis.read_plan(FORMATS / "3" / name)
    nodes, summary = plan.nodes.set_index("name"), plan.summary()
    assert nodes.index.tolist() == ["007", "Nadī", "Mill", "Farm", "Relay 2"]
    assert nodes["repeats"].tolist() == [True, False, True, False, True]
    assert nodes["hops_to_farthest"].fillna(-1).tolist() == [3, 2, 2, 3, -1]
    assert nodes.loc["Relay 2", ["road", "build_order", "leeway_m"]].tolist() == ["Mill Lane", 1, 30]
    assert plan.links.loc[plan.links["measured"], "loss_db"].tolist() == [118]
    assert (len(plan.spare_links), len(plan.gaps) > 0, plan.ruled_out["name"].tolist()) == (
        2,
        True,
        ["Relay 1"],
    )
    assert (plan.record.kept, plan.record.last_relay_number) == (["Relay 2"], 2)
    keys = ("hops_between_sites", "max_hops_between", "leaves", "model_error_db", "serve_share", "ruled_out")
    assert [summary[key] for key in keys] == [3, 4, 2, 9.62, 0.6, 1]
    assert hexgis.check(FORMATS / "3" / name, trials=5).holds


def test_a_later_release_reads_the_figures_of_version_3_without_its_files(tmp_path, monkeypatch):
    plan = hexgis.read_plan(shutil.copy(FORMATS / "3" / "plan.geojson", tmp_path))
    monkeypatch.setattr("hexgis.planfile.as_it_stands.__version__", "99")
    assert plan.record.figures.items() <= plan.summary().items()


def test_with_its_files_gone_version_3_is_exported_as_it_was_saved(tmp_path):
    saved = shutil.copy(FORMATS / "3" / "plan.geojson", tmp_path)
    CliRunner().invoke(app, ["export", str(saved), "-o", str(tmp_path / "new.geojson")])
    old, new = (hexgis.read_plan(path) for path in (saved, tmp_path / "new.geojson"))
    for name, layer in old.layers().items():
        assert_geodataframe_equal(new.layers()[name], layer, check_less_precise=True)
