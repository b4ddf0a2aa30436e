"""The answer that the terminal, the report and the dock lead with, and whether its advice works."""

import html
import re

import geopandas as gpd
import numpy as np
import pytest
import shapely
from typer.testing import CliRunner

import hexgis
from hexgis.cli import app
from hexgis.engine.answer import answer_of
from hexgis.options import OPTIONS
from tests.oracles import moved, sites_at, write_raster

pytestmark = pytest.mark.filterwarnings("ignore::hexgis.HexgisWarning")
CENTRE = (20.0, 10.0)
RADIO = {"radio": "meshtastic-longfast", "region": "EU_868", "mast_m": 10, "shape": "circle"}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    path = tmp_path_factory.mktemp("plain") / "dem.tif"
    write_raster(path, np.full((40, 200), 100, "int16"), (19.9, 9.9, 20.9, 10.1))
    return path


def eastward(*along_m):
    return sites_at(moved(CENTRE, 90, list(along_m)))


def answer(plan):
    return answer_of(plan.summary())


def advice(plan, option):
    (found,) = [each for each in answer(plan).advice if option in each.changes]
    words = found.flags.split()
    flags = {each.flag: each for each in OPTIONS.values()}
    typed = {
        flags[flag].name: flags[flag].kind.parsed(text, flag) for flag, text in zip(words[::2], words[1::2])
    }
    assert typed == found.changes and found.button
    return found.changes


def test_the_terminal_a_check_and_the_report_give_one_answer(plain, tmp_path):
    plan = hexgis.plan(eastward(0, 12_000, 24_000), dem=plain, **RADIO)
    said = answer(plan)
    assert (said.headline, said.tone) == ("No new relay is needed to join all 3 sites", "good")
    page = html.unescape(plan.to_file(tmp_path / "report.html")[0].read_text(encoding="utf-8"))
    checked = CliRunner().invoke(app, ["check", str(*plan.to_file(tmp_path / "plan.gpkg")), "--trials", "0"])
    assert checked.stdout.startswith(said.headline)
    for text in (said.headline, *(text for _, text in said.lines)):
        assert text in page and text in checked.stdout
    before_the_details = checked.stdout.partition("Guarantee")[0]
    assert not re.search("range|drift|reach|gateway", before_the_details)
    assert all(unit == "dB" for unit in re.findall(r"margin\D{1,4}[\d.]+ (\w+)", checked.stdout))


def test_the_tone_agrees_with_the_warnings_and_the_doubts(plain):
    summary = hexgis.plan(eastward(0, 5000), dem=plain, **RADIO).summary()
    unreached = [{"node_id": 2, "name": "B", "reason": "It lies outside the raster."}]
    for change, tone in [
        ({}, "good"),
        ({"warnings": ["Skipped a row."]}, "caution"),
        ({"on_terrain": False}, "caution"),
        ({"chance_joined": 0.6}, "caution"),
        ({"unreached": [{**unreached[0], "over_budget": True}]}, "caution"),
        ({"unreached": unreached}, "bad"),
        ({"falls_short": True}, "bad"),
        ({"is_sound": False}, "bad"),
    ]:
        assert answer_of({**summary, **change}).tone == tone, change


@pytest.mark.parametrize(
    ("chance", "words"),
    [
        (1.0, "Very likely: .* over 99%"),
        (0.949, "Likely: .* 94%"),
        (0.5, "Doubtful: .* 50%"),
        (0, "Unlikely"),
    ],
)
def test_a_chance_is_an_estimate_and_never_rounded_up(plain, chance, words):
    summary = {**hexgis.plan(eastward(0, 5000), dem=plain, **RADIO).summary(), "chance_joined": chance}
    surely = dict(answer_of(summary).lines)["Will it work"]
    assert re.match(words, surely) and "estimated" in surely


def test_an_edited_plan_does_not_claim_to_join_its_sites():
    plan = hexgis.plan(eastward(0, 20_000), range_m=9000, method="smt")
    assert answer(plan).headline == "2 relays join both sites. Terrain was not considered"
    plan.nodes = plan.nodes[:3]
    assert "BROKEN" in answer(plan).headline and "join" not in answer(plan).headline


def test_a_plan_that_builds_nothing_and_misses_a_site_does_not_say_that_nothing_is_needed():
    plan = hexgis.plan(eastward(0, 5000, 30_000), range_m=9000, budget=0.5)
    assert answer(plan).headline.startswith("With no new relay, the plan joins 2 of the 3 sites")


def test_the_models_error_is_given_even_where_a_measurement_breaks_the_plan(tmp_path):
    plan = hexgis.plan(eastward(0, 15_000).assign(name=["Hall", "Mill"]), **RADIO)
    (tmp_path / "tried.csv").write_text(f"from,to,loss_db\nHall,Mill,{plan.links.loss_db[0] + 20}\n")
    said = answer(hexgis.check(plan, measured=tmp_path / "tried.csv", trials=0))
    assert said.tone == "bad" and "on average 20.0 dB over the prediction" in str(said.lines)


def test_a_star_has_gateways():
    said = answer(hexgis.plan(eastward(0, 2000), radio="lorawan-sf12", region="EU_868", mast_m=10))
    assert said.headline.startswith("1 gateway connects both sites")
    assert "relay" not in str(said.lines).lower()


def test_stronger_links_are_likelier(plain):
    sites, options = eastward(0, 36_000), {"dem": plain, "fade_margin_db": 0, **RADIO}
    plan = hexgis.plan(sites, only_at=eastward(18_000), **options)
    assert "Survey this link first" in str(answer(plan).advice)
    stronger = hexgis.plan(sites, only_at=eastward(18_000), **{**options, **advice(plan, "fade_margin_db")})
    assert plan.summary()["chance_joined"] < 0.8 < stronger.summary()["chance_joined"]


def test_the_sites_that_must_repeat_are_named_and_can_be_done_without(plain):
    sites, options = eastward(0, 20_000, 40_000), {"dem": plain, "only_at": eastward(20_500), **RADIO}
    plan = hexgis.plan(sites, **options)
    assert f"1 site repeats for others, day and night: {plan.nodes.name[1]}." in dict(
        map(reversed, answer(plan).lines)
    )
    without = hexgis.plan(sites, **options, **advice(plan, "sites_repeat")).summary()
    assert (without["sites_relied_on"], without["relays"], without["unreached"]) == (0, 1, [])


def test_the_remedy_in_a_reason_is_offered_and_reaches_the_site():
    towers = sites_at(moved(CENTRE, [0, 150], 9900))
    sites = sites_at([CENTRE, *moved(CENTRE, [0, 150], 19_800)])
    plan = hexgis.plan(sites, range_m=10_000, drift_m=0, only_at=towers)
    assert answer(plan).tone == "bad" and answer(plan).faults[0][0] == "Not reached"
    again = hexgis.plan(sites, range_m=10_000, drift_m=0, only_at=towers, **advice(plan, "shape"))
    assert again.summary()["unreached"] == []


def test_the_least_walk_that_would_do_is_offered_and_reaches_the_site():
    road = gpd.GeoDataFrame(geometry=[shapely.LineString(moved(CENTRE, 90, [0, 16_000]))], crs=4326)
    tower = sites_at(moved(moved(CENTRE, 90, [8000])[0], 0, [445]))
    options = {"range_m": 9000, "shape": "circle", "roads": road, "only_at": tower}
    changes = advice(hexgis.plan(eastward(0, 16_000), max_walk_m=100, **options), "max_walk_m")
    assert changes == {"max_walk_m": 450}
    assert hexgis.plan(eastward(0, 16_000), **changes, **options).summary()["unreached"] == []


def test_the_share_that_was_reached_can_be_asked_for():
    road = gpd.GeoDataFrame(geometry=[shapely.LineString(moved(CENTRE, 90, [0, 60_000]))], crs=4326)
    options = {"serve": road, "only_at": eastward(12_000), **RADIO}
    plan = hexgis.plan(eastward(0), **options)
    assert answer(plan).tone == "bad" and "short of the 90% asked for" in answer(plan).headline
    assert not hexgis.plan(eastward(0), **options, **advice(plan, "serve_share")).summary()["underserved"]
