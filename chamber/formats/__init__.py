"""Reading and writing files. Every refusal names the file, the line and the cause."""

from pathlib import Path

from chamber.arrays import Real
from chamber.errors import InputError
from chamber.fields.field import Field
from chamber.formats.blocks import Selection
from chamber.formats.contents import Contents
from chamber.formats.dipole_csv import read_dipoles
from chamber.formats.field_csv import write_field_csv
from chamber.formats.recognition import far_field_file, read_contents
from chamber.formats.surfaces import Surfaces, read_surfaces
from chamber.formats.table import write_table

__all__ = [
    "Contents",
    "Selection",
    "Surfaces",
    "far_field_file",
    "read_contents",
    "read_dipoles",
    "read_field",
    "read_field_at",
    "read_planned",
    "read_surfaces",
    "write_field_csv",
    "write_table",
]


def read_field(path: Path, frequency: float | None = None) -> Field:
    """Read a field in whichever format the file has. Repeated directions are kept as recorded.

    `frequency` selects one of several, or gives it to a file that states none.
    """
    return read_contents(path, Selection(frequency)).field


def read_field_at(path: Path, frequencies: Real) -> Field:
    """At exactly these frequencies."""
    return read_planned(path, frequencies).field


def read_planned(path: Path, frequencies: Real) -> Contents:
    """A file that a plan names, at the plan's frequencies. No option reaches it."""
    try:
        return read_contents(path, Selection(), frequencies)
    except InputError as error:
        if " --" not in str(error):
            raise
        raise InputError(
            f"{error}. Such options do not reach this file: give them to chamber convert, and "
            "name what that writes"
        ) from error
