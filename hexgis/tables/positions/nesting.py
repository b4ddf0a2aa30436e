"""Shapes that are nested deeper than any real one is. GEOS would overflow its stack on them."""

from __future__ import annotations

import struct

import numpy as np

from ...common.cell_text import quoted
from .sheet import HEX_SHAPE, Sheet

DEEPEST = 32
_POINT, _POLYGON = 1, 3
_LINES = (2, 8)
_HAS_Z, _HAS_M, _HAS_SRID = 1 << 31, 1 << 30, 1 << 29


def refuse_deep_shapes(sheet: Sheet, cells: list[str]) -> None:
    """For cells of WKT or of hexadecimal WKB."""
    for row, cell in enumerate(cells):
        if len(cell) > 4 * DEEPEST and _is_too_deep(cell):
            raise sheet.fault(
                row,
                f"the shape {quoted(cell)} is nested more than {DEEPEST} deep. "
                "Write it as one point, polygon or collection, or delete the row.",
            )


def _is_too_deep(cell: str) -> bool:
    if cell.count("(") > DEEPEST:
        codes = np.frombuffer(cell.encode(errors="replace"), np.uint8)
        brackets = codes[(codes == ord("(")) | (codes == ord(")"))]
        return bool(np.cumsum(np.where(brackets == ord("("), 1, -1)).max() > DEEPEST)
    return bool(HEX_SHAPE.fullmatch(cell)) and _wkb_is_too_deep(bytes.fromhex(cell[: len(cell) // 2 * 2]))


def _wkb_is_too_deep(data: bytes) -> bool:
    """Walks the headers as GEOS does, which keeps the last byte order where a byte names none."""
    unread, at, order = [1], 0, "<"  # how many members each open collection has yet to give
    try:
        while unread and len(unread) <= DEEPEST:
            unread[-1] -= 1
            order = {0: ">", 1: "<"}.get(data[at], order)
            (code,) = struct.unpack_from(f"{order}I", data, at + 1)
            extras, kind = divmod(code & 0xFFFF, 1000)
            has_z, has_m = bool(code & _HAS_Z) or extras in (1, 3), bool(code & _HAS_M) or extras in (2, 3)
            point_bytes = 8 * (2 + has_z + has_m)
            at += 5 + 4 * bool(code & _HAS_SRID)
            count = 0 if kind == _POINT else struct.unpack_from(f"{order}I", data, at)[0]
            at += point_bytes if kind == _POINT else 4
            if kind in _LINES:
                at += count * point_bytes
            elif kind == _POLYGON:
                for _ in range(count):
                    at += 4 + struct.unpack_from(f"{order}I", data, at)[0] * point_bytes
            else:
                unread.append(count)
            while unread and not unread[-1]:
                unread.pop()
    except (IndexError, struct.error):
        return False  # it is cut off, which its reader will say
    return bool(unread)
