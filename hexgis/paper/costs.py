"""Table 1 and Fig. 11: EGDO's relays beside those of SMT, with circles and with hexagons."""

from __future__ import annotations

from functools import partial

from matplotlib.figure import Figure

from . import published
from .charts import BLUE, ORANGE, add_legends, curve, panels
from .fields import Case, Field
from .study import Experiment, Row, Samples, Study, describe, estimates, span


def _measure(field: Field, smt_shape: str) -> dict[str, float]:
    return {"egdo": field.relay_count("egdo"), "smt": field.relay_count("smt", smt_shape)}


def _tabulate_table(samples: Samples) -> list[Row]:
    rows = []
    for case, measured in samples.items():
        row = describe(case, measured)
        for method, printed in zip(("egdo", "smt"), published.TABLE_1[case[:2]]):
            row |= estimates(measured, method)
            row |= {f"paper_{method}": printed, f"{method}_over_paper": row[method] / printed}
        rows.append({**row, "note": "misprinted" if case[:2] == published.MISPRINTED_ROW else ""})
    return rows


def _conclude_table(rows: list[Row]) -> str:
    egdo, smt = ([row[f"{name}_over_paper"] for row in rows if not row["note"]] for name in ("egdo", "smt"))
    return (
        f"EGDO needs {span(egdo)} times the paper's relays, and SMT {span(smt)}, but for one misprinted row."
    )


def _tabulate_hexagons(samples: Samples) -> list[Row]:
    rows = []
    for case, measured in samples.items():
        row = {**describe(case, measured), **estimates(measured, "egdo", "smt")}
        low, high = (
            published.EGDO_OVER_HEXAGON_SMT if case.site_count <= published.SPARSE_SITES else (None, None)
        )
        rows.append({**row, "egdo_over_smt": row["egdo"] / row["smt"], "paper_from": low, "paper_to": high})
    return rows


def _draw_hexagons(rows: list[Row]) -> Figure:
    figure, (relays, ratio) = panels(
        "Fig. 11: both on hexagons, 120 km field", "Sites", "Relays", "EGDO / SMT in HCS"
    )
    curve(relays, rows, "smt", "SMT in HCS", ORANGE)
    curve(relays, rows, "egdo", "EGDO", BLUE)
    curve(ratio, rows, "egdo_over_smt", "Measured", BLUE)
    sparse = [rows[0]["sites"], published.SPARSE_SITES]
    ratio.fill_between(sparse, *published.EGDO_OVER_HEXAGON_SMT, color="0.85", label="The paper")
    return add_legends(figure)


def _conclude_hexagons(rows: list[Row]) -> str:
    ratios = [row["egdo_over_smt"] for row in rows if row["paper_from"]]
    return (
        f"Up to {published.SPARSE_SITES} sites, EGDO needs {span(ratios)} times the relays of SMT in HCS "
        f"(paper: {span(list(published.EGDO_OVER_HEXAGON_SMT))})."
    )


_TABLE_CASES = tuple(Case(*row) for row in published.TABLE_1)
_table = partial(Study, partial(_measure, smt_shape="circle"), _TABLE_CASES)
_hexagons = partial(
    Study,
    partial(_measure, smt_shape="hexagon"),
    tuple(Case(120, count, cell_edge_m=30.0) for count in range(50, 501, 50)),
)

TABLE_1 = Experiment(_table(200), _table(15), _tabulate_table, None, _conclude_table)
FIG_11 = Experiment(_hexagons(100), _hexagons(15), _tabulate_hexagons, _draw_hexagons, _conclude_hexagons)
