"""Headings, text and rows of plots that flow down the pages. Lengths are in points."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from chamber.report.pdf.fonts import Fonts, Style
from chamber.report.pdf.page import ACCENT, FAINT, INK, RULE, Page

PAPERS = {"a4": (595.28, 841.89), "letter": (612.0, 792.0)}
MARGIN, TOP, BOTTOM = 42.0, 84.0, 48.0

BODY, CAPTION = Style(8.5, INK), Style(7, FAINT)
_HEADING, _SUBHEADING, _LEGEND = Style(12, ACCENT, True), Style(9, INK, True), Style(7, INK)

_MOST_IN_A_LEGEND = 24
_LEGEND_SAMPLE = 36.0
"""The width of an entry, without its text."""

Padding = tuple[float, float, float, float]
"""Around Axes, for their labels: left, top, right and bottom."""


class Document:
    """`y` is where the next thing goes on the last page."""

    def __init__(self, paper: tuple[float, float], fonts: Fonts) -> None:
        self.fonts, self.width, self._paper = fonts, paper[0] - 2 * MARGIN, paper
        self.pages, self.y = [Page(paper, fonts)], TOP

    @property
    def page(self) -> Page:
        return self.pages[-1]

    def need(self, height: float) -> bool:
        """Begin a new page unless this one has so much room. Returns whether it did."""
        if is_full := self.y > TOP and self.y + height > self.page.height - BOTTOM:
            self.pages.append(Page(self._paper, self.fonts))
            self.y = TOP
        return is_full

    def heading(self, text: str, room: float = 60) -> None:
        """It stays on one page with the `room` below it."""
        self._above_heading(12, 22 + room)
        self.paragraph(text, _HEADING, 2)
        self.page.fill((MARGIN, self.y, self.width, 0.6), RULE)
        self.y += 6

    def subheading(self, text: str, room: float = 50) -> None:
        self._above_heading(6, 15 + room)
        self.paragraph(text, _SUBHEADING, 3)

    def paragraph(self, text: str, style: Style = BODY, gap: float = 5, bullet: str = "") -> None:
        indent = 12 * bool(bullet)
        for line in self.fonts.wrap(text, style, self.width - indent):
            self.need(style.leading)
            self.page.text(MARGIN, self.y, bullet, style)
            self.page.text(MARGIN + indent, self.y, line, style)
            self.y, bullet = self.y + style.leading, ""
        self.y += gap

    def panels(
        self, columns: float, height: float, padding: Padding, *projections: str | None
    ) -> list[Any]:
        """A row of equal Axes, one per projection."""
        return self.row(height, *((1 / columns, padding, one) for one in projections))

    def row(self, height: float, *panels: tuple[float, Padding, str | None]) -> list[Any]:
        """Axes, each with its share of the width and its projection. A legend may follow."""
        self.need(height + _LEGEND.leading)
        axes, x = [], MARGIN
        for share, (left, top, right, bottom), projection in panels:
            size = share * self.width - left - right, height - top - bottom
            axes.append(self.page.add_axes((x + left, self.y + top, *size), projection))
            x += share * self.width
        self.y += height
        return axes

    def legend(self, axes: Sequence[Axes]) -> None:
        """One for these Axes, in place of their own. Markers stay under the plot that has them."""
        entries: dict[str, Any] = {}
        for ax in axes:
            handles, labels = ax.get_legend_handles_labels()
            markers = [handle for handle in handles if handle.get_gid() == "marker"]
            entries |= {t: h for h, t in zip(handles, labels, strict=True) if h not in markers}
            if markers:
                _put_below(ax, markers)
            elif own := ax.get_legend():
                own.remove()
        if len(entries) > _MOST_IN_A_LEGEND:
            self.paragraph(f"The {len(entries)} curves are too many to name here.", CAPTION)
        elif entries:
            self._legend(entries)

    def _legend(self, entries: dict[str, Any]) -> None:
        widest = self.width / min(len(entries), 2) - _LEGEND_SAMPLE
        labels = [self.fonts.shorten(label, _LEGEND, widest) for label in entries]
        widths = [self.fonts.width(label, _LEGEND) + _LEGEND_SAMPLE for label in labels]
        columns = len(labels) if sum(widths) <= self.width else max(self.width // max(widths), 1)
        rows = math.ceil(len(labels) / columns)
        self.need(rows * _LEGEND.leading)
        self.page.figure.legend(
            entries.values(),
            labels,
            loc="upper center",
            bbox_to_anchor=(0.5, 1 - self.y / self.page.height),
            ncols=math.ceil(len(labels) / rows),
            frameon=False,
            borderpad=0,
            borderaxespad=0,
            labelspacing=0.3,
        )
        self.y += rows * _LEGEND.leading + 6

    def _above_heading(self, space: float, room: float) -> None:
        self.need(space + room)
        self.y += space * (self.y > TOP)


def _put_below(ax: Axes, markers: Sequence[Any]) -> None:
    """Under the label of the x axis."""
    is_polar = ax.name == "polar"
    height = ax.get_position().height * ax.figure.bbox.height
    ax.legend(
        handles=markers,
        loc="upper center",
        bbox_to_anchor=(0.5, -(27 if is_polar else 23) / height),
        ncols=1 if is_polar else 2,
        fontsize=6.5,
        frameon=False,
        borderpad=0,
        borderaxespad=0,
        handlelength=1,
        handletextpad=0.3,
        columnspacing=1,
        labelspacing=0.25,
    )
