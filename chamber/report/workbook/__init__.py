"""A result as an Excel workbook. Each data sheet has its headings in the first row."""

from pathlib import Path

from openpyxl import Workbook

from chamber.analysis.plots.selection import Plotted
from chamber.analysis.tables import simulation_mark
from chamber.report.lead import Lead
from chamber.report.logo import read_logo
from chamber.report.workbook.charts import add_charts
from chamber.report.workbook.patterns import add_cuts, add_pattern
from chamber.report.workbook.sheets import plain_text, set_up_printing
from chamber.report.workbook.summary import fill_summary
from chamber.report.workbook.tables import add_figures, add_spec, add_state_tables
from chamber.storage.files import atomic_file, writing


def write_workbook(
    result: Plotted, path: Path, lab: str | None = None, logo: Path | None = None
) -> None:
    """`lab` replaces the name in the summary. `logo` is a PNG or JPEG file."""
    summary, book = result.summary, Workbook()
    lab = summary.get("lab") if lab is None else lab
    picture = read_logo(logo) if logo else None
    add_spec(book, summary)
    figures = add_figures(book, result)
    add_state_tables(book, summary)
    cuts = add_cuts(book, result)
    add_pattern(book, result)
    add_charts(book, result, figures, cuts)
    fill_summary(book, Lead(result), lab, picture)
    for sheet in book:
        set_up_printing(
            sheet, summary["name"], summary.get("serial_number"), simulation_mark(result)
        )
    book.properties.title = plain_text(summary["name"])
    book.properties.creator = plain_text(lab or "chamber")
    with writing(path), atomic_file(path) as draft:
        book.save(draft)
