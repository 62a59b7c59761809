"""`chamber export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import chamber
from chamber.cli import display


def export(
    folder: Annotated[Path, Argument(metavar="DIR", help="A result folder.")],
    target: Annotated[Path, Argument(metavar="OUT", help="A .pdf, .xlsx or .csv.")],
    lab: Annotated[
        str | None, Option(metavar="NAME", help="The lab's name; by default that of the plan.")
    ] = None,
    logo: Annotated[
        Path | None, Option(metavar="FILE", help="A PNG or JPEG; by default that of the plan.")
    ] = None,
    paper: Annotated[
        str | None, Option(metavar="SIZE", help="Of a PDF: a4, the default, or letter.")
    ] = None,
    frequency: Annotated[
        list[str] | None,
        Option(metavar="F", help="Draw a PDF's patterns at this frequency. It may be repeated."),
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace OUT if it exists.")] = False,
) -> None:
    """Write a result as a PDF report, an Excel workbook or a CSV table."""
    with display.spinner("exporting"):
        warnings = chamber.export(
            folder, target, lab=lab, logo=logo, force=force, paper=paper, frequencies=frequency
        )
    display.show_warnings(warnings)
    print(f"Wrote {target}")
