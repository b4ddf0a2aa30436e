"""The text of a cell: whether it says anything, and how a message shows it."""

from __future__ import annotations

import re
from collections.abc import Sequence

GAPS = frozenset(["", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "–", "—", "?", "\\n"])
_UNKNOWN = re.compile(
    r"(?:not?[ _-]?|un)(?:available|applicable|known|set|defined|specified|given|provided|reported|data|fix"
    r"|gps(?: fix)?|position|location)|n\. ?a\.?|k\. ?a\.?|n/d|s/d|nil|tb[acd]|missing|hidden|private"
    r"|unbekannt|inconnue?|desconocid[oa]|non disponible|no disponible|nicht verfügbar",
    re.IGNORECASE,
)
_SHOWN_CHARS = 60
_TRUTHS = {
    **dict.fromkeys(
        ["yes", "y", "true", "t", "1", "on", "x", "✓", "✔", "ja", "oui", "sí", "si", "sim"], True
    ),
    **dict.fromkeys(["wahr", "vrai", "verdadero", "vero", "waar", "-1", "tak", "да"], True),
    **dict.fromkeys(["no", "n", "false", "f", "0", "off", "✗", "nein", "non", "não", "nee", "nej"], False),
    **dict.fromkeys(["falsch", "faux", "falso", "onwaar", "nie", "нет"], False),
}


def is_gap(cell: str) -> bool:
    return cell.strip().lower() in GAPS


def is_unknown(cell: str) -> bool:
    """A gap, or words such as "Not Available" where a number should be."""
    return is_gap(cell) or _UNKNOWN.fullmatch(cell.strip()) is not None


def truth_of(cell: str) -> bool | None:
    """Yes or no, as people and spreadsheets write them. None for anything else."""
    return _TRUTHS.get(cell.strip().lower().removesuffix(".0"))


def plain_text(value: object) -> str:
    """A text, a number or None, as the user would have typed it."""
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return "" if value is None else str(value).strip()


def quoted(text: str) -> str:
    """Users' text inside a message: short, on one line, and with no control characters."""
    shown = "".join(char if char.isprintable() else " " for char in text.strip()[: _SHOWN_CHARS + 1])
    return f"'{shown[:_SHOWN_CHARS]}{'…' * (len(shown) > _SHOWN_CHARS)}'"


def quoted_list(names: Sequence[str], most: int = 20) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + more
