"""The rows of a table that are no sites: totals, notes, repeated headers and rows left blank."""

from __future__ import annotations

import re

import numpy as np

from ..common.arrays import Bools
from ..common.column_names import words_of
from ..tables.positions.angles import parse_angle
from ..tables.positions.columns import states_no_position
from .cells import text_of
from .records import Records

_SUMS = (
    "total|totals|totale|totaal|subtotal|grand total|sum|summe|suma|somme|gesamt|count|average|mean|median"
    "|mittelwert|promedio|moyenne|итого|всего|合计|合計"
)
_NOTES = (
    "sources?|quelle|fuente|fonte|notes?|nota|remarks?|exported|generated|created|printed|updated|downloaded"
    "|prepared|compiled|copyright|end of|page|rows|records"
)
_SUM_LABEL = re.compile(rf"(?:{_SUMS})\W*", re.IGNORECASE)
_FOOTER_LABEL = re.compile(
    rf"[#*(©%]|//|\d+ (?:sites|stations|points)$|[-=_+]{{3}}|(?:\d+ )?(?:{_SUMS}|{_NOTES})\b|[^\d:]+:",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"[012]\d:\d\d")
_ATTEMPTED_COORDINATE = re.compile(r"\W{0,2}[NSEW]?\s*\d[^\s/:-]*(?:\s+\d\S*)*\s*[NSEW]?|[A-Z]+ ?[ZM]* ?\(.*")


def is_footer_label(cell: str) -> bool:
    return _FOOTER_LABEL.match(cell.strip()) is not None


def rows_without_sites(records: Records, columns: list[str], unread: Bools) -> tuple[Bools, Bools]:
    """Which rows to skip with a warning, and which in silence. Any other unread row is the user's to mend."""
    noted, silent = np.zeros((2, len(unread)), dtype=bool)
    read = np.flatnonzero(~unread)
    last_site = int(read[-1]) if len(read) else len(unread)
    # A row of totals or averages has numbers where the coordinates stand.
    while (
        records.untyped and 0 < last_site < len(unread) and _SUM_LABEL.fullmatch(_label(records, last_site))
    ):
        noted[last_site] = True
        last_site -= 1
    cells = records.fields[columns].to_numpy(dtype=object) if unread.any() else np.empty((0, 0))
    header = records.header
    for index in np.flatnonzero(unread).tolist():
        texts = [text_of(cell) for cell in cells[index]]
        if states_no_position(texts, header):
            noted[index] = True
        elif all(_repeats_header(text, name) for text, name in zip(texts, columns)):
            silent[index] = True
        elif not _is_note(_label(records, index), texts, at_end=bool(index > last_site)):
            break
        else:
            noted[index] = True
    return noted, silent


def _label(records: Records, index: int) -> str:
    return next(filter(None, map(text_of, records.fields.iloc[index])), "")


def _repeats_header(text: str, name: str) -> bool:
    words = words_of(text)
    return bool(words) and words == words_of(name)[: len(words)]


def _is_attempt(text: str) -> bool:
    return bool(_ATTEMPTED_COORDINATE.fullmatch(text) or (parse_angle(text) and not _CLOCK.fullmatch(text)))


def _is_note(label: str, texts: list[str], *, at_end: bool) -> bool:
    if not at_end:
        return label.startswith(("# ", "// ")) or set(label) <= set("-=+ ")
    attempts = [text for text in texts if _is_attempt(text)]
    # "Total, 7" is a footer, but "Source du Lez, 43.7, ?" is a site with a bad cell.
    counts_only = all(text.isdecimal() for text in attempts)
    return not attempts or bool(_SUM_LABEL.fullmatch(label)) or (counts_only and is_footer_label(label))
