"""The blocks of a tiled GeoTIFF: where they lie in it, and each as a small GeoTIFF of its own.

Nothing is decoded here. GDAL reads the small files, so any compression serves.
"""

from __future__ import annotations

import struct
from dataclasses import dataclass
from typing import Callable

from ..grid import Grid, Window
from .transfer import TransferError

_HEAD_BYTES = 16_384  # holds the first image's tags, and most often its index of blocks
_MOST_VALUES = 1_000_000
_SHORT, _LONG, _DOUBLE = 3, 4, 12
_FORMATS = {_SHORT: "H", _LONG: "I", _DOUBLE: "d", 16: "Q"}
_WIDTH, _HEIGHT, _BITS, _COMPRESSION, _PHOTOMETRIC, _BANDS, _PREDICTOR = 256, 257, 258, 259, 262, 277, 317
_BLOCK_WIDTH, _BLOCK_HEIGHT, _OFFSETS, _LENGTHS = 322, 323, 324, 325
_CELL, _TIE_POINT, _GEO_KEYS = 33550, 33922, 34735
_NEEDED = {_WIDTH, _HEIGHT, _BLOCK_WIDTH, _BLOCK_HEIGHT, _OFFSETS, _LENGTHS, _CELL, _TIE_POINT}
_LONLAT_KEYS = (1, 1, 0, 3, 1024, 0, 1, 2, 1025, 0, 1, 1, 2048, 0, 1, 4326)


@dataclass(frozen=True)
class TiledImage:
    """A GeoTIFF's first image, which has one band of bytes in longitude and latitude."""

    tags: dict[int, tuple]

    @classmethod
    def read(cls, read: Callable[[int, int], bytes]) -> TiledImage:
        """`read` gives the bytes from a start to a stop."""
        try:
            tags = _tags(read)
            is_sound = tags.keys() >= _NEEDED and (tags.get(_BITS), tags.get(_BANDS, (1,))) == ((8,), (1,))
            if is_sound and cls(tags)._is_consistent():
                return cls(tags)
        except (struct.error, KeyError, IndexError, ValueError, ZeroDivisionError):
            raise TransferError("what the server sends is no GeoTIFF") from None
        raise TransferError("it is not a GeoTIFF of one band of bytes in blocks, as a cloud-optimised one is")

    @property
    def shape(self) -> tuple[int, int]:
        return self.tags[_HEIGHT][0], self.tags[_WIDTH][0]

    @property
    def block_shape(self) -> tuple[int, int]:
        return self.tags[_BLOCK_HEIGHT][0], self.tags[_BLOCK_WIDTH][0]

    @property
    def geotransform(self) -> tuple[float, ...]:
        (width, height), (column, row, _, lon, lat) = self.tags[_CELL][:2], self.tags[_TIE_POINT][:5]
        return (lon - column * width, width, 0.0, lat + row * height, 0.0, -height)

    def span_of(self, block: Window) -> tuple[int, int]:
        """The start and stop of a block's bytes. They are equal for one that is all nodata."""
        rows, columns = self.block_shape
        number = block.top // rows * -(-self.shape[1] // columns) + block.left // columns
        start = self.tags[_OFFSETS][number]
        return start, start + self.tags[_LENGTHS][number]

    def geotiff_of(self, block: Grid, content: bytes) -> bytes:
        """A whole file, from a block's grid and its bytes as they are stored."""
        west, width, _, north, _, height = block.geotransform
        entries = {
            _WIDTH: (_LONG, [block.columns]),
            _HEIGHT: (_LONG, [block.rows]),
            _BITS: (_SHORT, [8]),
            _COMPRESSION: (_SHORT, self.tags.get(_COMPRESSION, [1])),
            _PHOTOMETRIC: (_SHORT, [1]),
            _BANDS: (_SHORT, [1]),
            **({_PREDICTOR: (_SHORT, self.tags[_PREDICTOR])} if _PREDICTOR in self.tags else {}),
            _BLOCK_WIDTH: (_LONG, self.tags[_BLOCK_WIDTH]),
            _BLOCK_HEIGHT: (_LONG, self.tags[_BLOCK_HEIGHT]),
            _OFFSETS: (_LONG, [8]),
            _LENGTHS: (_LONG, [len(content)]),
            _CELL: (_DOUBLE, [width, -height, 0]),
            _TIE_POINT: (_DOUBLE, [0, 0, 0, west, north, 0]),
            _GEO_KEYS: (_SHORT, _LONLAT_KEYS),
        }
        body, directory = content + b"\0" * (len(content) % 2), struct.pack("<H", len(entries))
        for tag, (kind, values) in entries.items():
            packed = struct.pack(f"<{len(values)}{_FORMATS[kind]}", *values)
            if len(packed) > 4:
                body, packed = body + packed, struct.pack("<I", 8 + len(body))
            directory += struct.pack("<HHI4s", tag, kind, len(values), packed)
        return b"II*\0" + struct.pack("<I", 8 + len(body)) + body + directory + bytes(4)

    def _is_consistent(self) -> bool:
        down, across = (-(-cells // side) for cells, side in zip(self.shape, self.block_shape))
        has_index = len(self.tags[_OFFSETS]) == len(self.tags[_LENGTHS]) == down * across
        return has_index and self.geotransform[1] > 0 > self.geotransform[5]


def _tags(read: Callable[[int, int], bytes]) -> dict[int, tuple]:
    """The first image's tags that hold numbers, from a classic TIFF or a BigTIFF."""
    head = read(0, _HEAD_BYTES)
    order = {b"II": "<", b"MM": ">"}[head[:2]]

    def unpacked(layout: str, start: int) -> tuple:
        stop = start + struct.calcsize(order + layout)
        return struct.unpack(order + layout, head[start:stop] if stop <= len(head) else read(start, stop))

    counter, pointer, size = {42: ("H", "I", 4), 43: ("Q", "Q", 8)}[unpacked("H", 2)[0]]
    (directory,) = unpacked(pointer, size)
    count = min(unpacked(counter, directory)[0], 100)
    entries = unpacked(f"HH{pointer}{size}s" * count, directory + struct.calcsize(order + counter))
    tags = {}
    for tag, kind, length, value in zip(*[iter(entries)] * 4):
        if tag in {*_NEEDED, _BITS, _BANDS, _COMPRESSION, _PREDICTOR} and length <= _MOST_VALUES:
            layout = f"{length}{_FORMATS[kind]}"
            is_inline = struct.calcsize(order + layout) <= size
            start = struct.unpack(order + pointer, value)[0]
            tags[tag] = struct.unpack_from(order + layout, value) if is_inline else unpacked(layout, start)
    return tags
