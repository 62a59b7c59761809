"""What every Satimo file holds: named columns over a grid of named axes."""

from dataclasses import dataclass

from chamber.arrays import Real
from chamber.errors import InputError
from chamber.formats.table import Table


@dataclass(frozen=True, eq=False)
class Sweep:
    """All names are plain: lower case, with underscores.

    Attributes:
        table: where the numbers came from, for refusals.
        axes: their positions, in Hz, radians or probe numbers.
        columns: each with one dimension per axis, in the order of `axes`.
        properties: the text of those that the file states.
    """

    table: Table
    axes: dict[str, Real]
    columns: dict[str, Real]
    properties: dict[str, str]

    def error(self, message: str) -> InputError:
        return self.table.error(None, message)


def check_ended(table: Table, text: str) -> None:
    """Satimo's numbers have no fixed length, so only a line end shows that the last is whole."""
    if text.endswith(table.rows[-1]) and not text[-1].isspace():
        raise table.error(-1, "the last line has no end; if the file is not cut short, add one")


def number(text: str) -> float:
    """With a decimal point or comma. NaN if it is none."""
    try:
        return float(text.replace(",", ".").replace("_", "?"))
    except ValueError:
        return float("nan")
