"""From the options that were given to a plan's settings, with the range and the drift worked out."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..errors import InputError
from ..options import Settings, options_of, positive
from ..options.settings import DEFAULT_DRIFT_SHARE


def settings_of(values: Mapping[str, Any], *, on_terrain: bool) -> Settings:
    """`values` holds some of the options by name, and may hold other things."""
    chosen = {name: values[name] for name in options_of(Settings) if name in values}
    derived = tuple(name for name in ("range_m", "drift_m") if chosen.get(name) is None)
    if "range_m" in derived:
        raise InputError("Give --range, such as --range 9.1km, or --radio with --frequency and --mast.")
    if "drift_m" in derived:
        chosen["drift_m"] = DEFAULT_DRIFT_SHARE * positive(chosen["range_m"], "range")
    return Settings(**chosen, derived=derived)
