from unittest import mock

import numpy as np
import pytest

import hexgis
from hexgis.engine.resolve_settings import given_values, overridden, settings_of
from hexgis.options import METHODS
from hexgis.radio import presets
from hexgis.radio.budget import radio_summary
from tests.oracles import assert_guarantee, moved, scatter, sites_at
from tests.radio.made_up import CENTRE, LONGFAST

BAND = {"frequency_mhz": 869.525, "mast_m": 15}


def settled(on_terrain=False, **values):
    return settings_of(values, on_terrain=on_terrain)


@pytest.mark.parametrize(
    ("options", "budget_db"),
    [
        ({"radio": "meshtastic-longfast"}, 142),
        ({"radio": "LONG_FAST", "power_dbm": 27, "gain_dbi": 5.5}, 154),
        ({"radio": "meshcore", "fade_margin_db": 0}, 155.5),
        ({"radio": "lorawan-sf12", "sensitivity_dbm": -142.5}, 145.5),
        ({"power_dbm": 0, "sensitivity_dbm": -100, "gain_dbi": -1}, 83),
        ({"max_loss_db": 130}, 130),
        ({"radio": "meshcore", "max_loss_db": 130}, 130),
    ],
)
def test_the_budget_and_its_sum_in_words(options, budget_db):
    settings = settled(**BAND, **options)
    assert settings.max_loss_db == budget_db
    assert radio_summary(settings)["text"].endswith(f"{budget_db:g} dB")


def test_the_range_is_the_radios_with_no_raster_and_a_cap_with_one():
    assert settled(**LONGFAST).range_m == pytest.approx(30_650, abs=50)
    assert settled(**LONGFAST, on_terrain=True).range_m == 50_000
    assert settled(**LONGFAST, on_terrain=True, range_m=80_000).range_m == 80_000


def test_what_was_given_can_be_told_and_gives_the_same_settings_again():
    settings = settled(**LONGFAST, gain_dbi=2)
    given = given_values(settings)
    assert (given["gain_dbi"], given["power_dbm"], given["range_m"], given["drift_m"]) == (
        2,
        None,
        None,
        None,
    )
    assert settled(**given) == settings


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({**LONGFAST, "frequency_mhz": 29}, "outside the 30 MHz to 6 GHz"),
        ({**LONGFAST, "frequency_mhz": 6001}, "outside the 30 MHz to 6 GHz"),
        ({**LONGFAST, "radio": "meshtastic-longfats"}, "Did you mean meshtastic-longfast"),
        ({"radio": "meshcore", "mast_m": 5}, "needs --frequency or --region,"),
        ({"radio": "meshcore", "frequency_mhz": 868}, "needs --mast,"),
        ({**BAND, "power_dbm": 20}, "lacks --sensitivity"),
        ({**BAND, "fade_margin_db": 10, "range_m": 5000}, "lacks --power and --sensitivity"),
        ({**BAND, "max_loss_db": 140, "gain_dbi": 3}, "--gain would do nothing"),
        ({**LONGFAST, "sensitivity_dbm": 131}, "minus sign"),
        ({**LONGFAST, "fade_margin_db": 200}, "reaches nowhere.*200 dB fade margin"),
        ({**BAND, "max_loss_db": 80, "mast_m": 1}, "reaches nowhere.*raise --mast"),
    ],
)
def test_refusals_name_the_cause(options, words):
    with pytest.raises(hexgis.InputError, match=words):
        settled(**options)


def test_a_change_keeps_the_rest_of_a_plans_radio():
    settings = settled(**LONGFAST, gain_dbi=5)

    def budget_db(**changes):
        return overridden(settings, changes, on_terrain=False).max_loss_db

    assert budget_db(mast_m=5) == 148
    assert budget_db(power_dbm=14) == 140
    assert budget_db(radio="meshtastic-shortfast") == 138
    assert budget_db(max_loss_db=120) == 120


@pytest.mark.parametrize("method", METHODS)
def test_every_method_plans_from_a_radio(method):
    plan = hexgis.plan(sites_at(scatter((20, 52), 50_000, 4)), **LONGFAST, method=method, lattice=0)
    assert_guarantee(plan, 30_700)
    assert (plan.links["margin_db"] >= 0).all()
    assert np.allclose(plan.links["loss_db"] + plan.links["margin_db"], 142, atol=0.011)


def test_a_range_beyond_the_radios_is_cut_and_a_shorter_one_is_kept():
    sites = sites_at(moved(CENTRE, [90, 270], 20_000))
    with pytest.warns(hexgis.HexgisWarning, match="The range is 30.6.* km, not 60 km"):
        assert len(hexgis.plan(sites, **LONGFAST, range_m=60_000).nodes) == 3
    assert hexgis.plan(sites, **LONGFAST, range_m=9000).settings.range_m == 9000


@pytest.mark.parametrize(
    ("masts_m", "budget_db", "apart_m"), [([2, None], 142, 25_000), ([90, None], 72, 200)]
)
def test_with_no_raster_a_sites_own_mast_may_shorten_the_range(masts_m, budget_db, apart_m):
    sites = sites_at(moved(CENTRE, [0, 90], [0, apart_m]), mast_m=masts_m)
    with pytest.warns(hexgis.HexgisWarning, match=f"reaches no further between masts of .*{masts_m[0]} m"):
        plan = hexgis.plan(sites, **BAND, max_loss_db=budget_db, shape="circle", drift_m=0)
    assert plan.settings.range_m < settled(**BAND, max_loss_db=budget_db).range_m
    assert (plan.links["margin_db"] >= 0).all()


def test_a_saved_plan_keeps_its_budget_when_its_preset_changes_or_goes(tmp_path):
    path = tmp_path / "plan.geojson"
    hexgis.plan(sites_at(moved(CENTRE, [90, 270], 12_000)), **LONGFAST).to_file(path)
    margin_db = hexgis.link(1, 2, plan=path).margin_db
    deaf = presets.PRESETS["meshtastic-longfast"]._replace(modulation=presets.Modulation(5, 500))
    with mock.patch.dict(presets.PRESETS, {deaf.name: deaf}):  # monkeypatch would not restore their order
        assert hexgis.check(path, trials=0) and hexgis.link(1, 2, plan=path).margin_db == margin_db
        del presets.PRESETS[deaf.name]
        assert hexgis.check(path, trials=0) and hexgis.link(1, 2, plan=path).margin_db == margin_db
