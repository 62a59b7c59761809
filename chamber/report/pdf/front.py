"""The first page: the verdict and its lines, what was measured, and the warnings."""

from __future__ import annotations

from chamber.analysis.tables import Cell, Table
from chamber.report.lead import Lead
from chamber.report.pdf.document import BODY, CAPTION, MARGIN, Document
from chamber.report.pdf.fonts import Style
from chamber.report.pdf.grid import CELL, SMALL, Entry, add_facts, add_table, coloured
from chamber.report.pdf.letterhead import TITLE
from chamber.report.pdf.page import FAINT, INK

_VERDICT_COLOURS = {
    "pass": ("#1b6e37", "#e3f3e8"),
    "fail": ("#b3261e", "#fbe6e4"),
    "undecided": ("#8a5a00", "#fdf1d3"),
}
"""Of the word, and behind it."""

_TITLE, _NAME = Style(20, INK, True), Style(12, FAINT)
_BANNER_HEIGHT = 40.0
_HEADINGS = {
    "Requirement": False,
    "Limit": False,
    "Value": True,
    "Margin": True,
    "Worst at": True,
    "Verdict": True,
}
"""And whether each column stands at the right."""


def add_front(document: Document, name: str, lead: Lead) -> None:
    document.y += 4
    document.paragraph(TITLE, _TITLE, 0)
    document.paragraph(name, _NAME, 10)
    if verdict := lead.summary.get("verdict"):
        _add_banner(document, verdict, lead.tally)
        _add_lines(document, lead.spec)
    document.heading("Antenna and test")
    names = {title: lead.facts[title] for title in ("Ports", "Beams") if title in lead.facts}
    unjudged = {} if verdict else {"Verdict": Cell.of_text("none: no spec was given")}
    identity = {title: cell for title, cell in lead.identity.items() if title != "Lab"}
    add_facts(document, identity | names | unjudged)
    if warnings := lead.summary.get("warnings"):
        document.heading("Warnings", 30)
        for warning in warnings:
            document.paragraph(warning, BODY, 3, bullet="•")


def _add_banner(document: Document, verdict: str, tally: str) -> None:
    page, top, (colour, tint) = document.page, document.y, _VERDICT_COLOURS[verdict]
    page.fill((MARGIN, top, document.width, _BANNER_HEIGHT), tint)
    page.fill((MARGIN, top, 5, _BANNER_HEIGHT), colour)
    page.text(MARGIN + 16, top + 7.5, verdict.upper(), Style(20, colour, True))
    right = MARGIN + document.width - 12
    page.text(right, top + 14, tally, Style(9.5, INK), "right")
    document.y += _BANNER_HEIGHT + 8


def _add_lines(document: Document, spec: Table) -> None:
    rows: list[list[Entry]] = []
    for row in spec.rows:
        line = {column.key: cell.text for column, cell in zip(spec.columns, row, strict=True)}
        rows.append(
            [
                [(line["name"], CELL), (line["applies"], SMALL), (line["note"], SMALL)],
                [(line["limit"], CELL)],
                [(line["value"], CELL), (line["interval"], SMALL)],
                [(line["margin"], CELL)],
                [(line["worst"], CELL)],
                coloured(line["verdict"].upper(), _VERDICT_COLOURS[line["verdict"]][0]),
            ]
        )
    add_table(document, list(_HEADINGS), rows, list(_HEADINGS.values()))
    document.paragraph(
        "Below a value stands its 95 % interval, with any guard band. A requirement passes if all "
        "of the interval meets the limit, and fails if none of it does. Otherwise it is undecided. "
        "A value without an interval is judged as it stands. The margin runs from the value to the "
        "nearer limit, and is negative outside it.",
        CAPTION,
    )
