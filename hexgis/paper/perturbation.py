"""Figs. 9 and 10: the robustness factor, and the density at which it falls to zero (Sections 6.3, 6.4)."""

from __future__ import annotations

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..network.survival import survival
from . import published
from .charts import BLACK, BLUE, GREEN, ORANGE, PINK, add_legends, curve, panels
from .fields import Case, Field
from .robustness import node_density, robustness_factor, threshold_sites
from .study import Experiment, Row, Samples, Study, describe, estimate, estimates, span

TESTS = ("partial", "global")


def _measure(field: Field, tests: tuple[str, ...]) -> dict[str, float]:
    networks = {method: field.nodes_m(method) for method in ("egdo", "smt")}
    measured: dict[str, float] = {}
    for method, nodes_m in networks.items():
        measured[f"{method}_relays"] = len(nodes_m) - field.case.site_count
        measured |= {f"{method}_survival_{test}": field.survival(nodes_m, test) for test in tests}
    unsnapped_m = np.concatenate([field.sites_m(), networks["egdo"][field.case.site_count :]])
    measured["egdo_connected_unsnapped"] = survival(
        unsnapped_m, field.case.range_m, 0.0, trials=1
    ).probability
    return measured


def _tabulate_factors(samples: Samples, tests: tuple[str, ...] = TESTS) -> list[Row]:
    rows = []
    for case, measured in samples.items():
        row = {**describe(case, measured), **estimates(measured, *measured)}
        for test in tests:
            chances = measured[f"egdo_survival_{test}"], measured[f"smt_survival_{test}"]
            factors = robustness_factor(*chances, measured["egdo_relays"], measured["smt_relays"])
            row |= estimate(f"factor_{test}", factors)
        rows.append(row)
    return rows


def _mark_zero(axes: Axes) -> None:
    axes.axhline(0, color=BLACK, linewidth=0.8)


def _draw_factors(rows: list[Row]) -> Figure:
    figure, (factor, chance) = panels(
        "Fig. 9: nodes moved 200 m, 200 km field",
        "Sites",
        "Robustness factor (the paper: above 0)",
        "Share still connected",
    )
    _mark_zero(factor)
    curve(factor, rows, "factor_partial", "Sites move (partial)", GREEN)
    curve(factor, rows, "factor_global", "All nodes move (global)", PINK, linestyle="--")
    for method, colour in (("smt", ORANGE), ("egdo", BLUE)):
        for test, linestyle in zip(TESTS, ("-", "--")):
            curve(
                chance,
                rows,
                f"{method}_survival_{test}",
                f"{method.upper()}, {test}",
                colour,
                linestyle=linestyle,
            )
    return add_legends(figure)


def _conclude_factors(rows: list[Row]) -> str:
    sites_move, all_move = (span([row[f"factor_{test}"] for row in rows]) for test in TESTS)
    return (
        f"The robustness factor is {sites_move} when sites move, and {all_move} when all do (paper: above 0)."
    )


def _by_side(rows: list[Row]) -> dict[float, list[Row]]:
    return {side: [row for row in rows if row["side_km"] == side] for side in published.THRESHOLD_SITES}


def _tabulate_thresholds(samples: Samples) -> list[Row]:
    rows = _tabulate_factors(samples, ("partial",))
    for side_km, side_rows in _by_side(rows).items():
        sites, factors, relays = (
            [row[name] for row in side_rows] for name in ("sites", "factor_partial", "smt_relays")
        )
        threshold, printed = threshold_sites(sites, factors), published.THRESHOLD_SITES[side_km]
        case = Case(side_km, printed)
        nodes = None if threshold is None else threshold + float(np.interp(threshold, sites, relays))
        for row in side_rows:
            row["threshold_sites"] = threshold
            row["threshold_density"] = None if nodes is None else node_density(case, nodes)
            row["paper_threshold_sites"] = printed
            row["paper_threshold_density"] = node_density(case, printed + published.TABLE_1[case[:2]][1])
    return rows


def _draw_thresholds(rows: list[Row]) -> Figure:
    figure, row_of_axes = panels(
        "Fig. 10: where the robustness factor falls to zero", "Sites", "Robustness factor", "", ""
    )
    for axes, (side_km, side_rows) in zip(row_of_axes, _by_side(rows).items()):
        axes.set_title(f"{side_km} km field", fontsize="medium")
        _mark_zero(axes)
        curve(axes, side_rows, "factor_partial", "Measured (partial)", GREEN)
        axes.plot(published.THRESHOLD_SITES[side_km], 0, "x", color=BLACK, label="The paper's threshold")
    return add_legends(figure)


def _conclude_thresholds(rows: list[Row]) -> str:
    found = [side_rows[0]["threshold_sites"] for side_rows in _by_side(rows).values()]
    thresholds = ", ".join("none" if sites is None else f"{sites:.0f}" for sites in found)
    printed = ", ".join(map(str, published.THRESHOLD_SITES.values()))
    return f"Thresholds in the three fields: {thresholds} (paper: {printed} sites)."


_factors = partial(
    Study, partial(_measure, tests=TESTS), tuple(Case(200, count) for count in range(20, 161, 20))
)
_thresholds = partial(
    Study, partial(_measure, tests=("partial",)), tuple(Case(*row) for row in published.TABLE_1)
)

FIG_9 = Experiment(_factors(500), _factors(25), _tabulate_factors, _draw_factors, _conclude_factors)
FIG_10 = Experiment(
    _thresholds(100), _thresholds(10), _tabulate_thresholds, _draw_thresholds, _conclude_thresholds
)
