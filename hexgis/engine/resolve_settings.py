"""From the options that were given to a plan's settings, with the budget, range and drift worked out."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..common.arrays import Floats
from ..common.units import format_length
from ..errors import InputError
from ..ground.places import Places
from ..options import OPTIONS, Settings, options_of, positive
from ..options.kinds import prices_by_height_m
from ..options.settings import DEFAULT_DRIFT_SHARE, PATH_OPTIONS, RADIO_OPTIONS, TERRAIN_OPTIONS
from ..radio.budget import MODULATION, TERMS, budget_in_words, radio_of
from ..radio.choice import loss_test_of
from ..radio.loss import LossModel
from ..radio.loss_test import LossTest
from ..radio.presets import is_star

if TYPE_CHECKING:
    from ..ground.constraints import Ground

TERRAIN_RANGE_M = 50_000.0
_OF_RADIOS = (*PATH_OPTIONS, "range_m")
_LEAST_USEFUL_RANGE_M = 10.0
_MOST_HEIGHTS_PAIRED = 40
# A figure that was worked out is worked out again when one of these changes.
_FOLLOWS = {
    "power_dbm": {"region", "gain_dbi"},
    "sensitivity_dbm": {"region", "frequency_mhz"},
}


def settings_of(values: Mapping[str, Any], *, on_terrain: bool) -> Settings:
    """`values` holds some of the options by name, and may hold other things."""
    given = {name: values[name] for name in options_of(Settings) if name in values}
    chosen = {**given, **radio_of(given)}
    if given.get("mast_prices") is not None:
        chosen["mast_m"] = _mast_beside_prices_m(chosen, on_terrain=on_terrain)
    if any(given.get(name) is not None for name in RADIO_OPTIONS):
        smooth_range_m = _smooth_range_m(chosen)
        if given.get("range_m") is None:
            chosen["range_m"] = TERRAIN_RANGE_M if on_terrain else smooth_range_m
    if chosen.get("range_m") is None:
        raise InputError("Give --range, such as --range 9.1km, or --radio with --region and --mast.")
    if given.get("drift_m") is None:
        chosen["drift_m"] = DEFAULT_DRIFT_SHARE * positive(chosen["range_m"], "range")
    worked_out = (name for name in options_of(Settings) if given.get(name) is None)
    return Settings(**chosen, derived=tuple(name for name in worked_out if chosen.get(name) is not None))


def given_values(settings: Settings) -> dict[str, Any]:
    """What a form shows: the options as they were given, with None for those that were worked out."""
    given = {
        name: None if name in settings.derived else getattr(settings, name) for name in options_of(Settings)
    }
    return given if settings.asked_power_dbm is None else {**given, "power_dbm": settings.asked_power_dbm}


def overridden(settings: Settings, changes: Mapping[str, Any], *, on_terrain: bool) -> Settings:
    """A saved plan's radios with some options changed. What is not changed keeps the plan's own figure."""
    changes = {name: value for name, value in changes.items() if value is not None}
    values = {name: getattr(settings, name) for name in PATH_OPTIONS}
    given = given_values(settings)
    for name, causes in _FOLLOWS.items():
        if changes.keys() & causes:
            values[name] = given[name]
    if "region" in changes or ("radio" in changes and settings.region and not given["frequency_mhz"]):
        values["frequency_mhz"] = None
    if "frequency_mhz" in changes:
        values["region"] = None
    if changes.keys() & {"radio", "sensitivity_dbm", "max_loss_db"}:
        values.update(dict.fromkeys(MODULATION))
    if any(changes.get(name) or values[name] for name in MODULATION):
        values["sensitivity_dbm"] = None
    if "radio" in changes:  # the antennas and the caution stay
        values.update(power_dbm=None, sensitivity_dbm=None, max_loss_db=None)
    if "max_loss_db" in changes:
        values.update(dict.fromkeys(TERMS))
    elif "max_loss_db" in settings.derived or changes.keys() & {*TERMS, *MODULATION}:
        values["max_loss_db"] = None
    # The range of a plan that had no radio was a guess, which a radio replaces.
    is_guess = not settings.has_radio and changes.keys() & RADIO_OPTIONS
    if not is_guess:
        values["range_m"] = given["range_m"]
    values.update({name: getattr(settings, name) for name in TERRAIN_OPTIONS})
    return settings_of({**values, **changes}, on_terrain=on_terrain)


def changed(
    settings: Settings, changes: Mapping[str, Any], *, on_terrain: bool, was_on_terrain: bool
) -> Settings:
    """A saved plan's settings with any options changed. Its drift and its limits stay, unless they are."""
    changes = {name: value for name, value in changes.items() if name in options_of(Settings)}
    derived = [name for name in settings.derived if name not in changes]
    gains_terrain = on_terrain and not was_on_terrain
    if changes.keys() & RADIO_OPTIONS or (
        settings.has_radio and (changes.keys() & _OF_RADIOS or gains_terrain)
    ):
        of_radios = {name: changes[name] for name in changes.keys() & _OF_RADIOS}
        radios = overridden(settings, of_radios, on_terrain=on_terrain)
        changes.update({name: getattr(radios, name) for name in (*_OF_RADIOS, "asked_power_dbm")})
        derived = [name for name in derived if name not in _OF_RADIOS]
        derived += [name for name in radios.derived if name in _OF_RADIOS]
    return dataclasses.replace(settings, **changes, derived=tuple(derived))


def masts_under(changes: Mapping[str, Any], own_m: Floats | None) -> Floats | None:
    """The heights of a plan's nodes for a link or a coverage map. A mast that is given replaces every one."""
    return own_m if changes.get("mast_m") is None else None


def with_own_masts(settings: Settings, sites: Places, ground: Ground) -> tuple[Settings, list[str]]:
    """With a radio and no raster, cut the range to one at which any two of these places' masts link.

    Where the masts are meant to differ it is that of the tallest on offer, and each link is tested too.
    """
    if not settings.has_radio or ground.terrain is not None or settings.mast_m is None:
        return settings, []
    places = [each for each in (sites, ground.towers, ground.existing, ground.hubs) if each is not None]
    masts_m = np.concatenate(
        [np.full(2, settings.mast_m), *(each.masts_or(settings.mast_m) for each in places)]
    )
    pairs_m, test = _pairs_of_heights_m(masts_m), loss_test_of(settings, None)
    if has_mixed_masts(settings):
        tallest_m, of_sites_m = max(settings.prices_by_mast_m), sites.masts_or(settings.mast_m)
        others_m = [of_sites_m.min(initial=tallest_m), tallest_m]
        least_m, most_m = test.smooth_range_m(np.array([others_m, [tallest_m] * 2])).tolist()
        range_m = settings.range_m
        if "range_m" in settings.derived:
            range_m = (
                least_m if is_star(settings) and np.ptp(np.append(of_sites_m, others_m[0])) == 0 else most_m
            )
        drift_m = (
            DEFAULT_DRIFT_SHARE * min(least_m, range_m) if "drift_m" in settings.derived else settings.drift_m
        )
        return dataclasses.replace(settings, range_m=max(range_m, _LEAST_USEFUL_RANGE_M), drift_m=drift_m), []
    ranges_m = test.smooth_range_m(pairs_m)
    range_m, (low_m, high_m) = float(ranges_m.min()), pairs_m[:, ranges_m.argmin()].tolist()
    if range_m >= settings.range_m:
        return settings, []
    masts = f"masts of {format_length(low_m)}" + f" and {format_length(high_m)}" * (low_m != high_m)
    if range_m < _LEAST_USEFUL_RANGE_M:
        raise InputError(
            f"The link budget reaches nowhere between {masts}. Raise the lowest masts, or the budget."
        )
    lowest = "" if low_m == high_m == settings.mast_m else "raise the lowest masts, or "
    warning = (
        f"The range is {format_length(range_m)}, not {format_length(settings.range_m)}: over a smooth Earth "
        f"the radio reaches no further between {masts}. To get more, {lowest}add --dem, so that each link "
        "is judged on its own ground and masts."
    )
    drift_m = DEFAULT_DRIFT_SHARE * range_m if "drift_m" in settings.derived else settings.drift_m
    derived = tuple(dict.fromkeys(("range_m", *settings.derived)))
    return dataclasses.replace(settings, range_m=range_m, drift_m=drift_m, derived=derived), [warning]


def has_mixed_masts(settings: Settings) -> bool:
    return settings.mast_prices is not None or settings.site_mast_m not in (None, settings.mast_m)


def _mast_beside_prices_m(chosen: Mapping[str, Any], *, on_terrain: bool) -> Any:
    """The height of the places that state none. With --site-mast the lowest on offer will do."""
    offered_m = prices_by_height_m(OPTIONS["mast_prices"].checked(chosen["mast_prices"]), "--mast-prices")
    if not on_terrain and all(chosen.get(name) is None for name in RADIO_OPTIONS):
        raise InputError("--mast-prices needs --dem or a radio: by range alone, masts play no part.")
    if chosen.get("mast_m") is None and chosen.get("site_mast_m") is None:
        raise InputError(
            "--mast-prices is for the relays. Give the sites' antennas a height too, with --site-mast."
        )
    return min(offered_m) if chosen.get("mast_m") is None else chosen["mast_m"]


def _smooth_range_m(chosen: Mapping[str, Any]) -> float:
    missing = [OPTIONS[name].flag for name in ("frequency_mhz", "mast_m") if chosen.get(name) is None]
    if missing:
        needs = " and ".join(missing).replace("--frequency", "--frequency or --region,").rstrip(",")
        raise InputError(f"A radio needs {needs}, as in --region EU_868 --mast 15m.")
    frequency_mhz, mast_m = (OPTIONS[name].checked(chosen[name]) for name in ("frequency_mhz", "mast_m"))
    test = LossTest(None, LossModel(frequency_mhz), chosen["max_loss_db"])
    masts_m = np.full((2, 1), mast_m)
    range_m = float(test.smooth_range_m(masts_m)[0])
    if range_m < _LEAST_USEFUL_RANGE_M:
        raise InputError(_reaches_nowhere(test, masts_m, budget_in_words(chosen)))
    return range_m


def _reaches_nowhere(test: LossTest, masts_m: Floats, budget: str) -> str:
    losses = test.model.over_smooth_earth(np.array([_LEAST_USEFUL_RANGE_M]), masts_m)
    of_masts_db = float((losses.total_db - losses.free_space_db)[0])
    masts = f", and masts of {format_length(masts_m[0, 0])} another {of_masts_db:.0f} dB" * (of_masts_db >= 1)
    return (
        f"The radio reaches nowhere with {budget}: at {test.model.frequency_mhz:.10g} MHz the first "
        f"{format_length(_LEAST_USEFUL_RANGE_M)} of free space lose {losses.free_space_db[0]:.0f} dB{masts}. "
        f"Check the budget's figures and their units{', or raise --mast' * bool(masts)}."
    )


def _pairs_of_heights_m(masts_m: Floats) -> Floats:
    """Two rows. The lowest masts fail first, unless the range is so short that a tall one's slant counts."""
    ordered_m = np.sort(masts_m)
    spread = np.linspace(1, len(ordered_m) - 1, _MOST_HEIGHTS_PAIRED).astype(np.int64)
    heights_m = ordered_m[np.unique([0, *spread])]
    return heights_m[np.array(np.triu_indices(len(heights_m), 1))]
