"""What every page carries: the lab's name and logo, the mark of a dry run, and the footer."""

from __future__ import annotations

from dataclasses import dataclass

from chamber.analysis.plots.selection import Plotted, joined
from chamber.report.lead import Lead
from chamber.report.logo import Pixels
from chamber.report.pdf.document import BOTTOM, CAPTION, MARGIN
from chamber.report.pdf.fonts import Style
from chamber.report.pdf.page import ACCENT, RULE, Page

TITLE = "Antenna test report"

_LOGO_WIDTH, _LOGO_HEIGHT = 150.0, 34.0
_LAB_STYLES = Style(11, ACCENT, True), Style(7, ACCENT, True)
_MARK, _MARK_COLOUR = Style(7.5, "#7a3b00", True), "#ffe2b8"
_HEAD_TOP, _RULE_TOP = 22.0, 61.0


@dataclass(frozen=True, eq=False)
class Letterhead:
    """`logo` begins with its bottom row. `mark` says that the data are simulated, if they are."""

    lab: str | None
    logo: Pixels | None
    name: str
    serial_number: str | None
    date: str | None
    mark: str | None

    @classmethod
    def of(cls, result: Plotted, lead: Lead, lab: str | None, logo: Pixels | None) -> Letterhead:
        date = lead.facts["Date"].text if "Date" in lead.facts else None
        serial_number = lead.summary.get("serial_number")
        flipped = None if logo is None else logo[::-1].copy()
        return cls(lab, flipped, result.name, serial_number, date, result.simulation_notice)

    @property
    def subject(self) -> str:
        return joined(TITLE, self.name, self.serial_number)

    def draw(self, page: Page, number: int, count: int) -> None:
        width = page.width - 2 * MARGIN
        self._draw_head(page, width, self.lab or TITLE * (number > 1))
        top = page.height - BOTTOM + 10
        page.fill((MARGIN, top, width, 0.5), RULE)
        serial = self.serial_number and f"Serial number {self.serial_number}"
        text = "  |  ".join(filter(None, (serial, self.name, self.date)))
        page.text(MARGIN, top + 4, page.fonts.shorten(text, CAPTION, width - 70), CAPTION)
        page.text(MARGIN + width, top + 4, f"Page {number} of {count}", CAPTION, "right")

    def _draw_head(self, page: Page, width: float, text: str) -> None:
        room, middle = width, _HEAD_TOP + _LOGO_HEIGHT / 2
        if self.logo is not None:
            rows, columns, _ = self.logo.shape
            scale = min(_LOGO_WIDTH / columns, _LOGO_HEIGHT / rows)
            across, down = scale * columns, scale * rows
            page.picture((MARGIN, middle - down / 2, across, down), self.logo)
            room -= across + 12
        text = " ".join(text.split())
        style = _LAB_STYLES[len(page.fonts.wrap(text, _LAB_STYLES[0], room)) > 2]
        lines = page.fonts.wrap(text, style, room)[:4]
        for place, line in enumerate(lines):
            top = middle + (place - len(lines) / 2) * style.leading
            page.text(MARGIN + width, top, line, style, "right")
        page.fill((MARGIN, _RULE_TOP, width, 1), ACCENT)
        if self.mark:
            page.fill((MARGIN, _RULE_TOP + 1, width, 12), _MARK_COLOUR)
            page.text(MARGIN + width / 2, _RULE_TOP + 2.2, self.mark, _MARK, "centre")
