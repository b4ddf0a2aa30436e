"""Not in the paper: what planning with hexgis's drift does to Section 6.3's test, and what it costs."""

from __future__ import annotations

from functools import partial

from matplotlib.figure import Figure

from .charts import BLUE, GREEN, ORANGE, PINK, add_legends, curve, panels
from .fields import Case, Field
from .study import Experiment, Row, Samples, Study, describe, estimate, span

# Each method and shape, with its colour.
LINES = {
    ("egdo", "hexagon"): BLUE,
    ("smt", "hexagon"): PINK,
    ("smt", "circle"): ORANGE,
    ("optimize", "hexagon"): GREEN,
}
QUANTITIES = ("relays", "survival_partial", "survival_global")


def _measure(field: Field, drifts_m: tuple[int, ...]) -> dict[str, float]:
    """Quantities named by method, shape, drift and what they count."""
    measured: dict[str, float] = {}
    for method, shape in LINES:
        for drift_m in drifts_m:
            nodes_m = field.planned_nodes_m(method, shape, drift_m)
            plan = f"{method} {shape} {drift_m}"
            measured[f"{plan} relays"] = len(nodes_m) - field.case.site_count
            for test in ("partial", "global"):
                measured[f"{plan} survival_{test}"] = field.survival(nodes_m, test)
    return measured


def _tabulate(samples: Samples) -> list[Row]:
    ((case, measured),) = samples.items()
    rows: dict[str, Row] = {}
    for name, values in measured.items():
        plan, quantity = name.rsplit(" ", 1)
        method, shape, drift_m = plan.split()
        row = rows.setdefault(
            plan, {**describe(case, measured), "method": method, "shape": shape, "drift_m": int(drift_m)}
        )
        row |= estimate(quantity, values)
        row["relays_over_no_drift"] = row["relays"] / measured[f"{method} {shape} 0 relays"].mean()
    return list(rows.values())


def _draw(rows: list[Row]) -> Figure:
    figure, row_of_axes = panels(
        f"Planning with a drift: {rows[0]['sites']} sites, {rows[0]['side_km']} km field",
        "Drift planned for (m)",
        "Relays",
        "Connected after sites move 200 m",
        "Connected after all move 200 m",
    )
    for (method, shape), colour in LINES.items():
        line = [row for row in rows if (row["method"], row["shape"]) == (method, shape)]
        for axes, quantity in zip(row_of_axes, QUANTITIES):
            label = f"{method}, {shape}" if quantity == QUANTITIES[1] else ""
            curve(axes, line, quantity, label, colour, x="drift_m")
    for axes in row_of_axes[1:]:
        axes.set_ylim(-0.03, 1.03)
    return add_legends(figure)


def _conclude(rows: list[Row]) -> str:
    without, full = ([row for row in rows if row["drift_m"] == drift_m] for drift_m in (0, 200))
    before, after = (span([row["survival_global"] for row in part], ".0%") for part in (without, full))
    cost = span([row["relays_over_no_drift"] - 1 for row in full], ".0%")
    return f"Survival is {before} with no drift, and {after} with 200 m of it, for {cost} more relays."


def _study(drifts_m: tuple[int, ...], field_count: int) -> Study:
    return Study(partial(_measure, drifts_m=drifts_m), (Case(200, 60),), field_count)


DRIFT = Experiment(_study((0, 50, 100, 150, 200), 20), _study((0, 100, 200), 3), _tabulate, _draw, _conclude)
