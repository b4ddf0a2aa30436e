"""The Python API for the list of presets."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..options import OPTIONS
from ..radio.budget import radio_of
from ..radio.loss import LossModel
from ..radio.loss_test import LossTest
from ..radio.presets import LISTED_FREQUENCY_MHZ, LISTED_MAST_M, PRESETS


def radios(
    *,
    region: str | None = None,
    frequency_mhz: float | None = None,
    mast_m: float = LISTED_MAST_M,
    power_dbm: float | None = None,
    gain_dbi: float | None = None,
    fade_margin_db: float | None = None,
) -> list[dict[str, Any]]:
    """Each preset's figures, its source, and its range over a smooth Earth between two masts of `mast_m`."""
    if frequency_mhz is None and region is None:
        frequency_mhz = LISTED_FREQUENCY_MHZ
    mast_m = OPTIONS["mast_m"].kind.checked(mast_m, OPTIONS["mast_m"])
    terms = {"power_dbm": power_dbm, "gain_dbi": gain_dbi, "fade_margin_db": fade_margin_db}
    listed = []
    for preset in PRESETS.values():
        budget = radio_of({"radio": preset.name, "region": region, "frequency_mhz": frequency_mhz, **terms})
        budget.pop("asked_power_dbm", None)
        model = LossModel(budget["frequency_mhz"])
        range_m = LossTest(None, model, budget["max_loss_db"]).smooth_range_m(np.full((2, 1), mast_m))
        listed.append(
            {
                "name": budget.pop("radio"),
                "label": preset.label,
                "family": preset.family.name,
                "spreading_factor": preset.modulation.spreading_factor,
                "bandwidth_khz": float(preset.bandwidth_khz_at(model.frequency_mhz)),
                **budget,
                "mast_m": mast_m,
                "range_m": float(range_m[0]),
                "most_hops": preset.family.most_hops,
                "source": preset.family.source,
            }
        )
    return listed
