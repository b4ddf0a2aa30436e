"""What to do when a packet must cross more links than the firmware carries it."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..common.units import format_length
from ..geo.geodesics import length_m
from ..geo.projection import Projection
from ..radio.choice import loss_test_of
from ..radio.presets import PRESETS, Family
from .account import Account

_MASTS_TRIED_M = np.arange(5.0, 61.0, 5.0)
HEXAGON_SHARE = math.sqrt(3) / 2  # of the reach, across a hexagon's sides
_CENTRING_STEPS = 200


def hop_advice(account: Account) -> dict[str, Any] | None:
    """Its `text`, and the `changes` to the options that act on it, if any do. None if all is well."""
    preset, farthest = PRESETS.get(account.settings.radio or ""), account.farthest
    if preset is None or farthest is None or account.is_star:
        return None
    family, hops = preset.family, farthest.most
    first, second = (account.nodes.names[row] for row in farthest.pair) if hops else ("", "")
    fact = f"{first} and {second} are {'' if farthest.is_exact else 'at least '}{hops:,} hops apart"
    if family.hop_setting is None:
        text = f"{family.name} devices do not relay, so this network cannot run. Plan it again, as a star."
        return {"text": text, "changes": {}}
    if hops <= family.default_hops:
        return None
    if hops <= family.most_hops:
        return {"text": f"{fact}. {family.hop_setting.format(relays=hops - 1, hops=hops)}", "changes": {}}
    mend, changes = _mend(account, family)
    most = f"{family.name} carries a packet between two sites over at most {family.most_hops}"
    return {"text": f"{fact}, and {most}. {mend}", "changes": changes}


def _mend(account: Account, family: Family) -> tuple[str, dict[str, Any]]:
    """Chains from every site to one middle point meet the limit, so that is what the reach must allow."""
    settings, limit = account.settings, family.most_hops
    if account.is_hub is not None and account.is_hub.sum() > 1:
        return "They can talk only through the hubs' backhaul.", {}
    share = 1 if settings.shape == "circle" else HEXAGON_SHARE
    needed_m = _enclosing_radius_m(account) / (limit // 2) / share
    changes: dict[str, Any] = {"max_hops_between": limit}
    if settings.method != "optimize":
        changes["method"] = "optimize"
    flags = f"--max-hops-between {limit}" + " --method optimize" * ("method" in changes)
    is_untried = settings.max_hops_between is None or settings.max_hops_between > limit
    if needed_m <= settings.reach_m and is_untried:
        if account.ground.options():
            return f"{flags} looks for a network within that, and says so if it finds none.", changes
        return f"{flags} plans within that.", changes
    has_own_masts = (account.mast_m != settings.mast_m).any() or settings.site_mast_m is not None
    if "range_m" in settings.derived and not account.ground.options() and not has_own_masts:
        ranges_m = loss_test_of(settings, None).smooth_range_m(np.tile(_MASTS_TRIED_M, (2, 1)))
        drifts_m = (
            ranges_m / settings.range_m * settings.drift_m
            if "drift_m" in settings.derived
            else settings.drift_m
        )
        enough = _MASTS_TRIED_M[
            (ranges_m - 2 * drifts_m >= needed_m) & ((settings.mast_m or 0) < _MASTS_TRIED_M)
        ]
        if len(enough):
            mast = format_length(enough[0]).replace(" ", "")
            return f"On taller masts it can be done: --mast {mast} {flags}.", {
                **changes,
                "mast_m": float(enough[0]),
            }
    changes = {
        "hub_cost": settings.hub_cost or settings.relay_cost,
        "max_hops": limit // 2,
        "method": "optimize",
    }
    mend = f"--hub-cost {changes['hub_cost']:g} --max-hops {limit // 2}"
    return (
        f"Let distant sites talk through a backhaul, such as the internet: {mend} places hubs for that.",
        {**changes, "max_hops_between": None},
    )


def _enclosing_radius_m(account: Account) -> float:
    """Of a circle round the sites that is all but the smallest (Bădoiu and Clarkson, 2003)."""
    space, sites = account.reach.space, np.flatnonzero(account.needed)
    points_m, angles = space.points_m[sites], np.linspace(0, 2 * np.pi, 64, endpoint=False)[:, None]
    middle = sites[(points_m @ points_m.mean(axis=0)).argmax()]
    outward = np.cos(angles) * space.east[middle] + np.sin(angles) * space.north[middle]
    rim = account.nodes.lonlat[sites[np.unique([(points_m @ each).argmax() for each in outward])]]
    projection = Projection.about(rim)
    rim_m = projection.lonlat_to_metres(rim)
    centre_m = rim_m[0]
    for step in range(_CENTRING_STEPS):
        farthest_m = rim_m[np.hypot(*(rim_m - centre_m).T).argmax()]
        centre_m = centre_m + (farthest_m - centre_m) / (step + 2)
    return float(length_m(projection.metres_to_lonlat(centre_m[None]), rim).max())
