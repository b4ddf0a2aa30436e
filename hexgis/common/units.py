"""Quantities as people type and read them."""

from __future__ import annotations

import math
import re

from ..errors import InputError

_METRES = {"m": 1.0, "km": 1000.0, "mi": 1609.344, "ft": 0.3048}
_SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0}
_KILOHERTZ = {"kHz": 1.0, "Hz": 0.001, "MHz": 1000.0}
_MEGAHERTZ = {"MHz": 1.0, "GHz": 1000.0}

_WATTS = {"W": 1.0, "mW": 0.001}
_IN_WORDS = {
    **dict.fromkeys(["metre", "meter"], "m"),
    **dict.fromkeys(["kilometre", "kilometer", "km"], "km"),
    **dict.fromkeys(["foot", "feet"], "ft"),
    **dict.fromkeys(["second", "sec"], "s"),
    **dict.fromkeys(["minute", "min"], "min"),
    **dict.fromkeys(["hour", "hr"], "h"),
    "mile": "mi",
    "kilohertz": "khz",
    "megahertz": "mhz",
    "gigahertz": "ghz",
    "watt": "w",
    "milliwatt": "mw",
}

_QUANTITY = re.compile(r"\s*([+-]?(?:(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?|inf|nan))\s*([a-z]*)\s*", re.I)
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def parse_length_m(text: str, option: str, *, zero_allowed: bool = False) -> float:
    if zero_allowed and text.strip() == "0":  # nothing is the same in every unit
        return 0.0
    return _parse(text, option, _METRES, "9.1km or 200m", zero_allowed)


def parse_duration_s(text: str, option: str) -> float:
    return _parse(text, option, _SECONDS, "30s or 5min", False)


def parse_frequency_mhz(text: str, option: str) -> float:
    return _parse(text, option, _MEGAHERTZ, "868MHz or 2.4GHz", False)


def parse_angle_deg(text: str, option: str) -> float:
    """Degrees, or a gradient in percent."""
    number = re.sub(r"\s*(?:°|º|deg|degrees?|%)\s*$", "", text, flags=re.I)
    match = _QUANTITY.fullmatch(number)
    if not match or match[2]:
        raise InputError(f"{option} {text!r} cannot be read. Give degrees, such as 25, or a gradient: 45%.")
    value = _parse(number, option, {"": 1.0}, "25", False)
    return round(math.degrees(math.atan(value / 100)), 2) if "%" in text else value


def parse_bandwidth_khz(text: str, option: str) -> float:
    """A bare number is kHz, as the radios' own settings have it."""
    match = _QUANTITY.fullmatch(text)
    return _parse(text + "kHz" * bool(match and not match[2]), option, _KILOHERTZ, "125kHz", False)


def parse_share(text: str, option: str) -> float:
    """From 90% or 0.9."""
    number, is_percent = text.strip().removesuffix("%"), text.strip().endswith("%")
    match = _QUANTITY.fullmatch(number)
    if not match or match[2]:
        raise InputError(f"{option} {text!r} cannot be read. Give a percentage, such as 90%.")
    share = float(match[1].replace(",", "."))
    if not is_percent and 1 < share <= 100:
        raise InputError(f"{option} {text} is over the whole, which is 1 or 100%. Is {text}% meant?")
    return round(share / 100, 12) if is_percent else share


def format_share(share: float) -> str:
    """To a tenth of a percent, and never rounded up to the whole."""
    return f"{min(100 * share, 99.9 if share < 1 - 1e-9 else math.inf):.1f}".removesuffix(".0") + "%"


def parse_decibels(text: str, option: str, *, unit: str) -> float:
    """`unit` is dB, dBi or dBm. A power may be given in watts."""
    match = _QUANTITY.fullmatch(text.replace("−", "-"))
    typed = _symbol(match[2]) if match else None
    if unit == "dBm" and typed in ("w", "mw"):
        return round(30 + 10 * math.log10(_parse(text, option, _WATTS, "500mW", False)), 2)
    # A bare power could be watts; a bare gain or loss can only be decibels.
    if not match or typed not in (("dbm",) if unit == "dBm" else (unit.lower(), "db", "")):
        raise InputError(f"{option} {text!r} cannot be read. Give a number and the unit {unit}.")
    return float(match[1].replace(",", "."))


def parse_amount(text: str, option: str) -> float:
    """A price, in whatever money the user counts in."""
    match = _QUANTITY.fullmatch(text)
    if not match or match[2]:
        raise InputError(f"{option} {text!r} cannot be read. Give a plain number, such as 2500 or 0.5.")
    return _parse(text, option, {"": 1.0}, "2500", True)


def format_amount(amount: float) -> str:
    return f"{amount:,.2f}".removesuffix(".00")


def format_length(length_m: float) -> str:
    if abs(length_m) >= 100_000:
        return f"{length_m / 1000:,.0f} km"
    if abs(length_m) >= 1000:
        return f"{length_m / 1000:.2f}".rstrip("0").rstrip(".") + " km"
    return f"{length_m:.{0 if abs(length_m) >= 100 else 2}f}".removesuffix(".00") + " m"


def counted(count: int, noun: str) -> str:
    """'1 relay', '1,200 relays'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _symbol(unit: str) -> str:
    return _IN_WORDS.get(unit.lower().removesuffix("s"), unit.lower())


def _parse(text: str, option: str, units: dict[str, float], example: str, zero_allowed: bool) -> float:
    match = _QUANTITY.fullmatch(text)
    advice = f"Give a number and a unit ({', '.join(units)}), such as {example}."
    if not match:
        raise InputError(f"{option} {text!r} cannot be read. {advice}")
    number, unit = match.groups()
    factor = {name.lower(): size for name, size in units.items()}.get(_symbol(unit))
    if factor is None:
        fault = f"the unknown unit {unit!r}" if unit else "no unit"
        raise InputError(f"{option} {text} has {fault}. {advice}")
    if _THOUSANDS_OR_DECIMALS.fullmatch(number):
        readings = (number.replace(",", mark) + unit for mark in ("", "."))
        raise InputError(f"{option} {text} is ambiguous. Write {' or '.join(readings)}.")
    value = float(number.replace(",", ".")) * factor
    if not math.isfinite(value) or value < 0 or (value == 0 and not zero_allowed):
        raise InputError(f"{option} {text} must be {'zero or ' if zero_allowed else ''}positive and finite.")
    return float(f"{value:.15g}")  # 8.2km is 8200, not 8199.999999999999
