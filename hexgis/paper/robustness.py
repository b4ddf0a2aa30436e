"""The paper's robustness factor (Section 6.3) and density threshold (Section 6.4)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..common.arrays import Floats
from .fields import Case


def robustness_factor(
    egdo_survival: Floats, smt_survival: Floats, egdo_relays: Floats, smt_relays: Floats
) -> Floats:
    """Eq. 29: EGDO's gain in the chance of staying connected, discounted by the relays that it costs."""
    relay_ratio = np.divide(
        smt_relays, egdo_relays, out=np.ones(np.shape(egdo_relays)), where=egdo_relays > 0
    )
    return (egdo_survival - smt_survival) * relay_ratio


def threshold_sites(site_counts: Sequence[float], factors: Sequence[float]) -> float | None:
    """Where the robustness factor, drawn as straight lines, falls to zero for good. None if it does not."""
    last = max((index for index, factor in enumerate(factors) if factor > 0), default=None)
    if last is None or last == len(factors) - 1:
        return None
    share = factors[last] / (factors[last] - factors[last + 1])
    return site_counts[last] + share * (site_counts[last + 1] - site_counts[last])


def node_density(case: Case, node_count: float) -> float:
    """Nodes times R², over the field's area (Eq. 30 inverted): about 0.115 at the paper's thresholds."""
    return node_count * (case.range_m / 2) ** 2 / (case.side_km * 1000) ** 2
