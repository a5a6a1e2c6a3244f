"""A mesh as a picture, from whichever renderer works."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QImage, QPainter
from PySide6.QtWidgets import QWidget

from otolith_widgets.scene import software
from otolith_widgets.scene.camera import Projection
from otolith_widgets.scene.mesh import Colours, Mesh
from otolith_widgets.scene.opengl import shared_renderer


@dataclass(frozen=True)
class Picture:
    image: QImage
    corner: QPointF

    def paint(self, painter: QPainter, opacity: float = 1.0) -> None:
        painter.setOpacity(opacity)
        painter.drawImage(self.corner, self.image)
        painter.setOpacity(1.0)


def take_picture(mesh: Mesh, colours: Colours, projection: Projection, widget: QWidget) -> Picture:
    """Only the part of the widget that the mesh covers is drawn, at the screen's own resolution."""
    nothing, ratio = Picture(QImage(), QPointF()), widget.devicePixelRatioF()
    if not len(mesh.triangles):
        return nothing
    projection = projection.scaled(ratio)
    points = np.ascontiguousarray(projection(mesh.vertices).T)
    low, high = np.floor(points.min(axis=1)) - 1, np.ceil(points.max(axis=1)) + 1
    left, top = max(low[0], 0), max(low[1], 0)
    width, height = int(min(high[0], widget.width() * ratio) - left), int(min(high[1], widget.height() * ratio) - top)
    if width <= 0 or height <= 0:
        return nothing
    projection = projection.shifted(-left, -top, -(low[2] + high[2]) / 2)
    squeeze = np.array([1, 1, 2 / (high[2] - low[2])])
    projection = Projection(projection.linear * squeeze[:, None], projection.offset * squeeze)
    renderer = shared_renderer()
    image = renderer.render(mesh, colours, projection, width, height) if renderer else None
    if image is None:
        image = software.render(mesh, colours, projection, width, height)
    image.setDevicePixelRatio(ratio)
    return Picture(image, QPointF(left / ratio, top / ratio))
