"""What a VRT or other XML says, read without GDAL, which would open the files that it names."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from .files import first_bytes
from .grid import Window

HEAD_BYTES = 4096  # GDAL tells formats apart by the first 1,024
LONGEST_BYTES = 100_000_000


@dataclass
class Element:
    """Names are in lower case, as GDAL takes them in any."""

    tag: str
    attributes: dict[str, str]
    text: str = ""
    children: list[Element] = field(default_factory=list)

    def walk(self) -> Iterator[Element]:
        waiting = [self]
        while waiting:
            element = waiting.pop()
            yield element
            waiting.extend(reversed(element.children))

    def child(self, tag: str) -> Element | None:
        return next((child for child in self.children if child.tag == tag), None)


def is_vrt(head: bytes) -> bool:
    return b"<vrtdataset" in head.partition(b"\0")[0].lower()


def parse(content: bytes) -> Element | None:
    """None if it is not plain, well-formed XML."""
    if b"<!DOCTYPE" in content:  # entities could hide a name, or fill the memory
        return None
    stack = [Element("", {})]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.lower(), {name.lower(): value for name, value in attributes.items()})
        stack[-1].children.append(element)
        stack.append(element)

    def add_text(text: str) -> None:
        stack[-1].text += text

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.CharacterDataHandler = start, add_text
    parser.EndElementHandler = lambda tag: stack.pop()
    try:
        parser.Parse(content.decode("utf-8-sig", "replace").strip(), True)
    except expat.ExpatError:
        return None
    return stack[0].children[0]


def source_windows(name: str) -> list[Window] | None:
    """The parts of a mosaic that have a source. GDAL gives 0 for the rest. None if it is no such mosaic."""
    if not is_vrt(first_bytes(name, HEAD_BYTES) or b""):
        return None
    root = parse(first_bytes(name, LONGEST_BYTES) or b"")
    band = None if root is None else root.child("vrtrasterband")
    sources = [] if band is None else [child for child in band.children if child.tag.endswith("source")]
    windows = []
    for rectangle in (source.child("dstrect") for source in sources):
        if rectangle is None:
            return None
        try:
            left, top, width, height = (
                float(rectangle.attributes[key]) for key in ("xoff", "yoff", "xsize", "ysize")
            )
            windows.append(
                Window(*(math.floor(edge + 0.5) for edge in (top, top + height, left, left + width)))
            )
        except (KeyError, ValueError, OverflowError):
            return None
    return windows or None
