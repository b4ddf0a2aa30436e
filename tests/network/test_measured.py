"""Links that were tried in the field overrule the prediction, in a plan and in its check."""

import pandas as pd
import pytest
import shapely
from typer.testing import CliRunner

import hexgis
from hexgis.cli import app
from tests.oracles import moved, sites_at

RADIO = {"radio": "meshtastic-longfast", "frequency_mhz": 869.525, "mast_m": 10, "shape": "circle"}
SITES = sites_at(moved((5, 22), 90, [0, 15_000]), name=["Hall", "Farm"], id=["!a1b2", "007"])


def links(*rows, columns=("from", "to", "works")):
    return pd.DataFrame(rows, columns=list(columns))


@pytest.fixture(scope="module")
def direct():
    return hexgis.plan(SITES, **RADIO)


def test_two_sites_get_one_relay_once_their_link_is_measured_dead(direct, tmp_path):
    dead = links(["Hall", "Farm", "no"])
    plan = hexgis.plan(SITES, **RADIO, measured=dead)
    assert (direct.summary()["relays"], plan.summary()["relays"], plan.summary()["hops_between_sites"]) == (
        0,
        1,
        2,
    )
    assert "measured, and does not work" in repr(hexgis.check(direct, measured=dead))
    assert hexgis.replan(direct, measured=dead).summary()["relays"] == 1
    saved = hexgis.read_plan(*plan.to_file(tmp_path / "plan.gpkg"))
    assert hexgis.check(saved).holds
    saved.nodes = saved.nodes[:2]
    assert not hexgis.check(saved).holds


def test_a_link_that_works_counts_past_the_range_until_an_end_moves():
    far = sites_at(moved((5, 22), 90, [0, 40_000]), name=["Hall", "Farm"])
    plan = hexgis.plan(far, **RADIO, measured=links(["Farm", "Hall", 139], columns=["from", "to", "loss_db"]))
    summary, check = plan.summary(), hexgis.check(plan, trials=20).summary()
    assert [summary[key] for key in ("relays", "chance_joined", "least_margin_db")] == [0, 1, 3]
    assert check["holds"] and check["survival"]["probability"] == 1 and plan.links["measured"].all()
    plan.nodes.loc[0, "geometry"] = shapely.Point(5.001, 22)
    assert not hexgis.check(plan).holds


@pytest.mark.parametrize(
    "text",
    [
        "from,to,loss_db\nHall,Farm,135.5\n",
        "\ufeffFrom;To;RSSI (dBm)\r\n!a1b2;007;-109,5\r\n",
        "Survey of May\n\nfrom\tto\trssi_dbm\nhall\t2\t-100 dBm\nFarm\tHall\t−109.5\n",
    ],
)
def test_the_models_error_is_the_measured_loss_less_the_predicted(direct, tmp_path, text):
    (tmp_path / "links.csv").write_text(text, encoding="utf-8")
    error_db = pytest.approx(135.5 - direct.links["loss_db"][0], abs=0.02)
    assert (
        hexgis.check(direct, measured=tmp_path / "links.csv", trials=0).summary()["model_error_db"]
        == error_db
    )
    assert (
        hexgis.plan(SITES, **RADIO, measured=tmp_path / "links.csv").summary()["model_error_db"] == error_db
    )


@pytest.mark.parametrize(
    "text, words",
    [
        ("from,to,works\nHall,Frm,yes", "row 2.*'Frm'. Did you mean 'Farm'"),
        ("from,to,works\nHall,Twin,yes", "'Twin' could be"),
        ("from,to,works\nHall,Hall,yes", "both ends"),
        ("from,to,works\nHall,,yes", "no name"),
        ("from,to,works\nHall,Farm,perhaps", "Write yes or no"),
        ("from,to,works\nHall,Farm,", "no measurement"),
        ("from,to,works", "no measurement"),
        ("from,to,rssi_dbm\nHall,Farm,109", "such as -109"),
        ("from,to,loss_db\nHall,Farm,130", "only a link budget"),
        ("a,b,c\nHall,Farm,yes", "needs the columns from and to"),
    ],
)
def test_a_measurement_that_cannot_be_placed_or_read_is_a_clear_error(tmp_path, text, words):
    sites = sites_at(moved((5, 22), 90, [0, 500, 900, 1300]), name=["Hall", "Farm", "Twin", "Twin"])
    (tmp_path / "links.csv").write_text(f"{text}\n")
    with pytest.raises(hexgis.InputError, match=words):
        hexgis.plan(sites, range_m=1000, measured=tmp_path / "links.csv")


def test_an_export_takes_new_measurements_into_the_plan(direct, tmp_path):
    (plan,) = direct.to_file(tmp_path / "plan.geojson")
    links(["Hall", "Farm", False]).to_csv(tmp_path / "links.csv", index=False)
    arguments = [plan, "--measured", tmp_path / "links.csv", "-o", tmp_path / "surveyed.geojson"]
    CliRunner().invoke(app, ["export", *map(str, arguments)])
    (tmp_path / "links.csv").unlink()
    assert not hexgis.check(tmp_path / "surveyed.geojson").holds
