"""The link budget: the greatest loss at which a link still works."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..errors import InputError
from ..options import OPTIONS, Settings
from .presets import PRESETS, preset_named

DEFAULT_GAIN_DBI = 2.0
DEFAULT_FADE_MARGIN_DB = 15.0
TERMS = ("power_dbm", "gain_dbi", "sensitivity_dbm", "fade_margin_db")


def budget_of(given: Mapping[str, Any]) -> dict[str, Any]:
    """From the radio's options that were given: `radio`, `max_loss_db` and the terms that make it up."""
    named = {name: OPTIONS[name].checked(given.get(name)) for name in ("radio", "max_loss_db", *TERMS)}
    terms = {name: named[name] for name in TERMS if named[name] is not None}
    preset = None if named["radio"] is None else preset_named(named["radio"])
    radio = None if preset is None else preset.name
    if named["max_loss_db"] is not None:
        if terms:
            flags = " and ".join(OPTIONS[name].flag for name in terms)
            raise InputError(f"--max-loss is the whole link budget, so {flags} would do nothing. Give one.")
        return {"radio": radio, "max_loss_db": named["max_loss_db"]}

    terms = {"gain_dbi": DEFAULT_GAIN_DBI, "fade_margin_db": DEFAULT_FADE_MARGIN_DB, **terms}
    if preset is not None:
        terms = {"power_dbm": preset.family.power_dbm, "sensitivity_dbm": preset.sensitivity_dbm, **terms}
    missing = [OPTIONS[name].flag for name in TERMS if name not in terms]
    if missing:
        raise InputError(
            f"The link budget lacks {' and '.join(missing)}. Give --power and --sensitivity, such as "
            "--power 22dBm --sensitivity -131dBm, or a preset with --radio, or --max-loss."
        )
    power_dbm, gain_dbi, sensitivity_dbm, fade_margin_db = (terms[name] for name in TERMS)
    if sensitivity_dbm >= 0:
        raise InputError(
            f"--sensitivity {sensitivity_dbm:g} dBm is no receiver's, and would reach nowhere. "
            "Is its minus sign missing, as in -131dBm?"
        )
    max_loss_db = round(power_dbm + 2 * gain_dbi - sensitivity_dbm - fade_margin_db, 6)
    return {"radio": radio, **terms, "max_loss_db": max_loss_db}


def budget_in_words(budget: Mapping[str, Any]) -> str:
    """'22 dBm + 2 x 2 dBi - (-131 dBm) - 15 dB fade margin = 142 dB'."""
    total = f"{budget['max_loss_db']:g} dB"
    if budget.get("power_dbm") is None:
        return f"a budget of {total}"
    power_dbm, gain_dbi, sensitivity_dbm, fade_margin_db = (budget[name] for name in TERMS)
    return (
        f"{power_dbm:g} dBm {'-' if gain_dbi < 0 else '+'} 2 x {abs(gain_dbi):g} dBi "
        f"- ({sensitivity_dbm:g} dBm) - {fade_margin_db:g} dB fade margin = {total}"
    )


def radio_summary(settings: Settings) -> dict[str, Any] | None:
    if not settings.has_radio:
        return None
    budget = {name: getattr(settings, name) for name in (*TERMS, "max_loss_db")}
    preset = PRESETS.get(settings.radio or "")  # a saved plan may name one that this release lacks
    label = settings.radio if preset is None else preset.label
    band = f"{settings.frequency_mhz:.10g} MHz"
    return {
        "name": settings.radio,
        "frequency_mhz": settings.frequency_mhz,
        **budget,
        "most_hops": None if preset is None else preset.family.most_hops,
        "text": f"{f'{label} at {band}' if label else band}: {budget_in_words(budget)}",
    }
