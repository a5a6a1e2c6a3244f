"""Strokes, shading and text shared by the plots and the overview."""

import html
import math
import re
from collections.abc import Callable
from functools import cache

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontInfo, QFontMetricsF, QPainter, QPen, QPolygonF
from PySide6.QtWidgets import QApplication

from otolith.signals.arrays import Floats, Mask
from otolith.signals.envelope import Trace, true_runs
from otolith_widgets.plots.rows import Curve
from otolith_widgets.theme import themes

Stroke = Callable[[QPainter, Trace, QColor, float], None]
Fill = Callable[[QPainter, float, Floats, Floats, QColor], None]
WIDTHS = {"thin": 1.0, "normal": 1.5, "broad": 2.5}
_RAGGED_PIXELS = 2.0
"""The mean step between columns from which smoothing a band's edge shows nothing."""
_SOLID_STEPS, _SOLID_PIXELS, _TALLEST_PIXELS = 16, 80.0, 20.0
"""A trace is solid where so many steps go to and fro by so much. One spike is not enough, however tall."""
_SUBSCRIPT = re.compile(r"(?<=[α-ωΑ-Ω])_(\w+)")


def small_font(bold: bool = False) -> QFont:
    font = QApplication.font()
    if font.pointSizeF() > 0:
        font.setPointSizeF(max(font.pointSizeF() * 0.9, 8))
    font.setBold(bold)
    return font


def tinted(colour: str, opacity: float) -> QColor:
    tint = QColor(colour)
    tint.setAlphaF(opacity)
    return tint


def ink(curve: Curve) -> QColor:
    """Opaque, since lines are drawn in several passes. A broad line is paler, and lies behind the others."""
    colour, canvas = QColor(curve.colour(themes.current)), QColor(themes.current.canvas)
    if curve.shades or curve.around:
        return tinted(colour.name(), 0.18 if curve.shades else 0.24)
    if curve.weight != "broad":
        return colour
    parts = zip(*((c.red(), c.green(), c.blue()) for c in (colour, canvas)), strict=True)
    red, green, blue = (round(0.62 * own + 0.38 * behind) for own, behind in parts)
    return QColor(red, green, blue)


def _pieces(text: str, font: QFont) -> list[tuple[str, QFont, float]]:
    """Each with its font and its drop below the baseline."""
    small = QFont(font)
    small.setPointSizeF(QFontInfo(font).pointSizeF() * 0.8)
    return [(piece, small, 2) if i % 2 else (piece, font, 0) for i, piece in enumerate(_SUBSCRIPT.split(text))]


def label_width(text: str, font: QFont) -> float:
    return sum(QFontMetricsF(face).horizontalAdvance(piece) for piece, face, _ in _pieces(text, font))


def write_label(painter: QPainter, x: float, baseline: float, text: str, font: QFont) -> float:
    """Plain text, except that Ω_r gets its subscript. Returns where it ends."""
    for piece, face, drop in _pieces(text, font):
        painter.setFont(face)
        painter.drawText(QPointF(x, baseline + drop), piece)
        x += QFontMetricsF(face).horizontalAdvance(piece)
    return x


@cache
def _shifts(width: float) -> list[tuple[float, float]]:
    """Where one-pixel lines must lie to fill a wider one at any slope."""
    reach = (width - 1) / 2
    if 0 < reach <= 0.5:
        return [(-reach, -reach), (reach, reach)] + [(-reach, reach), (reach, -reach)] * (reach > 0.3)
    steps = [step for step in np.linspace(-reach, reach, 2 * math.ceil(reach) + 1).tolist() if step]
    return [(0.0, 0.0), *((step, 0.0) for step in steps), *((0.0, step) for step in steps)]


def tooltip(lines: list[str]) -> str:
    """Markup that shows the lines as they are; Qt would take a bare "<b>" in a user's text for markup."""
    return "<qt>" + "<br>".join(html.escape(line) for line in lines) + "</qt>" if lines else ""


def shade(painter: QPainter, columns: Mask, left: float, top: float, height: float, colour: QColor) -> None:
    if columns.any():
        for start, stop in true_runs(columns):
            painter.fillRect(QRectF(left + start, top, stop - start, height), colour)


def fill_band(painter: QPainter, left: float, one_edge: Floats, other_edge: Floats, colour: QColor) -> None:
    """The edges are in device pixels, one for each column from `left` on."""
    from pyqtgraph.functions import arrayToQPolygonF

    x = np.concatenate([[left], left + 0.5 + np.arange(len(one_edge)), [left + len(one_edge)]])
    y = np.concatenate([one_edge[:1], one_edge, one_edge[-1:], other_edge[-1:], other_edge[::-1], other_edge[:1]])
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawPolygon(arrayToQPolygonF(np.concatenate([x, x[::-1]]), y))
    painter.setBrush(Qt.BrushStyle.NoBrush)


def fill_ragged_band(painter: QPainter, left: float, one_edge: Floats, other_edge: Floats, colour: QColor) -> None:
    """As `fill_band`, but column by column where that looks the same, since Qt is slow to fill a comb."""
    travel = np.abs(np.diff(one_edge)).sum() + np.abs(np.diff(other_edge)).sum()
    if travel < _RAGGED_PIXELS * len(one_edge):
        fill_band(painter, left, one_edge, other_edge, colour)
        return
    x = np.repeat(left + 0.5 + np.arange(len(one_edge)), 2)
    _draw_unsmoothed(painter, x, np.column_stack([one_edge, other_edge]).ravel(), np.arange(len(x)) % 2 == 0, colour)


def mark_faults(painter: QPainter, columns: Mask, left: float, height: float, ratio: float) -> None:
    """A tint under a solid bar, which is widened so that one bad sample in hours is still seen."""
    if columns.any():
        shade(painter, columns, left, 0, height, tinted(themes.current.bad, 0.12))
        wide = np.convolve(columns, np.ones(3))[1:-1] > 0
        shade(painter, wide, left, 0, round(3 * ratio), QColor(themes.current.bad))


def stroke(painter: QPainter, trace: Trace, colour: QColor, width: float) -> None:
    """Draw a trace whose points are device pixels."""
    from pyqtgraph import arrayToQPath  # Slow to import, and not needed for the first window.

    if not len(trace.x):
        return
    path = arrayToQPath(trace.x, trace.y, "all" if trace.joined[:-1].all() else trace.joined, finiteCheck=False)
    # Qt smooths a one-pixel line many times faster than a wider one, so a wide line is several, side by side.
    painter.setPen(QPen(colour, 0))
    for shift in _shifts(width):
        painter.translate(*shift)
        painter.drawPath(path)
        painter.translate(-shift[0], -shift[1])
    _dot_lone_points(painter, trace, colour, width)


def stroke_crowded(painter: QPainter, trace: Trace, colour: QColor, width: float) -> None:
    """As `stroke`, but where tall strokes stand side by side, one plain pass fills the same pixels."""
    if len(trace.x) > 2 * _SOLID_STEPS:
        steps = (np.diff(trace.y, append=trace.y[-1]) * trace.joined).clip(-_TALLEST_PIXELS, _TALLEST_PIXELS)
        across = np.diff(trace.x, append=trace.x[-1])
        travel, net, columns = (np.convolve(v, np.ones(_SOLID_STEPS), "same") for v in (np.abs(steps), steps, across))
        solid = trace.joined & (travel - np.abs(net) > _SOLID_PIXELS) & (columns <= _SOLID_STEPS / 2 + 1)
        if solid.any():
            _draw_unsmoothed(painter, trace.x, trace.y, solid, colour)
            joined = trace.joined & ~solid
            kept = joined | np.roll(joined, 1) | trace.lone
            trace = Trace(trace.x[kept], trace.y[kept], joined[kept])
    stroke(painter, trace, colour, width)


def _draw_unsmoothed(painter: QPainter, x: Floats, y: Floats, joined: Mask, colour: QColor) -> None:
    from pyqtgraph import arrayToQPath

    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.setPen(QPen(colour, 0))
    painter.drawPath(arrayToQPath(x, y, joined, finiteCheck=False))
    painter.restore()


def stroke_once(painter: QPainter, trace: Trace, colour: QColor, width: float) -> None:
    """As `stroke`, but with a pen of the full width, for a vector file."""
    painter.setPen(QPen(colour, width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin))
    points = [QPointF(x, y) for x, y in zip(trace.x.tolist(), trace.y.tolist(), strict=True)]
    for start, stop in true_runs(trace.joined) if points else ():
        painter.drawPolyline(QPolygonF(points[start : stop + 1]))
    _dot_lone_points(painter, trace, colour, width)


def _dot_lone_points(painter: QPainter, trace: Trace, colour: QColor, width: float) -> None:
    if (lone := trace.lone).any():
        painter.setPen(QPen(colour, width + 1.5, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
        painter.drawPoints(QPolygonF([QPointF(x, y) for x, y in zip(trace.x[lone], trace.y[lone], strict=True)]))
