"""A link's profile, drawn with Qt alone: not every QGIS has matplotlib."""

from __future__ import annotations

from itertools import groupby
from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QImage, QPainter, QPen, QPolygonF

from hexgis.common.units import format_length

_GROUND, _INK = QColor("#b9a783"), QColor("#333333")
_CLUTTER = {"trees": QColor("#2f7d3a"), "buildings": QColor("#77777f")}
_WORKS, _FAILS = QColor(20, 110, 200), QColor(214, 25, 35)
_ALIGN = Qt.AlignmentFlag


def draw_profile(summary: dict[str, Any], width: int, height: int, font: QFont, pixel_ratio: float) -> QImage:
    """The ground with its bulge, trees and buildings, the masts, and the ray in its Fresnel zone."""
    image = QImage(int(width * pixel_ratio), int(height * pixel_ratio), QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(pixel_ratio)
    image.fill(QColor("white"))
    painter = QPainter(image)
    try:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        small = QFont(font)
        small.setPointSizeF(max(0.8 * font.pointSizeF(), 7))
        painter.setFont(small)
        _Drawing(painter, summary, width, height).draw()
    finally:
        painter.end()
    return image


class _Drawing:
    def __init__(self, painter: QPainter, summary: dict[str, Any], width: int, height: int) -> None:
        self._painter, self._summary, profile = painter, summary, summary["profile"]
        self._along_m, self._ground_m, self._ray_m = profile["along_m"], profile["ground_m"], profile["ray_m"]
        self._zone_m = [
            [ray_m + side * radius_m for ray_m, radius_m in zip(self._ray_m, profile["fresnel_m"])]
            for side in (-1, 1)
        ]
        heights_m = [
            each for each in (*self._ground_m, *self._zone_m[0], *self._zone_m[1]) if each is not None
        ]
        self._low_m, self._high_m = min(heights_m), max(max(heights_m), min(heights_m) + 1)
        self._line = painter.fontMetrics().height()
        left = painter.fontMetrics().horizontalAdvance(f"{self._high_m:,.0f} m") + 8
        self._frame = QRectF(left, self._line / 2, width - left - 6, height - 2 * self._line - 4)

    def draw(self) -> None:
        painter, colour = self._painter, _WORKS if self._summary["works"] else _FAILS
        floor_m = self._low_m - 4 / self._frame.height() * (self._high_m - self._low_m)
        for is_known, run in groupby(zip(self._along_m, self._ground_m), lambda each: each[1] is not None):
            if is_known:
                points = list(run)
                self._fill([(points[0][0], floor_m), *points, (points[-1][0], floor_m)], _GROUND)
        for kind, colour_of_kind in _CLUTTER.items():
            self._draw_clutter(self._summary["profile"].get(kind, []), colour_of_kind)
        lower, upper = (list(zip(self._along_m, side_m)) for side_m in self._zone_m)
        self._fill(lower + upper[::-1], QColor(colour.red(), colour.green(), colour.blue(), 60))
        antennas = [self._at(self._along_m[end], self._ray_m[end]) for end in (0, -1)]
        painter.setPen(QPen(colour, 1.5))
        painter.drawLine(*antennas)
        painter.setPen(QPen(_INK, 2))
        for end, antenna in zip((0, -1), antennas):
            painter.drawLine(antenna, self._at(self._along_m[end], self._ground_m[end] or 0.0))
        self._label()

    def _draw_clutter(self, depths_m: list[float | None], colour: QColor) -> None:
        """Down from the surface, and deep enough to be seen among mountains."""
        self._painter.setPen(
            QPen(colour, max(1.0, self._frame.width() / len(self._along_m)), cap=Qt.PenCapStyle.FlatCap)
        )
        for along_m, top_m, depth_m in zip(self._along_m, self._ground_m, depths_m):
            if depth_m and top_m is not None:
                top, foot = self._at(along_m, top_m), self._at(along_m, top_m - depth_m)
                self._painter.drawLine(top, QPointF(top.x(), max(foot.y(), top.y() + 3)))

    def _label(self) -> None:
        painter, frame = self._painter, self._frame
        for height_m in (self._low_m, self._high_m):
            place = QRectF(0, self._at(0, height_m).y() - self._line / 2, frame.left() - 5, self._line)
            painter.drawText(place, _ALIGN.AlignRight, f"{height_m:,.0f} m")
        under = QRectF(frame.left(), frame.bottom() + 6, frame.width(), self._line)
        painter.drawText(under, _ALIGN.AlignHCenter, format_length(self._summary["length_m"]))
        for end, side in (("from", _ALIGN.AlignLeft), ("to", _ALIGN.AlignRight)):
            name, room = self._summary[end]["name"], int(0.37 * frame.width())
            painter.drawText(
                under, side, painter.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, room)
            )

    def _fill(self, points: list[tuple[float, float]], colour: QColor) -> None:
        self._painter.setPen(Qt.PenStyle.NoPen)
        self._painter.setBrush(colour)
        self._painter.drawPolygon(QPolygonF([self._at(*point) for point in points]))

    def _at(self, along_m: float, height_m: float) -> QPointF:
        across = along_m / max(self._along_m[-1], 1e-6)
        up = (height_m - self._low_m) / (self._high_m - self._low_m)
        return QPointF(
            self._frame.left() + across * self._frame.width(),
            self._frame.bottom() - up * self._frame.height(),
        )
