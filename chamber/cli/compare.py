"""`chamber compare`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import chamber
from chamber.cli import display
from chamber.cli.options import (
    Frequency,
)
from chamber.cli.reading import with_reading_options


@with_reading_options
def compare(
    field: Annotated[Path, Argument(metavar="A", help="A far field, or a result folder.")],
    reference: Annotated[Path, Argument(metavar="B", help="The reference, likewise.")],
    fit_scale: Annotated[
        bool, Option("--fit-scale", help="First fit one complex factor, as for vendor data.")
    ] = False,
    theta_max: Annotated[
        str | None, Option(metavar="DEG", help="Leave out the directions beyond this theta.")
    ] = None,
    frequency: Frequency = None,
    **reading: Any,
) -> None:
    """Give the pattern error of one far field against another."""
    display.show_comparisons(
        chamber.compare(
            field,
            reference,
            fit_scale=fit_scale,
            theta_max=theta_max,
            frequency=frequency,
            **reading,
        )
    )
