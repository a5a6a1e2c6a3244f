"""Draws a view as PNG or SVG."""

import re
from pathlib import Path

from PySide6.QtCore import QBuffer, QRect
from PySide6.QtGui import QColor, QImage, QPainter
from PySide6.QtWidgets import QWidget

from otolith.files.output_file import whole_file
from otolith.signals.errors import OtolithError, Progress
from otolith_widgets.plots.stack import PlotStack
from otolith_widgets.resolution import drawing_at
from otolith_widgets.theme import themes

SCREEN_DPI = 96
_MOST_PIXELS = 120_000_000
_SVG_COLUMNS_PER_POINT = 2
_METRES_PER_INCH = 0.0254
_NOT_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def image_of(view: QWidget, scale: float, *, cursors: bool = True) -> QImage:
    """Drawn anew with `scale` pixels to a point. Its resolution is set so that it prints at the same size."""
    size = view.size() * scale
    if size.width() * size.height() > _MOST_PIXELS:
        raise OtolithError(f"A picture of {size.width()} × {size.height()} pixels is too large; lower the scale.")
    image = QImage(size, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(scale)
    image.fill(QColor(themes.current.window))
    with drawing_at(scale):
        if isinstance(view, PlotStack):
            with QPainter(image) as painter:
                view.paint(painter, cursors=cursors)
        else:
            view.render(image)
    # Only now, since it would change the size of the fonts.
    image.setDotsPerMeterX(round(SCREEN_DPI * scale / _METRES_PER_INCH))
    image.setDotsPerMeterY(image.dotsPerMeterX())
    return image


def svg_of(plots: PlotStack, *, cursors: bool = True) -> bytes:
    from PySide6.QtSvg import QSvgGenerator

    buffer, generator = QBuffer(), QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # The version that can clip.
    generator.setOutputDevice(buffer)
    generator.setResolution(plots.logicalDpiY())
    generator.setSize(plots.size())
    generator.setViewBox(QRect(0, 0, plots.width(), plots.height()))
    generator.setTitle("Plots")
    generator.setDescription("Drawn by Otolith")
    with drawing_at(_SVG_COLUMNS_PER_POINT), QPainter(generator) as painter:
        plots.paint(painter, cursors=cursors, vector=True)
    return _NOT_XML.sub(b" ", bytes(buffer.data().data()))


def save_picture(picture: QImage | bytes, path: Path, progress: Progress, *, overwrite: bool = False) -> None:
    """Whole or not at all, on any thread."""
    with whole_file(path, overwrite=overwrite) as draft:
        if isinstance(picture, bytes):
            draft.write_bytes(picture)
        elif not picture.save(str(draft), "PNG"):  # type: ignore[call-overload]
            raise OSError(None, "the picture was not stored")
        progress(1.0)
