"""The text of a cell: whether it says anything, and how a message shows it."""

from __future__ import annotations

from collections.abc import Sequence

GAPS = frozenset(["", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "–", "—", "?", "\\n"])
_SHOWN_CHARS = 60


def is_gap(cell: str) -> bool:
    return cell.strip().lower() in GAPS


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
