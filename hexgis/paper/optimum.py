"""Fig. 6: EGDO beside the proven minimum (Section 6.1)."""

from __future__ import annotations

from functools import partial

from matplotlib.figure import Figure

from ..placement.lattice.exact import MAX_GROUPS, relay_lower_bound
from . import published
from .charts import BLACK, BLUE, add_legends, curve, panels
from .fields import Case, Field
from .study import Experiment, Row, Samples, Study, describe, estimates, span

# Each further group triples the time, so a quick run settles for a bound sooner.
QUICK_GROUPS = 12


def _measure(field: Field, most_groups: int) -> dict[str, float]:
    cells = field.on_cells()
    return {
        "egdo": field.relay_count("egdo"),
        "minimum": relay_lower_bound(cells, most_groups),
        "is_bound": cells.group_count > most_groups,
    }


def _tabulate(samples: Samples) -> list[Row]:
    return [
        {
            **describe(case, measured),
            **estimates(measured, "egdo", "minimum"),
            "minimum_is": "lower bound" if measured["is_bound"].any() else "exact",
            "fields_with_lower_bound": int(measured["is_bound"].sum()),
            "egdo_over_minimum": float(measured["egdo"].mean() / measured["minimum"].mean()),
            "paper_egdo_over_minimum_at_most": published.EGDO_OVER_EXACT,
        }
        for case, measured in samples.items()
    ]


def _draw(rows: list[Row]) -> Figure:
    figure, (relays, ratio) = panels(
        "Fig. 6: EGDO and the minimum, 4.5 km field", "Sites", "Relays", "EGDO / minimum"
    )
    bounds = [row for row in rows if row["fields_with_lower_bound"]]
    curve(relays, rows, "egdo", "EGDO", BLUE)
    curve(relays, rows, "minimum", "Proven minimum", BLACK)
    curve(ratio, rows, "egdo_over_minimum", "Measured", BLUE)
    curve(
        ratio, rows, "paper_egdo_over_minimum_at_most", "The paper: at most", BLACK, marker="", linestyle=":"
    )
    hollow: Row = {"markerfacecolor": "white", "markersize": 8, "linestyle": ""}
    for axes, column, label, marker in (
        (relays, "minimum", "Only a lower bound", "^"),
        (ratio, "egdo_over_minimum", "Only an upper bound", "v"),
    ):
        points = [{"sites": row["sites"], column: row[column]} for row in bounds]
        curve(axes, points, column, label, BLACK, marker=marker, **hollow)
    return add_legends(figure)


def _conclude(rows: list[Row]) -> str:
    ratios = [row["egdo_over_minimum"] for row in rows if row["minimum_is"] == "exact"]
    return f"EGDO needs {span(ratios)} times the minimum (paper: at most {published.EGDO_OVER_EXACT})."


def _study(most_groups: int, field_count: int) -> Study:
    cases = tuple(Case(4.5, count, lattice=0) for count in (2, 3, 5, 7, 10, 13, 16, 19, 22, 25))
    return Study(partial(_measure, most_groups=most_groups), cases, field_count)


FIG_6 = Experiment(_study(MAX_GROUPS, 50), _study(QUICK_GROUPS, 15), _tabulate, _draw, _conclude)
