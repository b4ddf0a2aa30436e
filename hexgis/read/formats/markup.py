"""What the readers of KML and GPX share."""

from __future__ import annotations

import re
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from ...errors import InputError
from ..cells import frame_of
from ..crs import WGS84
from ..records import Records

_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")
_ENDS_EARLY = ("no element found", "unclosed token", "unclosed CDATA section", "partial character")


def records_of(label: str, rows: list[dict[str, str]], noun: str) -> Records:
    return Records(label, frame_of(rows, gap=""), np.arange(1, len(rows) + 1), noun, crs=WGS84, untyped=True)


def parse_xml(text: str, label: str) -> Element:
    """The tree, without namespaces: Google Earth itself writes prefixes that it never declares."""

    def refuse_entity(*_: Any) -> None:
        raise InputError(f"{label} defines XML entities, which are not read. Delete its DOCTYPE.")

    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = lambda tag, attributes: builder.start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(_DECLARATION.sub("", text).rstrip("\x1a\x00"), True)
    except expat.ExpatError as error:
        said = expat.ErrorString(error.code)
        if said in _ENDS_EARLY:
            raise InputError(f"{label} is cut off: its XML stops short. Save or copy it again.") from None
        raise InputError(
            f"{label}, line {error.lineno}, column {error.offset + 1}: the XML is broken ({said}). "
            "Write & as &amp; and < as &lt; in names, or export the file again."
        ) from None
    return builder.close()


def text_at(element: Element, path: str) -> str:
    found = element.find(path)
    return "" if found is None else "".join(found.itertext()).strip()
