"""The look that the figures share."""

from __future__ import annotations

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .study import Row

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, PINK, BLACK = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#222222"
# With fewer, the confidence bands are so wide that they hide the curves.
FEWEST_FIELDS_FOR_BAND = 10


def panels(title: str, x_label: str, *y_labels: str) -> tuple[Figure, list[Axes]]:
    """A row of panels, one for each y label."""
    figure = Figure(figsize=(2.4 + 3.4 * len(y_labels), 4.4), dpi=100, layout="constrained")
    figure.suptitle(title)
    row = [figure.add_subplot(1, len(y_labels), number + 1) for number in range(len(y_labels))]
    for axes, y_label in zip(row, y_labels):
        axes.set(xlabel=x_label, ylabel=y_label)
        axes.grid(color="0.92")
        axes.spines[["top", "right"]].set_visible(False)
    return figure, row


def curve(
    axes: Axes, rows: list[Row], column: str, label: str, colour: str, x: str = "sites", **style: Any
) -> None:
    """A column's values, in the band of its confidence interval if the table has one."""
    rows = [row for row in rows if row[column] is not None]
    if not rows:
        return
    xs = [row[x] for row in rows]
    axes.plot(xs, [row[column] for row in rows], label=label, color=colour, **{"marker": ".", **style})
    if f"{column}_ci95" in rows[0] and rows[0]["fields"] >= FEWEST_FIELDS_FOR_BAND:
        low, high = ([row[column] + sign * row[f"{column}_ci95"] for row in rows] for sign in (-1, 1))
        axes.fill_between(xs, low, high, color=colour, alpha=0.15, linewidth=0)


def add_legends(figure: Figure) -> Figure:
    for axes in figure.axes:
        if axes.get_legend_handles_labels()[0]:
            axes.legend(
                fontsize="small", frameon=False, ncols=2, loc="upper center", bbox_to_anchor=(0.5, -0.17)
            )
    return figure
