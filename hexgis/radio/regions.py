"""The power that Meshtastic's firmware allows in each band, which a preset knows nothing of."""

from __future__ import annotations

from ..options import Settings
from .presets import MESHTASTIC, PRESETS

# From src/mesh/RadioInterface.cpp of meshtastic/firmware (7754068): the band in MHz, and the limit in dBm.
# The amateur bands, which need a licence, are left out.
_REGIONS = {
    "EU_433": (433.0, 434.0, 10),
    "ANZ_433": (433.05, 434.79, 14),
    "KZ_433": (433.075, 434.775, 10),
    "MY_433": (433.0, 435.0, 20),
    "PH_433": (433.0, 434.7, 10),
    "UA_433": (433.0, 434.7, 10),
    "CN": (470.0, 510.0, 19),
    "KZ_863": (863.0, 868.0, 30),
    "NZ_865": (864.0, 868.0, 36),
    "IN": (865.0, 867.0, 30),
    "NP_865": (865.0, 868.0, 30),
    "EU_866": (865.6, 867.6, 27),
    "PH_868": (868.0, 869.4, 14),
    "RU": (868.7, 869.2, 20),
    "EU_868": (869.4, 869.65, 27),
    "US": (902.0, 928.0, 30),
    "BR_902": (902.0, 907.5, 30),
    "ANZ": (915.0, 928.0, 30),
    "PH_915": (915.0, 918.0, 24),
    "SG_923": (917.0, 925.0, 20),
    "MY_919": (919.0, 924.0, 27),
    "KR": (920.0, 923.0, 23),
    "TH": (920.0, 925.0, 27),
    "TW": (920.0, 925.0, 27),
    "JP": (920.5, 923.5, 13),
    "LORA_24": (2400.0, 2483.5, 10),
}


def power_warnings(settings: Settings) -> list[str]:
    """A frequency does not tell the region, so this speaks only if the power is too high for them all."""
    preset = PRESETS.get(settings.radio or "")
    power_dbm, frequency_mhz = settings.power_dbm, settings.frequency_mhz
    if preset is None or preset.family is not MESHTASTIC or power_dbm is None or frequency_mhz is None:
        return []
    limits_dbm = {
        name: limit for name, (low, high, limit) in _REGIONS.items() if low <= frequency_mhz <= high
    }
    if not limits_dbm or power_dbm <= max(limits_dbm.values()):
        return []
    limits = ", ".join(f"{name} {limit_dbm} dBm" for name, limit_dbm in limits_dbm.items())
    return [
        f"The budget counts on {power_dbm:g} dBm, which is over Meshtastic's limit at "
        f"{frequency_mhz:.10g} MHz ({limits}). Unless you hold a licence for more, "
        "give your region's limit with --power."
    ]
