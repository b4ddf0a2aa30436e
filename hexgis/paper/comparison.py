"""Figs. 7 and 8: the relays and the time of four methods (Section 6.2)."""

from __future__ import annotations

import time

from matplotlib.figure import Figure

from . import published
from .charts import BLACK, BLUE, GREEN, ORANGE, PINK, add_legends, curve, panels
from .fields import Case, Field
from .study import Experiment, Row, Samples, Study, describe, estimates, span

# Each method's column, with the paper's name for it and its colour.
LINES = {
    "smt": ("StaSMT", ORANGE),
    "smt_dynamic": ("DynSMT", PINK),
    "gdo": ("GDO", GREEN),
    "egdo": ("EGDO", BLUE),
}
# Windows counts CPU time in ticks of 16 ms, so quick methods are repeated until they have taken this long.
LEAST_TIMED_S = 0.03


def _measure(field: Field) -> dict[str, float]:
    measured: dict[str, float] = {}
    for column in LINES:
        started, runs = time.process_time(), 0
        while not runs or time.process_time() - started < LEAST_TIMED_S:
            measured[column] = field.relay_count(column.replace("_", "-"))
            runs += 1
        measured[f"{column}_cpu_ms"] = 1000 * (time.process_time() - started) / runs
    return measured


def _tabulate_relays(samples: Samples) -> list[Row]:
    rows = []
    for case, measured in samples.items():
        row = {**describe(case, measured), **estimates(measured, *LINES)}
        row |= {f"{column}_over_smt": row[column] / row["smt"] for column in ("smt_dynamic", "gdo", "egdo")}
        row["paper_egdo"], row["paper_smt"] = published.TABLE_1.get(case[:2], (None, None))
        rows.append({**row, "paper_egdo_over_smt": published.EGDO_OVER_SMT})
    return rows


def _draw_relays(rows: list[Row]) -> Figure:
    figure, (relays, ratio) = panels(
        "Fig. 7: relays, 200 km field", "Sites", "Relays", "As a multiple of StaSMT"
    )
    for column, (label, colour) in LINES.items():
        curve(relays, rows, column, label, colour)
        if column != "smt":
            curve(ratio, rows, f"{column}_over_smt", label, colour)
    curve(relays, rows, "paper_egdo", "The paper's EGDO", BLACK, marker="+", linestyle="")
    curve(relays, rows, "paper_smt", "The paper's SMT", BLACK, marker="x", linestyle="")
    curve(ratio, rows, "paper_egdo_over_smt", "The paper's average", BLACK, marker="", linestyle=":")
    return add_legends(figure)


def _conclude_relays(rows: list[Row]) -> str:
    ratios = [row["egdo_over_smt"] for row in rows]
    return f"EGDO needs {span(ratios)} times the relays of SMT (paper: {published.EGDO_OVER_SMT} on average)."


def _tabulate_times(samples: Samples) -> list[Row]:
    rows = []
    for case, measured in samples.items():
        row = {**describe(case, measured), **estimates(measured, *(f"{column}_cpu_ms" for column in LINES))}
        for column in ("gdo", "smt_dynamic"):
            row[f"{column}_over_egdo"] = row[f"{column}_cpu_ms"] / row["egdo_cpu_ms"]
        rows.append(row)
    return rows


def _draw_times(rows: list[Row]) -> Figure:
    figure, (times, ratio) = panels(
        "Fig. 8: time, 200 km field", "Sites", "CPU time (ms)", "As a multiple of EGDO"
    )
    for column, (label, colour) in LINES.items():
        curve(times, rows, f"{column}_cpu_ms", label, colour)
        if f"{column}_over_egdo" in rows[0]:
            curve(ratio, rows, f"{column}_over_egdo", label, colour)
    times.set_yscale("log")
    ratio.set_ylim(bottom=0)
    return add_legends(figure)


def _conclude_times(rows: list[Row]) -> str:
    first, last = rows[0], rows[-1]
    return (
        f"GDO takes {first['gdo_over_egdo']:.0f} times as long as EGDO at {first['sites']} sites, "
        f"and {last['gdo_over_egdo']:.0f} times at {last['sites']} (paper: EGDO is quicker by far)."
    )


_CASES = tuple(Case(200, count) for count in (20, 50, 100, 150, 200, 300, 400, 500, 600))
_FULL, _QUICK = Study(_measure, _CASES, 30), Study(_measure, _CASES, 3)

FIG_7 = Experiment(_FULL, _QUICK, _tabulate_relays, _draw_relays, _conclude_relays)
FIG_8 = Experiment(_FULL, _QUICK, _tabulate_times, _draw_times, _conclude_times)
