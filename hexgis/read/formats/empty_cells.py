"""A workbook without the empty cells that carry only a style. Programs save them by the million."""

from __future__ import annotations

import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from ..records import check_count
from .layout import HEAD_ROWS

_LARGE_SHEET_BYTES = 500_000
_BLOCK_BYTES = 1 << 22
_PREFIX = re.compile(rb"<(\w+:|)sheetData\b")
_EMPTY_ODS_ROWS = re.compile(
    rb"(?:<table:table-row\b[^>]*>(?:\s*<table:(?:covered-)?table-cell\b(?![^>]*value)[^>]*/>)*\s*"
    rb"</table:table-row>\s*){1,1000}"
)
_REPEATS = re.compile(rb'<table:table-row\b(?:[^>]*number-rows-repeated="(\d{1,9})")?')
_LONGEST_ODS_GAP = 5000  # GDAL refuses twice as many
_ODS_GAP = re.compile(rb"(\0[\d\0]*)(?=(</table:table>)?)")


def slimmed(path: Path, label: str) -> IO[bytes]:
    """The workbook or a copy of it, open for reading. Too many rows are refused on the way."""
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        large = [m for m in members if "worksheets/" in m.filename and m.file_size > _LARGE_SHEET_BYTES]
        if not large:
            return path.open("rb")
        copy = tempfile.TemporaryFile()  # noqa: SIM115 (the caller closes it)
        try:
            with zipfile.ZipFile(copy, "w") as slim:
                for member in {member.filename: member for member in members}.values():
                    with archive.open(member) as whole, slim.open(member.filename, "w") as kept:
                        if member in large:
                            kept.writelines(_filled_parts(whole, label))
                        else:
                            shutil.copyfileobj(whole, kept)
        except BaseException:
            copy.close()
            raise
    return copy


def write_slim_ods(path: Path, copy: Path) -> None:
    """With no empty rows at a sheet's end, and no more of them between two rows than GDAL takes."""

    def counted(rows: re.Match[bytes]) -> bytes:  # XML has no byte 0, so that can mark a gap
        return b"\0%d" % sum(int(count or 1) for count in _REPEATS.findall(rows[0]))

    def spelt(gap: re.Match[bytes]) -> bytes:
        if gap[2]:
            return b""
        count = min(sum(int(each or 0) for each in gap[1].split(b"\0")), _LONGEST_ODS_GAP)
        return (
            b'<table:table-row table:number-rows-repeated="%d"><table:table-cell/></table:table-row>' % count
        )

    with zipfile.ZipFile(path) as archive, zipfile.ZipFile(copy, "w") as slim:
        slim.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        slim.writestr(
            "content.xml", _ODS_GAP.sub(spelt, _EMPTY_ODS_ROWS.sub(counted, archive.read("content.xml")))
        )


def _filled_parts(sheet: IO[bytes], label: str) -> Iterator[bytes]:
    """Only rows and cells that state their place are dropped, so that the others keep theirs."""
    text, filled_rows = sheet.read(_BLOCK_BYTES), 0
    prefix = found[1] if (found := _PREFIX.search(text)) else b""
    row, cell = prefix + b"row", prefix + b"c"
    empty_cell = re.compile(rb'<%b r="[^>]*(?:/>|(?<!/)></%b>)' % (cell, cell))
    empty_row = re.compile(rb'<%b r="[^>]*(?:/>|(?<!/)>\s*</%b>)' % (row, row))
    contents = [b"<" + prefix + tag for tag in (b"v", b"is", b"f", b"sheetData")]
    while text:
        more = sheet.read(_BLOCK_BYTES)
        end = text.rfind(b"<%b " % row) if more else len(text)
        block, text = (text[:end], text[end:] + more) if end > 0 else (b"", text + more)
        is_all_rows = block.startswith(b"<%b r=" % row) and b"sheetData" not in block
        if is_all_rows and not any(tag in block for tag in contents):
            continue
        if block.count(b"<%b " % cell) == block.count(b"<%b r=" % cell) and b"<%b>" % cell not in block:
            block = empty_cell.sub(b"", block)
        block = empty_row.sub(b"", block)
        filled_rows += block.count(b"</%b></%b>" % (cell, row))
        check_count(filled_rows - HEAD_ROWS, label)
        yield block
