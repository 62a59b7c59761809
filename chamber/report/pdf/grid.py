"""Tables on the page. Cells wrap, and the headings repeat on each new page."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, zip_longest
from typing import TypeAlias

import numpy as np

from chamber.analysis.tables import Cell
from chamber.report.pdf.document import MARGIN, Document
from chamber.report.pdf.fonts import Fonts, Style
from chamber.report.pdf.page import FAINT, INK, RULE, TINT

CELL, SMALL, HEAD = Style(7.5, INK), Style(6, FAINT), Style(6.5, INK, bold=True)
_LABEL, _FACT = Style(8, FAINT), Style(8.5, INK)
_SIDE, _ABOVE = 3.5, 2.5
_MOST_KEPT_TOGETHER = 200.0

Entry: TypeAlias = Sequence[tuple[str, Style]]
"""The texts of one cell, each below the last."""


def add_table(
    document: Document,
    headings: Sequence[str],
    rows: Sequence[Sequence[Entry]],
    at_right: Sequence[bool],
) -> None:
    """`at_right` says of each column whether its text stands at the right, as numbers do."""
    head = [[(heading, HEAD)] for heading in headings]
    grid = _Grid(document, _widths(document.fonts, headings, rows, document.width), at_right)
    document.need(grid.height(head) + min(sum(map(grid.height, rows[:3])), _MOST_KEPT_TOGETHER))
    grid.add(head, TINT)
    for row in rows:
        if document.need(min(grid.height(row), _MOST_KEPT_TOGETHER)):
            grid.add(head, TINT)
        grid.add(row)
    document.y += 5


def add_facts(document: Document, facts: Mapping[str, Cell]) -> None:
    """In two columns. A fact that is too long for one has a row to itself."""
    label, half = 84.0, document.width / 2
    room = half - label - 2 * _SIDE
    is_long = {t: document.fonts.width(cell.text, _FACT) > 2 * room for t, cell in facts.items()}
    pairs = {t: [[(t, _LABEL)], [(cell.text, _FACT)]] for t, cell in facts.items()}
    short = [pair for title, pair in pairs.items() if not is_long[title]]
    middle = (len(short) + 1) // 2
    for title in filter(is_long.get, pairs):
        _Grid(document, [label, document.width - label], [False] * 2).add(pairs[title])
    for left, right in zip_longest(short[:middle], short[middle:]):
        _Grid(document, [label, half - label] * 2, [False] * 4).add(left + (right or [[], []]))
    document.y += 5


@dataclass(frozen=True)
class _Grid:
    document: Document
    widths: Sequence[float]
    at_right: Sequence[bool]

    def height(self, row: Sequence[Entry]) -> float:
        return sum(map(_leading, self._lines(row))) + 2 * _ABOVE

    def add(self, row: Sequence[Entry], tint: str | None = None) -> None:
        """A row that is very high runs on to the next page."""
        document, height = self.document, self.height(row)
        document.need(min(height, _MOST_KEPT_TOGETHER))
        if tint:
            document.page.fill((MARGIN, document.y, document.width, height), tint)
        document.y += _ABOVE
        edges = list(accumulate(self.widths, initial=MARGIN))
        for line in self._lines(row):
            document.need(_leading(line))
            for column, part in enumerate(line):
                if part and self.at_right[column]:
                    document.page.text(edges[column + 1] - _SIDE, document.y, *part, "right")
                elif part:
                    document.page.text(edges[column] + _SIDE, document.y, *part)
            document.y += _leading(line)
        document.y += _ABOVE
        document.page.fill((MARGIN, document.y - 0.2, document.width, 0.4), RULE)

    def _lines(self, row: Sequence[Entry]) -> list[tuple[tuple[str, Style] | None, ...]]:
        """The first line of every cell, then the second, and so on."""
        wrap = self.document.fonts.wrap
        cells = (
            [
                (line, style)
                for text, style in entry
                for line in wrap(text, style, width - 2 * _SIDE)
            ]
            for entry, width in zip(row, self.widths, strict=True)
        )
        return list(zip_longest(*cells))


def _leading(line: Sequence[tuple[str, Style] | None]) -> float:
    return max(part[1].leading for part in line if part)


def _widths(
    fonts: Fonts, headings: Sequence[str], rows: Sequence[Sequence[Entry]], total: float
) -> list[float]:
    """Each column gets what its cells and the words of its heading need. Else the widest wrap."""
    words = [[(word, HEAD) for word in heading.split()] for heading in headings]
    needed = 2 * _SIDE + np.array(
        [
            max((fonts.width(*part) for entry in column for part in entry), default=0)
            for column in zip(words, *rows, strict=True)
        ]
    )
    if (spare := total - needed.sum()) >= 0:
        return (needed + spare / len(needed)).tolist()
    rising = np.sort(needed)
    caps = (total - np.cumsum(rising) + rising) / np.arange(len(rising), 0, -1)
    return np.minimum(needed, caps[np.argmax(caps < rising)]).tolist()


def coloured(text: str, colour: str) -> Entry:
    return [(text, replace(CELL, colour=colour, bold=True))]
