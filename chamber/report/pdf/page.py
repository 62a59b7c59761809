"""One page. Places are in points, from its top left corner."""

from __future__ import annotations

from typing import Any, Literal, TypeAlias

from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from chamber.report.logo import Pixels
from chamber.report.pdf.fonts import Fonts, Style

INK, FAINT, ACCENT, RULE, TINT = "#1c2430", "#5b6470", "#1f4e79", "#c9ced6", "#eef2f7"

Align: TypeAlias = Literal["left", "centre", "right"]
Box: TypeAlias = tuple[float, float, float, float]
"""Left, top, width and height."""

_POINTS_PER_INCH = 72
_BASELINE = 1.0
"""Below the top of a line, in units of the font's size."""


class Page(Artist):
    """It hands its text straight to the renderer. So text is never read as maths, and is quick."""

    figure: Figure

    def __init__(self, size: tuple[float, float], fonts: Fonts) -> None:
        super().__init__()
        self.width, self.height, self.fonts = *size, fonts
        self._boxes: list[tuple[Box, str]] = []
        self._pictures: list[tuple[Box, Pixels]] = []
        self._texts: list[tuple[float, float, str, Style]] = []
        inches = self.width / _POINTS_PER_INCH, self.height / _POINTS_PER_INCH
        Figure(inches, dpi=_POINTS_PER_INCH).add_artist(self)

    def text(self, x: float, top: float, text: str, style: Style, align: Align = "left") -> None:
        """One line, which begins, is centred or ends at `x`."""
        if text.strip():
            x -= {"left": 0, "centre": 0.5, "right": 1}[align] * self.fonts.width(text, style)
            self._texts.append((x, self.height - top - _BASELINE * style.size, text, style))

    def fill(self, box: Box, colour: str) -> None:
        self._boxes.append((box, colour))

    def picture(self, box: Box, pixels: Pixels) -> None:
        """The bottom row comes first. An array that several pages show is stored once."""
        self._pictures.append((box, pixels))

    def add_axes(self, box: Box, projection: str | None = None) -> Any:
        left, top, width, height = box
        bottom = 1 - (top + height) / self.height
        place = left / self.width, bottom, width / self.width, height / self.height
        return self.figure.add_axes(place, projection=projection, facecolor="none")

    def draw(self, renderer: RendererBase) -> None:
        context = renderer.new_gc()
        context.set_linewidth(0)
        for box, colour in self._boxes:
            renderer.draw_path(context, Path.unit_rectangle(), self._onto(box), to_rgba(colour))
        for box, pixels in self._pictures:
            renderer.draw_image(context, 0, 0, pixels, self._onto(box))
        plain = Text()
        if hasattr(plain, "set_fontfeatures"):  # so that a search in the PDF finds every word
            plain.set_fontfeatures(["-liga", "-kern"])
        fonts = {style: self._properties(style) for style in {text[3] for text in self._texts}}
        for x, y, text, style in self._texts:
            context.set_foreground(style.colour)
            renderer.draw_text(context, x, y, text, fonts[style], 0, mtext=plain)
        context.restore()

    def _properties(self, style: Style) -> FontProperties:
        weight = "bold" if style.bold else "normal"
        return FontProperties(family=list(self.fonts.families), size=style.size, weight=weight)

    def _onto(self, box: Box) -> Affine2D:
        """From the unit square."""
        left, top, width, height = box
        return Affine2D().scale(width, height).translate(left, self.height - top - height)
