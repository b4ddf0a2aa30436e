"""What a check finds, by name, for programs."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..common.arrays import Bools, Floats
from ..ground.constraints import SITING_RULES, SitingRule
from .account import Account
from .figures import advice_on, figures_of
from .promises import promise_of
from .trials import Trials


def faults_of(account: Account) -> dict[str, Any]:
    """Whatever breaks the guarantee or a constraint, as `verdict.fault_lines` reads it."""
    nodes, settings, figures = account.nodes, account.settings, account.link_figures
    spare = figures.get("margin_db", figures.get("clearance_m", account.length_m))
    too_far = zip(nodes.named(account.too_many_hops), np.flatnonzero(account.too_many_hops).tolist())
    return {
        "holds": account.holds,
        "too_long": _links(account, account.past_reach, -account.length_m),
        "blocked": _links(account, account.blocked, spare),
        "cut_off": nodes.named(account.cut_off),
        "at_risk": nodes.named(account.at_risk),
        **{rule.key: [] for rule in SITING_RULES},
        **{rule.key: _breaking(account, rule, broken) for rule, broken in account.broken_rules.items()},
        "at_sea": nodes.named(nodes.is_new_relay & ~account.on_land),  # a fault only under --sea never
        "sea": settings.sea,
        "single_points": nodes.named(account.single_points),
        "max_hops": settings.max_hops,
        "too_many_hops": [{**site, "hops": int(account.hops[row])} for site, row in too_far],
        "cost": account.cost,
        "budget": settings.budget,
        "past_budget": account.over_budget,
    }


def findings_of(
    account: Account, trials: Trials | None = None, *, weak_points: bool = True
) -> dict[str, Any]:
    """The figures, the faults, and what else a check says. A quick answer leaves out the weak points."""
    nodes = account.nodes
    lost = account.sites_lost * ~nodes.is_gateway if weak_points else np.zeros(len(nodes.ids), dtype=int)
    weak = [{**node, "sites_cut_off": n} for node, n in zip(nodes.named(lost > 0), lost[lost > 0].tolist())]
    on_terrain = account.ground.terrain is not None
    return {
        "holds": account.holds,
        **figures_of(account),
        **promise_of(account.settings, on_terrain=on_terrain),
        "redundancy": account.settings.redundancy,
        **faults_of(account),
        "unreached": unreached_sites(account),
        "over_budget": int((account.unreached & nodes.over_budget).sum()),
        "stray_relays": nodes.named(account.stray),
        "weak_points": sorted(weak, key=lambda relay: -relay["sites_cut_off"]),
        "survival": trials
        and {
            "drift_m": trials.drift_m,
            "leeway_m": trials.leeway_m,
            "retraced": on_terrain,
            "trials": trials.survival.trials,
            "probability": trials.survival.probability,
            "interval_95": list(trials.survival.interval),
        },
        "warnings": [*nodes.warnings, *advice_on(account)],
    }


def _breaking(account: Account, rule: SitingRule, broken: Bools) -> list[dict[str, Any]]:
    """The relays that break a rule. Where that is a limit, each has the least one that it `needs`."""
    relays = account.nodes.named(broken)
    if rule.limit is not None:
        for relay, lonlat in zip(relays, account.nodes.lonlat[broken]):
            relay["needs"] = rule.limit.in_words(rule.limit.least_for(account.ground, lonlat[None]))
    return relays


def unreached_sites(account: Account) -> list[dict[str, Any]]:
    """Those that the plan gave up and that are still apart, each with the reason."""
    nodes, rows = account.nodes, np.flatnonzero(account.unreached).tolist()
    return [
        {**site, "reason": nodes.reasons[row], **({"over_budget": True} if nodes.over_budget[row] else {})}
        for site, row in zip(nodes.named(account.unreached), rows)
    ]


def _links(account: Account, chosen: Bools, spare: Floats) -> list[dict[str, Any]]:
    """The least to spare first."""
    settings, found = account.settings, []
    rows = np.flatnonzero(chosen)
    for row in rows[np.argsort(spare[rows], kind="stable")].tolist():
        (start, end), length_m = account.links[row].tolist(), float(account.length_m[row])
        figures = {name: float(values[row]) for name, values in account.link_figures.items()}
        found.append(
            {
                **account.nodes.ends_named(start, end),
                "length_m": round(length_m, 3),
                "past_reach_m": round(max(length_m - account.reach_of_m(row), 0.0), 3),
                "past_range_m": round(max(length_m - settings.range_m, 0.0), 3),
                "measured": bool(account.reach.is_dead(account.links[[row]])[0]),
                "clearance_m": None,
                **{name: round(value, 2) if np.isfinite(value) else None for name, value in figures.items()},
            }
        )
    return found
