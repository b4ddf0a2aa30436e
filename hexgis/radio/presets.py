"""The radios that --radio knows by name, and the sensitivity of any LoRa modulation."""

from __future__ import annotations

import difflib
import functools
import math
from typing import NamedTuple

from ..errors import InputError
from ..options import Settings

# What the list of presets gives its ranges at, unless it is told otherwise.
LISTED_FREQUENCY_MHZ, LISTED_MAST_M = 869.525, 10.0
LORA_POWER_DBM = 22.0  # the most that the usual chip, the SX1262, gives
WIDE_BAND_MHZ, _WIDENING = (2400.0, 2483.5), 3.25  # there Meshtastic's 250 kHz becomes 812.5
_NOISE_FIGURE_DB = 6.5  # which gives the sensitivity that Meshtastic publishes for each of its presets
_BANDWIDTHS_KHZ = (7.8, 1625.0)


class Family(NamedTuple):
    name: str
    power_dbm: float
    most_hops: int  # the links that a packet can travel, which is one more than its relays
    source: str
    default_hops: int = 1  # as it is shipped
    hop_setting: str | None = None  # how to raise that, given `hops` and `relays`


class Modulation(NamedTuple):
    spreading_factor: int
    bandwidth_khz: float


class Preset(NamedTuple):
    name: str
    label: str
    family: Family
    modulation: Modulation
    region: str | None = None  # if it is meant for one alone
    slot_hash: int | None = None  # by which Meshtastic picks its channel in a band

    def bandwidth_khz_at(self, frequency_mhz: float | None) -> float:
        is_wide = self.family is MESHTASTIC and WIDE_BAND_MHZ[0] <= (frequency_mhz or 0) <= WIDE_BAND_MHZ[1]
        return self.modulation.bandwidth_khz * (_WIDENING if is_wide else 1)


MESHTASTIC = Family(
    "Meshtastic",
    LORA_POWER_DBM,
    8,
    "the link budgets at 22 dBm in docs/about/overview/radio-settings.mdx of meshtastic/meshtastic "
    "(11e7090); at most 7 relays by src/mesh/MeshTypes.h of meshtastic/firmware (7754068).",
    4,
    "As shipped, Meshtastic carries a packet over 4 hops: set lora.hop_limit to {relays} on every node.",
)
MESHCORE = Family(
    "MeshCore",
    LORA_POWER_DBM,
    64,
    "the modulations and the 64 hops in platformio.ini and docs/faq.md of meshcore-dev/MeshCore (d929643), "
    "with Meshtastic's power and its sensitivity for the same modulation.",
    8,
    "As shipped, MeshCore's adverts stop after 8 hops: set flood.max.advert to {hops} on every repeater.",
)
LORAWAN = Family(
    "LoRaWAN",
    14.0,
    1,
    "an end device (SX1272) as signetlabdei/lorawan (82ea58a) models it. A gateway hears about 5 dB better, "
    "but a link must work both ways.",
)

_MESHTASTIC = {
    "ShortTurbo": Modulation(7, 500),
    "ShortFast": Modulation(7, 250),
    "ShortSlow": Modulation(8, 250),
    "MediumTurbo": Modulation(9, 500),
    "MediumFast": Modulation(9, 250),
    "MediumSlow": Modulation(10, 250),
    "LongTurbo": Modulation(11, 500),
    "LongFast": Modulation(11, 250),
    "LongModerate": Modulation(11, 125),
    "LiteFast": Modulation(9, 125),
    "LiteSlow": Modulation(10, 125),
    "NarrowFast": Modulation(7, 62.5),
    "NarrowSlow": Modulation(8, 62.5),
}
_LORAWAN_DBM = {7: -124.0, 8: -127.0, 9: -130.0, 10: -133.0, 11: -135.0, 12: -137.0}  # at 125 kHz


def _slot_hash(mode: str) -> int | None:
    """djb2 of the default channel's name. None for the modes whose channels are spaced in another way."""
    if mode.startswith(("Lite", "Narrow")):
        return None
    name = mode.replace("Moderate", "Mod")
    return functools.reduce(lambda total, letter: (33 * total + ord(letter)) % 2**32, name, 5381)


PRESETS = {
    preset.name: preset
    for preset in (
        *(
            Preset(
                f"meshtastic-{mode.lower()}", f"Meshtastic {mode}", MESHTASTIC, each, None, _slot_hash(mode)
            )
            for mode, each in _MESHTASTIC.items()
        ),
        Preset("meshcore", "MeshCore", MESHCORE, Modulation(8, 62.5)),
        Preset("meshcore-us", "MeshCore (USA and Canada)", MESHCORE, Modulation(7, 62.5), "US"),
        *(
            Preset(f"lorawan-sf{factor}", f"LoRaWAN SF{factor}", LORAWAN, Modulation(factor, 125))
            for factor in _LORAWAN_DBM
        ),
    )
}


def is_star(settings: Settings) -> bool:
    """Whether the radios talk only to gateways, and relay nothing."""
    preset = PRESETS.get(settings.radio or "")
    return preset is not None and preset.family is LORAWAN


def modulation_of(
    preset: Preset | None,
    spreading_factor: int | None,
    bandwidth_khz: float | None,
    frequency_mhz: float | None,
) -> Modulation | None:
    """The preset's at this frequency, but for what is given. None for a radio that is not known as LoRa."""
    if preset is not None:
        spreading_factor = spreading_factor or preset.modulation.spreading_factor
        bandwidth_khz = bandwidth_khz or preset.bandwidth_khz_at(frequency_mhz)
    if spreading_factor is None and bandwidth_khz is None:
        return None
    if spreading_factor is None or bandwidth_khz is None:
        raise InputError(
            "With no --radio, --spreading-factor and --bandwidth go together, as in "
            "--spreading-factor 9 --bandwidth 125kHz."
        )
    if not _BANDWIDTHS_KHZ[0] <= bandwidth_khz <= _BANDWIDTHS_KHZ[1]:
        raise InputError(
            f"--bandwidth {bandwidth_khz:,.10g} kHz is no LoRa radio's, which run from 7.8 to 1,625 kHz. "
            "Is its unit right?"
        )
    return Modulation(spreading_factor, float(bandwidth_khz))


def sensitivity_dbm_of(modulation: Modulation, family: Family | None = None) -> float:
    """Thermal noise in the channel, plus the noise figure, plus the least SNR that the factor decodes."""
    factor, bandwidth_khz = modulation
    if family is LORAWAN and factor in _LORAWAN_DBM:
        return round(_LORAWAN_DBM[factor] + 10 * math.log10(bandwidth_khz / 125), 1)
    least_snr_db = 10 - 2.5 * factor
    return round(-174 + 10 * math.log10(1000 * bandwidth_khz) + _NOISE_FIGURE_DB + least_snr_db, 1)


def preset_named(name: str) -> Preset:
    """Case and separators are free, so that the firmware's own LONG_FAST is understood."""
    spellings = {letters(preset.name): preset for preset in PRESETS.values()}
    spellings.update({mode.lower(): PRESETS[f"meshtastic-{mode.lower()}"] for mode in _MESHTASTIC})
    spellings["meshtastic"] = spellings["longfast"]  # the firmware's default
    if letters(name) in spellings:
        return spellings[letters(name)]
    close = difflib.get_close_matches(letters(name), spellings, n=1)
    guess = f" Did you mean {spellings[close[0]].name}?" if close else ""
    raise InputError(
        f"--radio {name} is not known.{guess} `hexgis radios` lists the presets, and --power with "
        "--sensitivity describes any other radio."
    )


def letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))
