"""A summary as a notebook shows it."""

from collections.abc import Iterable, Iterator, Mapping
from html import escape

from chamber.analysis.tables.cells import Cell, Summary, Table
from chamber.analysis.tables.frequency import EXTRAPOLATED_NOTE
from chamber.analysis.tables.spec import spec_table

_FACTS = (
    "Serial number",
    "Operator",
    "Date",
    "Data",
    "Cut",
    "Calibration",
    "Points",
    "Chamber time",
)
_MOST_ROWS, _MOST_WARNINGS = 12, 8
_COLOURS = {"pass": "#1a7f37", "fail": "#cf222e", "undecided": "#9a6700"}


def notebook_html(summary: Summary, known: Mapping[str, Cell], figures: Table) -> str:
    """The classes keep a notebook from reading dollar signs in users' text as mathematics."""
    body = "".join(_parts(summary, known, figures))
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def _parts(summary: Summary, known: Mapping[str, Cell], figures: Table) -> Iterator[str]:
    title = _element("b", summary["name"])
    if (verdict := summary.get("verdict")) in _COLOURS:
        style = f"color:#fff;background:{_COLOURS[verdict]};padding:0.1em 0.5em;border-radius:3px"
        title += f' <b style="{style}">{verdict.upper()}</b>'
    yield f"<p>{title}</p>"
    yield _element("p", " · ".join(f"{key}: {known[key].text}" for key in _FACTS if key in known))
    if spec := spec_table(summary):
        yield from _table(spec, "spec")
        yield "<br>"
    yield from _table(figures, "figures")
    warnings = summary["warnings"]
    yield from (_element("p", f"Warning: {warning}") for warning in warnings[:_MOST_WARNINGS])
    if len(warnings) > _MOST_WARNINGS:
        yield _element("p", f"The attribute warnings lists all {len(warnings)}.")


def _table(table: Table, name: str) -> Iterator[str]:
    """A long one is shown in even steps, with its first and its last row."""
    count, shown = len(table.rows), min(len(table.rows), _MOST_ROWS)
    rows = [table.rows[step * (count - 1) // max(shown - 1, 1)] for step in range(shown)]
    body = "".join(_row("td", (cell.text for cell in row)) for row in rows)
    yield f"<table><thead>{_row('th', table.headings)}</thead><tbody>{body}</tbody></table>"
    if table.has_extrapolated:
        yield _element("p", EXTRAPOLATED_NOTE)
    if shown < count:
        yield _element("p", f'{shown} of {count} rows are shown. table("{name}") gives them all.')


def _row(tag: str, texts: Iterable[str]) -> str:
    return f"<tr>{''.join(_element(tag, text) for text in texts)}</tr>"


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{escape(text)}</{tag}>"
