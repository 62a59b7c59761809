"""`chamber export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import chamber


def export(
    folder: Annotated[Path, Argument(metavar="DIR", help="A result folder.")],
    target: Annotated[Path, Argument(metavar="OUT", help="A .pdf, .xlsx or .csv.")],
) -> None:
    """Write a result as a document, a workbook or a table."""
    chamber.export(folder, target)
    print(f"Wrote {target}")
