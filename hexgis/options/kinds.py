"""The kinds of value that options take: how each is typed, checked and shown."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Callable

from ..common.units import (
    format_length,
    format_share,
    parse_amount,
    parse_angle_deg,
    parse_bandwidth_khz,
    parse_decibels,
    parse_duration_s,
    parse_frequency_mhz,
    parse_length_m,
    parse_share,
)
from ..errors import InputError

if TYPE_CHECKING:
    from .option import Option


@dataclass(frozen=True)
class Kind:
    """By itself, plain text."""

    metavar: str

    def parsed(self, typed: Any, flag: str) -> Any:
        """The value for what was typed on the command line."""
        return typed

    def checked(self, value: Any, option: Option) -> Any:
        """Raises `InputError`. Turns numpy's numbers into Python's, which every writer can record."""
        return value

    def shown(self, value: Any) -> str:
        return str(value)


@dataclass(frozen=True)
class Name(Kind):
    """Text that picks one of a list that is kept elsewhere."""

    spelt: Callable[[str], str] = str.lower

    def checked(self, value: Any, option: Option) -> str:
        if not isinstance(value, str):
            raise InputError(f"{option.flag} takes a name, not {value!r}.")
        return self.spelt(value.strip())


@dataclass(frozen=True)
class Quantity(Kind):
    unit: str
    example: str
    parse: Callable[[str, str], float]
    zero_allowed: bool = False
    signed: bool = False

    def parsed(self, typed: str, flag: str) -> float:
        return self.parse(typed, flag)

    def checked(self, value: Any, option: Option) -> float:
        if self.signed:
            return finite(value, option.label.lower())
        return positive(value, option.label.lower(), zero_allowed=self.zero_allowed)

    def shown(self, value: float) -> str:
        return format_length(value) if self.unit == "m" else f"{value:,.10g} {self.unit}".strip()


@dataclass(frozen=True)
class Share(Quantity):
    """Over 0 and up to 1. It is typed and shown as a percentage."""

    def checked(self, value: Any, option: Option) -> float:
        share = finite(value, option.label.lower())
        if not 0 < share <= 1:
            raise InputError(
                f"{option.flag} must be over 0% and at most 100%, not {100 * share:,.10g}% ({share:g})."
            )
        return share

    def shown(self, value: float) -> str:
        return format_share(value)


@dataclass(frozen=True)
class Whole(Kind):
    least: int
    most: int

    def checked(self, value: Any, option: Option) -> int:
        return whole(value, option.flag, self.least, self.most)


@dataclass(frozen=True)
class Choice(Kind):
    labels: Mapping[str, str]  # QGIS numbers the choices, so a new one goes last

    def parsed(self, typed: str, flag: str) -> str:
        return typed.lower()

    def checked(self, value: Any, option: Option) -> str:
        if not isinstance(value, str) or value not in self.labels:
            raise InputError(f"{option.flag} {value} is not known. Choose from {', '.join(self.labels)}.")
        return value


@dataclass(frozen=True)
class Field(Kind):
    """The name of a column."""

    of: str = "sites"  # or the name of the option whose file has it


@dataclass(frozen=True)
class YesNoOrField(Kind):
    """A yes or a no for all the sites, or the name of the column that says it for each."""

    def checked(self, value: Any, option: Option) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if not isinstance(value, str) or not value.strip():
            raise InputError(f"{option.flag} takes yes, no or the name of a field, not {value!r}.")
        word = value.strip().lower()
        return {"yes": "yes", "true": "yes", "no": "no", "false": "no"}.get(word, value.strip())


@dataclass(frozen=True)
class PriceList(Kind):
    """Heights and their prices, kept as text such as 4m=1,10m=1.5. In Python it may be given as a dict."""

    def checked(self, value: Any, option: Option) -> str:
        if isinstance(value, Mapping):
            value = ",".join(f"{height_m}m={price}" for height_m, price in value.items())
        prices = prices_by_height_m(value, option.flag)
        return ",".join(f"{height_m:.10g}m={price:.12g}" for height_m, price in prices.items())


def prices_by_height_m(text: object, flag: str) -> dict[float, float]:
    """The entries of a `PriceList`, lowest first."""
    entries = (
        [entry.split("=") for entry in re.split("[,;]", text) if entry.strip()]
        if isinstance(text, str)
        else []
    )
    if not entries or any(len(entry) != 2 for entry in entries):
        raise InputError(
            f"{flag} takes heights and their prices, such as 4m=1,10m=1.5,20m=2.5, not {text!r}."
        )
    prices = {
        parse_length_m(height.strip(), flag): parse_amount(price.strip(), flag) for height, price in entries
    }
    if len(prices) < len(entries):
        raise InputError(f"{flag} gives a height twice: {text}.")
    return dict(sorted(prices.items()))


@dataclass(frozen=True)
class File(Kind):
    holds: tuple[str, ...]  # "points", "lines", "polygons", or a raster's "heights" or "classes"
    many: bool = False

    def parsed(self, typed: Any, flag: str) -> Any:
        return list(typed) if self.many else typed


def _parse_length_or_zero_m(text: str, flag: str) -> float:
    return parse_length_m(text, flag, zero_allowed=True)


LENGTH = Quantity("LENGTH", "m", "15m", parse_length_m)
LENGTH_OR_ZERO = Quantity("LENGTH", "m", "200m", _parse_length_or_zero_m, zero_allowed=True)
DURATION = Quantity("DURATION", "s", "30s", parse_duration_s)
FREQUENCY = Quantity("FREQUENCY", "MHz", "868MHz", parse_frequency_mhz)
POWER = Quantity("POWER", "dBm", "22dBm", partial(parse_decibels, unit="dBm"), signed=True)
SENSITIVITY = Quantity("POWER", "dBm", "-131dBm", partial(parse_decibels, unit="dBm"), signed=True)
GAIN = Quantity("GAIN", "dBi", "2dBi", partial(parse_decibels, unit="dBi"), signed=True)
LOSS = Quantity("LOSS", "dB", "142dB", partial(parse_decibels, unit="dB"), zero_allowed=True)
ANGLE = Quantity("DEGREES", "°", "25", parse_angle_deg)
BANDWIDTH = Quantity("WIDTH", "kHz", "125kHz", parse_bandwidth_khz)
SHARE = Share("SHARE", "", "90%", parse_share)
AMOUNT = Quantity("N", "", "", parse_amount, zero_allowed=True)


def finite(value: object, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"The {what} must be a finite number, not {value!r}.")
    return float(value)


def positive(value: object, what: str, *, zero_allowed: bool = False) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"The {what} must be a number, not {value!r}.")
    number = float(value)
    if not math.isfinite(number) or number < 0 or (number == 0 and not zero_allowed):
        sign = "zero or positive" if zero_allowed else "positive"
        raise InputError(f"The {what} must be {sign} and finite, not {number:g}.")
    return number


def whole(value: object, option: str, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise InputError(f"{option} must be a whole number from {least:,} to {most:,}, not {value!r}.")
    return int(value)
