"""Which link test a plan's settings and ground call for."""

from __future__ import annotations

from ..errors import InputError
from ..ground.terrain import Terrain
from ..options import Settings
from .fresnel import FresnelTest
from .link_test import LinkTest


def link_test_of(settings: Settings, terrain: Terrain | None) -> LinkTest | None:
    """None where a link is a matter of length alone."""
    if terrain is None:
        if settings.mast_m is not None or settings.frequency_mhz is not None:
            raise InputError("--mast and --frequency are for line of sight, which needs --dem.")
        return None
    if settings.mast_m is None or settings.frequency_mhz is None:
        raise InputError("--dem needs --mast and --frequency, such as --mast 15m --frequency 868MHz.")
    return FresnelTest(terrain, settings.frequency_mhz)
