"""Small pieces of the sentences that users read."""

from __future__ import annotations

import re
from collections.abc import Sequence

# XML 1.0 has no way to write these, escaped or not.
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;"})


def xml_text(text: str) -> str:
    return _UNWRITABLE.sub("\ufffd", text).translate(_ESCAPES)


def listed(names: Sequence[str], most: int = 10) -> str:
    """'A, B, C and 4 more'."""
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def under(label: str, texts: Sequence[str], most: int = 10) -> list[tuple[str, str]]:
    """Labelled lines, of which only the first has the label."""
    shown = [*texts[:most], *[f"and {len(texts) - most:,} more"] * (len(texts) > most)]
    return [("" if number else label, text) for number, text in enumerate(shown)]
