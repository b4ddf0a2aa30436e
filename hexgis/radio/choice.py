"""Which link test a plan's settings and ground call for."""

from __future__ import annotations

from ..errors import InputError
from ..ground.terrain import Terrain
from ..options import Settings
from .fresnel import FresnelTest
from .link_test import LinkTest
from .loss import LossModel
from .loss_test import LossTest


def link_test_of(settings: Settings, terrain: Terrain | None) -> LinkTest | None:
    """None where a link is a matter of length alone."""
    if settings.has_radio:
        return loss_test_of(settings, terrain)
    if terrain is None:
        if settings.mast_m is not None or settings.frequency_mhz is not None:
            raise InputError(
                "--mast and --frequency are for line of sight, which needs --dem, or for a --radio."
            )
        return None
    if settings.mast_m is None or settings.frequency_mhz is None:
        raise InputError("--dem needs --mast and --frequency, such as --mast 15m --frequency 868MHz.")
    return FresnelTest(terrain, settings.frequency_mhz)


def loss_test_of(settings: Settings, terrain: Terrain | None) -> LossTest:
    """The budget is the one that the settings hold, never a preset's, which a release may change."""
    if settings.max_loss_db is None or settings.frequency_mhz is None or settings.mast_m is None:
        raise InputError(
            "This needs a radio: give --radio with --frequency and --mast, such as "
            "--radio meshtastic-longfast --frequency 869.525MHz --mast 15m."
        )
    return LossTest(terrain, LossModel(settings.frequency_mhz), settings.max_loss_db)
