"""Lists as programs print them: records among lines of other text, and tables drawn with lines."""

from __future__ import annotations

import ast
import json
import re
import warnings
from typing import Any

from ...errors import InputError

BOX_SEPARATOR = "│"
_HEAD_CHARS = 300_000
_LARGEST_LITERAL_CHARS = 20_000_000  # Python's parser takes a hundred times the text's size
_LATITUDE_KEY = re.compile(r"""["']\w*?lat\w*["']\s*:\s*["']?-?\d""", re.IGNORECASE)
_RECORD_START = re.compile(r"""^([\w :.>-]{0,80}?)\s*?(?=(?:\[\s*)?\{\s*(?:["']|\d+:))""", re.MULTILINE)
_NEXT_RECORD = re.compile(r"[ \t]*(?=\{)")
_TOKEN = re.compile(r"""'[^'\\\n]*(?:\\.[^'\\\n]*)*'|"[^"\\\n]*(?:\\.[^"\\\n]*)*"|[{}\[\]]""")
_RULE = re.compile(r"^(?:[ \u2500-\u257f]+|\+[-=+:]+ *)$", re.MULTILINE)
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
# PowerShell reads a program's UTF-8 in the console's code page before it saves it.
_GARBLED_LINES = {BOX_SEPARATOR.encode().decode(page): page for page in ("cp437", "cp850", "cp866", "cp1252")}


def has_printed_records(text: str) -> bool:
    head = text[:_HEAD_CHARS].replace("\r", "\n")
    return (
        "{" in head
        and bool(_RECORD_START.search(head))
        and ("Nodes in mesh" in head or bool(_LATITUDE_KEY.search(head)))
    )


def printed_values(text: str, label: str) -> dict[str, Any]:
    """The JSON or Python values in a text, by the words that lead them, such as "Nodes in mesh"."""
    found: dict[str, list[Any]] = {}
    position, title = 0, ""
    text = re.sub("\r\n?", "\n", text)
    while start := (_NEXT_RECORD.match(text, position) if position else None) or _RECORD_START.search(
        text, position
    ):
        if start.re is _RECORD_START:
            title = start[1].strip(" :") or title
        value, position = _value_at(text, start.end())
        if value is not None:
            found.setdefault(title, []).append(value)
        elif position == len(text) or _LATITUDE_KEY.search(text, start.end(), position):
            line = text.count("\n", 0, start.end()) + 1
            raise InputError(
                f"{label}, line {line}: the record that starts here is cut off or damaged. Save it again."
            )
    return {title: values[0] if len(values) == 1 else values for title, values in found.items()}


def undrawn(text: str) -> str:
    """A table that is drawn with lines, with empty rows in place of its rules."""
    head = text[:_HEAD_CHARS]
    for garbled, page in _GARBLED_LINES.items():
        if garbled in head:
            return undrawn(text.encode(page, "ignore").decode(errors="replace").replace(garbled, ""))
    if not (any(mark in head for mark in "│┃║") or re.search(r"^\+[-=]{3,}\+", head, re.MULTILINE)):
        return text
    return _RULE.sub("", re.sub("[┃║]", BOX_SEPARATOR, _COLOUR.sub("", text)))


def _value_at(text: str, start: int) -> tuple[Any, int]:
    """The value, or None if it cannot be read, and where it ends."""
    try:
        return json.JSONDecoder(strict=False).raw_decode(text, start)
    except (ValueError, RecursionError):
        end = _end_of_brackets(text, start)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of odd escapes
            value = ast.literal_eval(text[start : min(end, start + _LARGEST_LITERAL_CHARS)])
        return json.loads(json.dumps(value, default=str)), end
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return None, end


def _end_of_brackets(text: str, start: int) -> int:
    depth = 0
    for token in _TOKEN.finditer(text, start):
        depth += (token[0] in "{[") - (token[0] in "}]")
        if not depth:
            return token.end()
    return len(text)
