"""An option is declared once, and every front end follows the declaration."""

import inspect

import pytest
import typer

import hexgis
from hexgis.cli import app
from hexgis.options import OPTIONS
from tests.oracles import sites_at

SITES = [(20, 10), (20.1, 10)]


def test_plan_takes_just_the_declared_options_with_their_defaults():
    parameters = inspect.signature(hexgis.plan).parameters
    taken = {name: each.default for name, each in parameters.items() if name not in ("sites", "progress")}
    assert taken == {name: option.default for name, option in OPTIONS.items()}


@pytest.mark.parametrize("command", ["plan", "batch"])
def test_every_option_is_a_flag_with_its_help(command):
    helps = {
        each.opts[0]: each.help
        for each in typer.main.get_command(app).commands[command].params
        if each.opts[0].startswith("-")
    }
    assert all(helps[option.flag].startswith(option.help) for option in OPTIONS.values())


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        ("range_m", "5 miles", 8046.72),
        ("range_m", "2 Kilometres", 2000),
        ("mast_m", "100 feet", 30.48),
        ("time_s", "2 minutes", 120),
        ("leeway_m", "0", 0),
        ("power_dbm", "500mW", 26.99),
        ("power_dbm", "1 W", 30),
        ("sensitivity_dbm", "−131dBm", -131),
        ("gain_dbi", "-1,5", -1.5),
        ("budget", "1200.5", 1200.5),
    ],
)
def test_values_as_people_type_them(name, typed, value):
    assert OPTIONS[name].kind.parsed(typed, OPTIONS[name].flag) == value


@pytest.mark.parametrize(
    ("name", "typed"),
    [("power_dbm", "22"), ("gain_dbi", "2m"), ("budget", "1,200"), ("budget", "-1"), ("budget", "5k")],
)
def test_a_doubtful_value_is_refused_by_its_flag(name, typed):
    with pytest.raises(hexgis.InputError, match=OPTIONS[name].flag):
        OPTIONS[name].kind.parsed(typed, OPTIONS[name].flag)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"cost": "price"}, "--cost .* needs --only-at"),
        ({"dem_unit": "ft"}, "--dem-unit .* needs --dem"),
        ({"weight": "people"}, "Give --budget or --hubs"),
        ({"mast_field": "people"}, "--mast-field"),
        ({"method": "smt", "max_hops": 3}, "smt cannot honour --max-hops"),
        ({"method": "smt", "sea": "never"}, "smt cannot honour --sea never"),
        ({"method": "egdo", "existing": sites_at(SITES)}, "egdo cannot honour --existing"),
        ({"sea": "sometimes"}, "Choose from avoid, never, allow"),
    ],
)
def test_an_option_with_nothing_to_act_on_is_refused(options, words):
    with pytest.raises(hexgis.InputError, match=words):
        hexgis.plan(sites_at(SITES).assign(people=[1, 2]), range_m=9100, **options)
