"""The link budget: the greatest loss at which a link still works."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..errors import InputError
from ..options import OPTIONS, Settings
from ..options.settings import RADIO_OPTIONS
from .presets import LORA_POWER_DBM, PRESETS, Preset, modulation_of, preset_named, sensitivity_dbm_of
from .regions import Region, check_frequency, default_frequency_mhz, region_named

DEFAULT_GAIN_DBI = 2.0
DEFAULT_FADE_MARGIN_DB = 15.0
TERMS = ("power_dbm", "gain_dbi", "sensitivity_dbm", "fade_margin_db")
MODULATION = ("spreading_factor", "bandwidth_khz")


def radio_of(given: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that follow from the radio's options: the frequency and, with a radio, its budget."""
    named = {
        name: OPTIONS[name].checked(given.get(name)) for name in (*RADIO_OPTIONS, "region", "frequency_mhz")
    }
    preset = None if named["radio"] is None else preset_named(named["radio"])
    region = None if named["region"] is None else region_named(named["region"], preset)
    frequency_mhz = named["frequency_mhz"] or default_frequency_mhz(preset, region)
    if region is not None and frequency_mhz is not None:
        check_frequency(frequency_mhz, region)
    chosen = {"region": None if region is None else region.name, "frequency_mhz": frequency_mhz}
    if all(named[name] is None for name in RADIO_OPTIONS):
        return chosen
    budget = _budget({**named, **chosen}, preset, region)
    return {**chosen, "radio": None if preset is None else preset.name, **budget}


def _budget(named: Mapping[str, Any], preset: Preset | None, region: Region | None) -> dict[str, Any]:
    if named["max_loss_db"] is not None:
        _refuse_beside(named, "--max-loss is the whole link budget", *TERMS, *MODULATION)
        return {"max_loss_db": named["max_loss_db"]}
    if named["sensitivity_dbm"] is not None:
        _refuse_beside(named, "--sensitivity is given outright", *MODULATION)

    terms = {"gain_dbi": DEFAULT_GAIN_DBI, "fade_margin_db": DEFAULT_FADE_MARGIN_DB}
    modulation = modulation_of(preset, *(named[name] for name in (*MODULATION, "frequency_mhz")))
    if modulation is not None:
        terms["power_dbm"] = LORA_POWER_DBM if preset is None else preset.family.power_dbm
        terms["sensitivity_dbm"] = sensitivity_dbm_of(modulation, None if preset is None else preset.family)
    terms.update({name: named[name] for name in TERMS if named[name] is not None})
    missing = [OPTIONS[name].flag for name in TERMS if name not in terms]
    if missing:
        raise InputError(
            f"The link budget lacks {' and '.join(missing)}. Give --power and --sensitivity, such as "
            "--power 22dBm --sensitivity -131dBm, or a preset with --radio, or --max-loss."
        )
    if terms["sensitivity_dbm"] >= 0:
        raise InputError(
            f"--sensitivity {terms['sensitivity_dbm']:g} dBm is no receiver's, and would reach nowhere. "
            "Is its minus sign missing, as in -131dBm?"
        )
    if region is not None and terms["power_dbm"] > (most_dbm := region.most_power_dbm(terms["gain_dbi"])):
        terms.update(power_dbm=most_dbm, asked_power_dbm=named["power_dbm"])
    power_dbm, gain_dbi, sensitivity_dbm, fade_margin_db = (terms[name] for name in TERMS)
    return {**terms, "max_loss_db": round(power_dbm + 2 * gain_dbi - sensitivity_dbm - fade_margin_db, 6)}


def _refuse_beside(named: Mapping[str, Any], reason: str, *names: str) -> None:
    if flags := [OPTIONS[name].flag for name in names if named[name] is not None]:
        raise InputError(f"{reason}, so {' and '.join(flags)} would do nothing. Give one.")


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
    """A plan's or a link's `radio` key. None where links are not judged by their loss."""
    if not settings.has_radio:
        return None
    budget = {name: getattr(settings, name) for name in (*TERMS, "max_loss_db")}
    preset = PRESETS.get(settings.radio or "")  # a saved plan may name one that this release lacks
    label = settings.radio if preset is None else preset.label
    modulation = modulation_of(
        preset, settings.spreading_factor, settings.bandwidth_khz, settings.frequency_mhz
    )
    if modulation is not None and (preset is None or modulation != preset.modulation):
        label = f"{label or 'LoRa'} (SF{modulation.spreading_factor}, {modulation.bandwidth_khz:g} kHz)"
    band = f"{settings.frequency_mhz:.10g} MHz" + (f" in {settings.region}" if settings.region else "")
    return {
        "name": settings.radio,
        "region": settings.region,
        "frequency_mhz": settings.frequency_mhz,
        **(dict.fromkeys(MODULATION) if modulation is None else modulation._asdict()),
        **budget,
        "most_hops": None if preset is None else preset.family.most_hops,
        "text": f"{f'{label} at {band}' if label else band}: {budget_in_words(budget)}",
    }
