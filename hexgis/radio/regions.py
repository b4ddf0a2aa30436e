"""Each region's band and power limit, the frequency that a radio takes there, and the rules it may break."""

from __future__ import annotations

import difflib
import math
from typing import NamedTuple

from ..errors import InputError
from ..options import Settings
from .presets import LORAWAN, MESHCORE, MESHTASTIC, PRESETS, WIDE_BAND_MHZ, Preset, letters, modulation_of

# The gain that a limit leaves uncounted. What an antenna has beyond it comes off the power.
_ERP, _EIRP, _FCC, _CONDUCTED = 2.15, 0.0, 6.0, math.inf
_BASES = {_ERP: " ERP", _EIRP: " EIRP", _FCC: " into 6 dBi", _CONDUCTED: ""}
_NEAR_ITS_BAND = 0.02  # as 868 MHz is to EU_868, whose name it is
_US915_MHZ, _US915_SLOWEST = (902.0, 915.0), 10


class Region(NamedTuple):
    name: str
    place: str
    low_mhz: float
    high_mhz: float
    limit_dbm: float
    free_gain_dbi: float = _CONDUCTED

    @property
    def label(self) -> str:
        return f"{self.name} ({self.place})"

    @property
    def band_text(self) -> str:
        return f"{self.low_mhz:g} to {self.high_mhz:g} MHz"

    @property
    def limit_text(self) -> str:
        return f"{self.limit_dbm:g} dBm{_BASES[self.free_gain_dbi]}"

    @property
    def width_khz(self) -> float:
        return round(1000 * (self.high_mhz - self.low_mhz), 3)

    def holds(self, frequency_mhz: float) -> bool:
        return self.low_mhz <= frequency_mhz <= self.high_mhz

    def most_power_dbm(self, gain_dbi: float) -> float:
        """The most that a transmitter may put into an antenna of this gain."""
        return round(self.limit_dbm - max(gain_dbi - self.free_gain_dbi, 0), 2)


# Bands and limits are those of src/mesh/RadioInterface.cpp in meshtastic/firmware (7754068), less the
# amateur bands. QGIS numbers the choices, so a new one goes last.
REGIONS = {
    region.name: region
    for region in (
        Region("EU_868", "Europe", 869.4, 869.65, 27, _ERP),
        Region("US", "USA and Canada", 902.0, 928.0, 30, _FCC),
        Region("ANZ", "Australia and New Zealand", 915.0, 928.0, 30, _EIRP),
        Region("ANZ_433", "Australia and New Zealand", 433.05, 434.79, 14, _EIRP),
        Region("BR_902", "Brazil", 902.0, 907.5, 30),
        Region("CN", "China", 470.0, 510.0, 19),
        Region("EU_433", "Europe", 433.0, 434.0, 10, _ERP),
        Region("EU_866", "Europe", 865.6, 867.6, 27, _ERP),
        Region("EU_N_868", "Europe, narrow channels", 869.4, 869.65, 27, _ERP),
        Region("IN", "India", 865.0, 867.0, 30),
        Region("JP", "Japan", 920.5, 923.5, 13),
        Region("KR", "South Korea", 920.0, 923.0, 23),
        Region("KZ_433", "Kazakhstan", 433.075, 434.775, 10, _EIRP),
        Region("KZ_863", "Kazakhstan", 863.0, 868.0, 30),
        Region("LORA_24", "2.4 GHz, worldwide", *WIDE_BAND_MHZ, 10),
        Region("MY_433", "Malaysia", 433.0, 435.0, 20),
        Region("MY_919", "Malaysia", 919.0, 924.0, 27),
        Region("NP_865", "Nepal", 865.0, 868.0, 30),
        Region("NZ_865", "New Zealand", 864.0, 868.0, 36, _EIRP),
        Region("PH_433", "Philippines", 433.0, 434.7, 10, _ERP),
        Region("PH_868", "Philippines", 868.0, 869.4, 14, _ERP),
        Region("PH_915", "Philippines", 915.0, 918.0, 24, _EIRP),
        Region("RU", "Russia", 868.7, 869.2, 20),
        Region("SG_923", "Singapore", 917.0, 925.0, 20),
        Region("TH", "Thailand", 920.0, 925.0, 27),
        Region("TW", "Taiwan", 920.0, 925.0, 27),
        Region("UA_433", "Ukraine", 433.0, 434.7, 10),
    )
}
_OTHER_NAMES = {"us915": "US", "us902": "US", "usa": "US", "au915": "ANZ", "in865": "IN", "kr920": "KR"}
# LoRaWAN's uplinks in Europe lie outside the meshes' sub-band, where far less power is allowed.
_LORAWAN_EUROPE = Region("EU_868", "Europe", 863.0, 870.0, 14, _ERP)
_CHANNELS_MHZ = {
    (MESHCORE, "EU_868"): 869.618,
    (MESHCORE, "EU_N_868"): 869.618,
    (MESHCORE, "US"): 910.525,
    (LORAWAN, "EU_868"): 868.1,
    (LORAWAN, "US"): 903.9,
}


def region_named(name: str, preset: Preset | None = None) -> Region:
    """Case and separators are free. The band and the limit are those that hold for this preset."""
    spellings = {**{letters(known): known for known in REGIONS}, **_OTHER_NAMES}
    if letters(name) not in spellings:
        close = difflib.get_close_matches(letters(name), spellings, n=1, cutoff=0.5)
        guess = f" Did you mean {spellings[close[0]]}?" if close else ""
        raise InputError(f"--region {name} is not known.{guess} Choose from {', '.join(REGIONS)}.")
    region = REGIONS[spellings[letters(name)]]
    is_lorawan = preset is not None and preset.family is LORAWAN
    return _LORAWAN_EUROPE if is_lorawan and region.name == _LORAWAN_EUROPE.name else region


def default_frequency_mhz(preset: Preset | None, region: Region | None) -> float | None:
    """The channel that the firmware takes in a region, or else its band's middle. None with no region."""
    if region is None and preset is not None and preset.region is not None:
        region = REGIONS[preset.region]
    if region is None:
        return None
    middle_mhz = round((region.low_mhz + region.high_mhz) / 2, 6)
    if preset is None:
        return middle_mhz
    if preset.family is not MESHTASTIC:
        return _CHANNELS_MHZ.get((preset.family, region.name), middle_mhz)
    bandwidth_khz = preset.bandwidth_khz_at(middle_mhz)
    slots = int(region.width_khz // bandwidth_khz)
    if not slots or preset.slot_hash is None:
        return middle_mhz
    return round(region.low_mhz + (preset.slot_hash % slots + 0.5) * bandwidth_khz / 1000, 6)


def check_frequency(frequency_mhz: float, region: Region) -> None:
    if not region.low_mhz * (1 - _NEAR_ITS_BAND) <= frequency_mhz <= region.high_mhz * (1 + _NEAR_ITS_BAND):
        raise InputError(
            f"--frequency {frequency_mhz:.10g} MHz is not in --region {region.name}, whose band is "
            f"{region.band_text}. Leave out one of the two."
        )


def radio_warnings(settings: Settings) -> list[str]:
    """The rules that the radio breaks. With no region, those that it would break in every one at its band."""
    frequency_mhz, preset = settings.frequency_mhz, PRESETS.get(settings.radio or "")
    if frequency_mhz is None or not settings.has_radio:
        return []
    modulation = modulation_of(preset, settings.spreading_factor, settings.bandwidth_khz, frequency_mhz)
    if settings.region is not None:
        regions = [region_named(settings.region, preset)]
    else:  # a radio that is no LoRa radio may well be licensed
        regions = [region_named(name, preset) for name in REGIONS if modulation is not None]
        regions = [region for region in regions if region.holds(frequency_mhz)]
    at, said = f"{frequency_mhz:.10g} MHz", _power_warnings(settings, regions)
    if settings.region is not None and not regions[0].holds(frequency_mhz):
        said.append(
            f"{at} is outside the band of {regions[0].name}, {regions[0].band_text}, so another power limit "
            "may hold there. Leave out --frequency to get the region's."
        )
    if preset is not None and preset.region and not REGIONS[preset.region].holds(frequency_mhz):
        band = REGIONS[preset.region].band_text
        said.append(f"{preset.label} is for {band}, and this is at {at}. Is that meant?")
    if modulation is None:
        return said
    if regions and all(modulation.bandwidth_khz > region.width_khz for region in regions):
        widest = max(regions, key=lambda region: region.width_khz)
        said.append(
            f"A channel of {modulation.bandwidth_khz:g} kHz is wider than the band of {widest.name}, which "
            f"has {widest.width_khz:g} kHz, so the radios cannot use it at {at}. Choose a narrower --radio."
        )
    is_in_us = settings.region == "US" or (
        not settings.region and _US915_MHZ[0] <= frequency_mhz <= _US915_MHZ[1]
    )
    is_too_slow = modulation.spreading_factor > _US915_SLOWEST and modulation.bandwidth_khz <= 125
    if preset is not None and preset.family is LORAWAN and is_in_us and is_too_slow:
        said.append(
            f"US915 has no SF{modulation.spreading_factor} at 125 kHz: its uplinks stop at SF10, so devices "
            "there reach less far than this. Give --radio lorawan-sf10."
        )
    if REGIONS["LORA_24"].holds(frequency_mhz) and modulation.bandwidth_khz < 200:
        said.append(
            f"LoRa radios at {at} have no channel under 203 kHz, and this has {modulation.bandwidth_khz:g} "
            "kHz, so they are deafer than this counts on. Give their --bandwidth."
        )
    return said


def _power_warnings(settings: Settings, regions: list[Region]) -> list[str]:
    power_dbm, gain_dbi = settings.power_dbm, settings.gain_dbi
    if power_dbm is None or gain_dbi is None or not regions:
        return []
    if settings.asked_power_dbm is not None:
        return [
            f"The power is {power_dbm:g} dBm, not {settings.asked_power_dbm:g}: {regions[0].name} has a "
            f"limit of {regions[0].limit_text}, and the antennas have {gain_dbi:g} dBi. If you hold a "
            "licence for more, give --frequency in place of --region."
        ]
    most_dbm = max(region.most_power_dbm(gain_dbi) for region in regions)
    if power_dbm <= most_dbm:
        return []
    limits = ", ".join(f"{each.name} {each.limit_text}" for each in regions if each.name != "EU_N_868")
    return [
        f"The budget counts on {power_dbm:g} dBm into {gain_dbi:g} dBi, which is over the limit at "
        f"{settings.frequency_mhz:.10g} MHz ({limits}). Unless you hold a licence for more, give --region, "
        f"which caps the power, or a --power of at most {most_dbm:g} dBm."
    ]
