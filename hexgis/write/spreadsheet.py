"""Keep users' text as text when a spreadsheet opens a CSV."""

from __future__ import annotations

_FORMULA_MARKS = ("=", "+", "-", "@")


def as_text(text: str) -> str:
    """With a leading apostrophe where a spreadsheet would otherwise run the cell as a formula."""
    return f"'{text}" if text.lstrip().startswith(_FORMULA_MARKS) or text.startswith(("\t", "\r")) else text
