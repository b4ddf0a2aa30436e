"""The radios that --radio knows by name."""

from __future__ import annotations

import difflib
from typing import NamedTuple

from ..errors import InputError

# What the list of presets gives its ranges at, unless it is told otherwise.
LISTED_FREQUENCY_MHZ, LISTED_MAST_M = 869.525, 10.0


class Family(NamedTuple):
    name: str
    power_dbm: float
    most_hops: int  # the links that a packet can travel, which is one more than its relays
    source: str


class Preset(NamedTuple):
    name: str
    label: str
    family: Family
    spreading_factor: int
    bandwidth_khz: float
    sensitivity_dbm: float


MESHTASTIC = Family(
    "Meshtastic",
    22.0,
    8,
    "the link budgets at 22 dBm in docs/about/overview/radio-settings.mdx of meshtastic/meshtastic "
    "(11e7090); at most 7 relays by src/mesh/MeshTypes.h of meshtastic/firmware (7754068).",
)
MESHCORE = Family(
    "MeshCore",
    22.0,
    64,
    "the modulations and the 64 hops in platformio.ini and docs/faq.md of meshcore-dev/MeshCore (d929643), "
    "with Meshtastic's power and its sensitivity for the same modulation.",
)
LORAWAN = Family(
    "LoRaWAN",
    14.0,
    1,
    "an end device (SX1272) as signetlabdei/lorawan (82ea58a) models it. A gateway hears about 5 dB better, "
    "but a link must work both ways.",
)

# Spreading factor, bandwidth in kHz and sensitivity in dBm.
_MESHTASTIC = {
    "ShortTurbo": (7, 500, -118.0),
    "ShortFast": (7, 250, -121.0),
    "ShortSlow": (8, 250, -123.5),
    "MediumTurbo": (9, 500, -123.0),
    "MediumFast": (9, 250, -126.0),
    "MediumSlow": (10, 250, -128.5),
    "LongTurbo": (11, 500, -128.0),
    "LongFast": (11, 250, -131.0),
    "LongModerate": (11, 125, -134.0),
    "LiteFast": (9, 125, -129.0),
    "LiteSlow": (10, 125, -131.5),
    "NarrowFast": (7, 62.5, -127.0),
    "NarrowSlow": (8, 62.5, -129.5),
}
_LORAWAN_DBM = {7: -124.0, 8: -127.0, 9: -130.0, 10: -133.0, 11: -135.0, 12: -137.0}

PRESETS = {
    preset.name: preset
    for preset in (
        *(
            Preset(f"meshtastic-{mode.lower()}", f"Meshtastic {mode}", MESHTASTIC, *figures)
            for mode, figures in _MESHTASTIC.items()
        ),
        Preset("meshcore", "MeshCore", MESHCORE, *_MESHTASTIC["NarrowSlow"]),
        Preset("meshcore-us", "MeshCore (USA and Canada)", MESHCORE, *_MESHTASTIC["NarrowFast"]),
        *(
            Preset(f"lorawan-sf{factor}", f"LoRaWAN SF{factor}", LORAWAN, factor, 125, sensitivity_dbm)
            for factor, sensitivity_dbm in _LORAWAN_DBM.items()
        ),
    )
}


def preset_named(name: str) -> Preset:
    """Case and separators are free, so that the firmware's own LONG_FAST is understood."""
    spellings = {_letters(preset.name): preset for preset in PRESETS.values()}
    spellings.update({mode.lower(): PRESETS[f"meshtastic-{mode.lower()}"] for mode in _MESHTASTIC})
    spellings["meshtastic"] = spellings["longfast"]  # the firmware's default
    if _letters(name) in spellings:
        return spellings[_letters(name)]
    close = difflib.get_close_matches(_letters(name), spellings, n=1)
    guess = f" Did you mean {spellings[close[0]].name}?" if close else ""
    raise InputError(
        f"--radio {name} is not known.{guess} `hexgis radios` lists the presets, and --power with "
        "--sensitivity describes any other radio."
    )


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))
