"""A network in a few figures, and what its planner should know. A new one is added here, and nowhere else.

A plan's summary and a check's both hold them all, and a plan's file records them.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..common.arrays import Floats
from ..common.units import counted, format_length, format_share
from ..common.wording import listed
from ..radio.choice import loss_test_of
from .account import Account
from .costs import exact_sum
from .earlier_model import change_of_verdict
from .hop_advice import hop_advice

_MOST_SITES_NAMED = 200
_LINKS_TO_SURVEY, _LEAST_RISK = 5, 0.005


def figures_of(account: Account) -> dict[str, Any]:
    """None for a figure that does not apply, or that cannot be had."""
    nodes, settings = account.nodes, account.settings
    longest_m = round(float(account.length_m.max()), 3) if len(account.links) else None
    is_weighed = account.is_hub is not None or settings.budget is not None
    weights = nodes.weights if is_weighed else None
    return {
        "gateways": int(nodes.is_gateway.sum()),
        "relays": int((~nodes.is_gateway).sum()),
        "new_relays": int(nodes.is_new_relay.sum()),
        "new_masts": _new_masts(account),
        "new_hubs": int(account.is_bought_hub.sum()),
        "longest_walk_m": _longest_walk_m(account),
        "with_land_cover": None if account.unread else account.ground.land_cover is not None,
        "is_sound": account.is_sound,
        "relays_at_sea": int((nodes.is_new_relay & ~account.on_land).sum()),
        "links": len(account.links),
        "hubs": None if account.is_hub is None else int(account.is_hub.sum()),
        "most_hops": int(np.nan_to_num(account.hops[account.needed]).max(initial=0)),
        **_of_the_mesh(account),
        **_of_the_measurements(account),
        "ruled_out": len(account.ground.ruled_out),
        "cost": account.cost,
        "weight_served": None if weights is None else exact_sum(weights[account.connected]),
        "weight_total": None if weights is None else exact_sum(weights),
        "served_share": None if account.service is None else account.service.share,
        "serve_share": None if account.service is None else settings.serve_share,
        "served_by": None if account.service is None else account.service.area.measure,
        "underserved": None if account.service is None else account.is_underserved,
        "falls_short": None if account.unread else account.falls_short,
        "longest_link_m": longest_m,
        "least_margin_m": None if longest_m is None else round(settings.range_m - longest_m, 3),
        "least_clearance_m": _least(account.link_figures.get("clearance_m")),
        "least_margin_db": _least(account.link_figures.get("margin_db")),
        "least_leeway_m": _least(account.leeway_m),
    }


def _of_the_mesh(account: Account) -> dict[str, Any]:
    nodes, farthest, chance, is_known = (
        account.nodes,
        account.farthest,
        account.chance,
        account.mesh is not None,
    )
    is_end = np.isin(
        np.arange(len(nodes.ids)), farthest.pair if farthest and farthest.most and not account.is_star else []
    )
    return {
        "hops_between_sites": None if farthest is None else farthest.most,
        "hops_are_exact": None if farthest is None else farthest.is_exact,
        "farthest_sites": None if farthest is None else nodes.named(is_end),
        "max_hops_between": account.settings.max_hops_between,
        "too_far_apart": None if farthest is None else account.is_too_far_apart,
        "hop_advice": hop_advice(account),
        "spare_links": len(account.spare_links) if is_known else None,
        "is_star": account.is_star,
        "leaves": int((~account.repeats).sum()),
        "sites_relied_on": int(account.relied_on.sum()) if is_known else None,
        "depends_on_sites": _sites_relied_on(account) if is_known else None,
        "chance_joined": None if chance is None else round(chance.joined, 3),
        "survey_first": None if chance is None else _links_to_survey(account, chance.risks),
    }


def _sites_relied_on(account: Account) -> list[dict[str, Any]]:
    """Those whose failure alone would cut off the most come first."""
    rows, nodes = np.flatnonzero(account.relied_on), account.nodes
    lost = account.sites_lost if account.is_weighed and len(rows) else None
    rows = rows if lost is None else rows[np.argsort(-lost[rows], kind="stable")]
    return [
        {
            "node_id": int(nodes.ids[row]),
            "name": nodes.names[row],
            "sites_cut_off": None if lost is None else int(lost[row]),
        }
        for row in rows[:_MOST_SITES_NAMED].tolist()
    ]


def _links_to_survey(account: Account, risks: Floats) -> list[dict[str, Any]]:
    """The links that most often part a site from the rest, of those that nobody has measured."""
    nodes, links, margins_db = account.nodes, account.links, account.link_figures["margin_db"]
    risks = np.where(account.faulty_links | account.reach.is_proven(links), 0, risks)
    rows = np.lexsort((margins_db, -risks))[:_LINKS_TO_SURVEY]
    return [
        {
            **nodes.ends_named(*links[row]),
            "margin_db": round(float(margins_db[row]), 2),
            "risk": round(float(risks[row]), 3),
        }
        for row in rows[risks[rows] >= _LEAST_RISK].tolist()
    ]


def _of_the_measurements(account: Account) -> dict[str, Any]:
    """The model's error is the measured loss less the predicted, over the links that have a loss."""
    measured, settings, errors_db = account.ground.measured, account.settings, np.empty(0)
    if measured is not None and settings.has_radio and "dem" not in account.unread:
        test, ends = loss_test_of(settings, account.ground.terrain), measured.ends
        pairs = np.arange(len(ends.lonlat)).reshape(-1, 2)
        errors_db = (
            measured.loss_db - test.losses(ends.lonlat, ends.masts_or(settings.mast_m or 0.0), pairs).total_db
        )
        errors_db = errors_db[np.isfinite(errors_db)]
    return {
        "measured_links": None if measured is None else len(measured.works),
        "measured_losses": None if measured is None or "dem" in account.unread else len(errors_db),
        "model_error_db": round(float(errors_db.mean()), 2) if len(errors_db) else None,
    }


def advice_on(account: Account) -> Iterator[str]:
    """The warnings that follow from where the nodes stand."""
    names = np.array(account.nodes.names, dtype=object)
    if (change := change_of_verdict(account)) is not None:
        yield change
    at_sea = names[account.nodes.is_new_relay & ~account.on_land].tolist()
    if at_sea:
        stand = "stands" if len(at_sea) == 1 else "stand"
        where = "on water, or too near it for the land mask to tell"
        yield f"{counted(len(at_sea), 'relay')} {stand} {where}: {listed(at_sea)}."
    if account.service is not None and account.is_underserved:
        yield (
            f"The plan serves {format_share(account.service.share)} of the area, short of the "
            f"{format_share(account.settings.serve_share)} asked for. The layer gaps shows where. "
            "Taller masts or more places for relays may help; or lower --serve-share."
        )
    if account.farthest is not None and account.is_too_far_apart:
        first, second = names[list(account.farthest.pair)]
        yield (
            f"No two sites should be over {counted(account.settings.max_hops_between or 0, 'hop')} apart, "
            f"but {first} and {second} are {account.farthest.most:,}"
            + (", which is the least that was found." if not account.nodes.is_edited else ".")
        )
    if (advice := hop_advice(account)) is not None:
        yield advice["text"]
    if account.leeway_m is not None and account.is_sound:
        wanted_m = account.settings.leeway_m
        rows = np.flatnonzero(np.nan_to_num(account.leeway_m, nan=np.inf) < wanted_m).tolist()
        if rows:
            tight = listed([f"{names[row]} ({format_length(account.leeway_m[row])})" for row in rows])
            yield (
                f"The leeway is under {format_length(wanted_m)} for {counted(len(rows), 'relay')}, "
                f"so a crew must keep closer to the spot: {tight}."
            )


def _new_masts(account: Account) -> list[dict[str, Any]] | None:
    """How many new relays there are of each height."""
    if account.settings.mast_m is None:
        return None
    heights_m, counts = np.unique(account.mast_m[account.nodes.is_new_relay], return_counts=True)
    return [{"mast_m": mast_m, "count": count} for mast_m, count in zip(heights_m.tolist(), counts.tolist())]


def _longest_walk_m(account: Account) -> float | None:
    roads, lonlat = account.ground.roads, account.nodes.lonlat[account.nodes.is_new_relay]
    return None if roads is None or not len(lonlat) else float(roads.walk_m(lonlat).max().round())


def _least(values: Floats | None) -> float | None:
    if values is None or not np.isfinite(values).any():
        return None
    return float(values[np.isfinite(values)].min().round(2))
