import pytest

import hexgis
from hexgis.engine.resolve_settings import given_values, overridden, settings_of
from hexgis.radio.budget import radio_summary
from hexgis.radio.regions import REGIONS, radio_warnings


def settled(**options):
    return settings_of({"mast_m": 10, **options}, on_terrain=True)


@pytest.mark.parametrize(
    ("radio", "region", "frequency_mhz", "power_dbm"),
    [
        ("longfast", "EU_868", 869.525, 22),
        ("longfast", "us", 906.875, 22),
        ("longfast", "eu-433", 433.875, 10),
        ("mediumfast", "US915", 913.125, 22),
        ("longfast", "JP", 923.375, 13),
        ("meshcore", "EU868", 869.618, 22),
        ("meshcore-us", None, 910.525, 22),
        ("lorawan-sf9", "EU_868", 868.1, 14),
    ],
)
def test_a_region_gives_the_firmwares_channel_and_caps_the_power(radio, region, frequency_mhz, power_dbm):
    settings = settled(radio=radio, region=region)
    assert (settings.frequency_mhz, settings.power_dbm) == (frequency_mhz, power_dbm)
    assert not radio_warnings(settings)


@pytest.mark.parametrize("region", REGIONS)
def test_longfast_breaks_no_rule_in_any_region(region):
    settings = settled(radio="longfast", region=region)
    assert REGIONS[region].holds(settings.frequency_mhz) and not radio_warnings(settings)


@pytest.mark.parametrize(
    ("region", "gain_dbi", "power_dbm"), [("EU_868", 8, 21.15), ("US", 9, 27), ("IN", 9, 30)]
)
def test_gain_counts_where_the_limit_is_on_radiated_power(region, gain_dbi, power_dbm):
    settings = settled(radio="longfast", region=region, power_dbm=33, gain_dbi=gain_dbi)
    assert settings.power_dbm == power_dbm and given_values(settings)["power_dbm"] == 33
    assert settings.max_loss_db == pytest.approx(power_dbm + 2 * gain_dbi + 131 - 15)
    assert f"{power_dbm} dBm, not 33" in radio_warnings(settings)[0]


@pytest.mark.parametrize(
    ("options", "sensitivity_dbm"),
    [
        ({"radio": "shortturbo", "region": "US"}, -118),
        ({"radio": "meshcore", "region": "EU_868"}, -129.5),
        ({"radio": "longfast", "region": "LORA_24"}, -125.9),
        ({"radio": "shortturbo", "frequency_mhz": 2450}, -112.9),
        ({"radio": "longfast", "region": "US", "spreading_factor": 9}, -126),
        ({"radio": "lorawan-sf7", "region": "US", "bandwidth_khz": 500}, -118),
        ({"spreading_factor": 11, "bandwidth_khz": 125, "region": "US"}, -134),
    ],
)
def test_the_modulation_gives_the_published_sensitivity(options, sensitivity_dbm):
    assert radio_summary(settled(**options))["sensitivity_dbm"] == sensitivity_dbm


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"radio": "longturbo", "frequency_mhz": 869.5}, "500 kHz is wider than the band of EU_868"),
        ({"radio": "longfast", "frequency_mhz": 433.875, "gain_dbi": 0}, "EU_433 10 dBm"),
        ({"radio": "longfast", "frequency_mhz": 869.5, "gain_dbi": 9}, "27 dBm ERP"),
        ({"radio": "meshcore", "frequency_mhz": 490}, "CN 19 dBm"),
        ({"radio": "lorawan-sf11", "region": "US"}, "stop at SF10"),
        ({"radio": "lorawan-sf12", "frequency_mhz": 905}, "stop at SF10"),
        ({"radio": "meshcore-us", "frequency_mhz": 868}, "902 to 928"),
        ({"radio": "meshcore", "region": "LORA_24"}, "203 kHz"),
        ({"radio": "longfast", "region": "EU_868", "frequency_mhz": 868}, "outside the band"),
    ],
)
def test_a_broken_rule_is_named(options, said):
    (warning,) = radio_warnings(settled(**options))
    assert said in warning


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"radio": "longfast", "region": "EU_869"}, "Did you mean EU_86"),
        ({"radio": "longfast", "region": "US", "frequency_mhz": 868}, "not in --region US"),
        ({"spreading_factor": 9, "region": "US"}, "go together"),
        ({"radio": "longfast", "region": "US", "bandwidth_khz": 125_000}, "unit"),
        ({"radio": "longfast", "region": "US", "spreading_factor": 9, "sensitivity_dbm": -120}, "nothing"),
    ],
)
def test_bad_radios(options, said):
    with pytest.raises(hexgis.InputError, match=said):
        settled(**options)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"mast_m": 5}, (433.875, 10, -131)),
        ({"region": "US"}, (906.875, 22, -131)),
        ({"region": "LORA_24"}, (pytest.approx(2440, abs=40), 10, -125.9)),
        ({"spreading_factor": 7}, (433.875, 10, -121)),
        ({"radio": "meshcore"}, (433.5, 10, -129.5)),
    ],
)
def test_what_a_plan_worked_out_follows_a_change_to_its_radio(changes, expected):
    changed = overridden(settled(radio="longfast", region="EU_433"), changes, on_terrain=True)
    assert (changed.frequency_mhz, changed.power_dbm, changed.sensitivity_dbm) == expected
