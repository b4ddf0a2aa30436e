"""A layer's fields as plain lists, and their values as text that is safe to write."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import PureWindowsPath
from typing import Any

from ..common.wording import listed

Fields = Mapping[str, Sequence[Any]]  # None for a missing value

_FORMULA_MARKS = ("=", "+", "-", "@")


def texts_of(values: Sequence[Any]) -> list[str]:
    return ["" if value is None else str(value) for value in values]


def is_numeric(values: Sequence[Any]) -> bool:
    return all(value is None or isinstance(value, (int, float)) for value in values)


def file_names(source: str | list[str]) -> str:
    """Without their folders, which are nobody else's business."""
    paths = [source] if isinstance(source, str) else source
    return listed([PureWindowsPath(path).name for path in paths], 5)


def as_text(text: str) -> str:
    """With a leading apostrophe where a spreadsheet would otherwise run the cell as a formula."""
    return f"'{text}" if text.lstrip().startswith(_FORMULA_MARKS) or text.startswith(("\t", "\r")) else text
