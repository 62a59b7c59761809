"""`chamber search`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import chamber


def search(folder: Annotated[Path, Argument(metavar="DIR", help="Holds results.")]) -> None:
    """List the results under a folder."""
    print(*chamber.search(folder), sep="\n")
