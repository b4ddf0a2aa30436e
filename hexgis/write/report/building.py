"""The build order: each step, and the plot of the weight served against the money spent."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.units import format_amount
from ..briefing import Briefing
from .frame import round_length_m

_MOST_DOTS = 80


class Step(NamedTuple):
    order: int
    node: int
    what: str
    price: str
    spent: str
    served: str  # empty if the step only leads on to another


class Curve(NamedTuple):
    """Positions are per cent of the plot, from its top left corner."""

    line: str  # an SVG path
    dots: list[tuple[float, float]]
    money_ticks: list[tuple[float, str]]
    weight_ticks: list[tuple[float, str]]
    budget_at: float | None
    total_at: float | None


def steps(briefing: Briefing) -> list[Step]:
    figures, nodes = briefing.node_figures, briefing.nodes
    if "build_order" not in figures:
        return []
    order, so_far = figures["build_order"], {step["order"]: step for step in briefing.build_steps}
    found = []
    for node in np.argsort(order)[: np.isfinite(order).sum()].tolist():
        is_built = nodes.is_gateway[node] or nodes.is_existing[node]
        is_bought_hub = figures["hops"][node] == 0 and not nodes.is_given_hub[node]
        what = "make it a hub" if is_built else "new relay and hub" if is_bought_hub else ""
        now, before = so_far.get(order[node]), so_far.get(order[node] - 1)
        amounts = ["", "", ""]
        if now and before:
            served = format_amount(now["weight"]) if now["weight"] > before["weight"] else ""
            amounts = [format_amount(now["cost"] - before["cost"]), format_amount(now["cost"]), served]
        found.append(Step(int(order[node]), node, what, *amounts))
    return found


def curve(briefing: Briefing) -> Curve | None:
    """None if there is nothing to spend."""
    spent, served = (
        np.array([step[key] for step in briefing.build_steps], float) for key in ("cost", "weight")
    )
    if not len(spent) or spent.max() <= 0 or served.max() <= 0:
        return None
    budget, total = briefing.record.settings.budget, briefing.record.weight_total
    budget = budget if budget is not None and budget <= 2 * spent.max() else None
    total = None if briefing.is_edited else total
    most_money, most_weight = 1.04 * max(spent.max(), budget or 0), 1.1 * max(served.max(), total or 0)
    x, y = (100 * spent / most_money).round(2), (100 - 100 * served / most_weight).round(2)
    rises = np.flatnonzero(np.diff(y, prepend=100) < 0)
    points = list(zip(x[rises].tolist(), y[rises].tolist()))
    return Curve(
        line="M0 100" + "".join(f"H{across}V{down}" for across, down in points) + f"H{x[-1]}",
        dots=points if len(points) <= _MOST_DOTS else [],
        money_ticks=[(100 * tick / most_money, _short(tick)) for tick in _ticks(most_money, spent)],
        weight_ticks=[(100 - 100 * tick / most_weight, _short(tick)) for tick in _ticks(most_weight, served)],
        budget_at=budget and 100 * budget / most_money,
        total_at=total and 100 - 100 * total / most_weight,
    )


def _ticks(most: float, values: Floats) -> list[float]:
    step = round_length_m(most / 2.5)
    return np.arange(0, most, max(step, 1) if (values % 1 == 0).all() else step).tolist()


def _short(amount: float) -> str:
    return f"{amount / 1e6:,.6g}M" if amount >= 1e6 else f"{amount:,.6g}"
