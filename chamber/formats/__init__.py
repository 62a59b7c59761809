"""Reading and writing files. Every refusal names the file, the line and the cause."""

from pathlib import Path

from chamber.arrays import Real
from chamber.fields.field import Field
from chamber.formats.asysol import is_asysol, parse_asysol
from chamber.formats.dipole_csv import read_dipoles
from chamber.formats.field_csv import parse_field_csv, write_field_csv
from chamber.formats.table import write_table
from chamber.limits import MAX_DATA_BYTES
from chamber.text import read_text

__all__ = ["read_dipoles", "read_field", "read_field_at", "write_field_csv", "write_table"]


def read_field(path: Path, frequency: float | None = None) -> Field:
    """Read a field in whichever format the file has. Repeated directions are kept as recorded.

    `frequency` selects one of several, or gives it to a file that states none.
    """
    text = read_text(path, MAX_DATA_BYTES)
    parse = parse_asysol if is_asysol(text) else parse_field_csv
    return parse(text, path, frequency)


def read_field_at(path: Path, frequencies: Real) -> Field:
    """At exactly these frequencies."""
    field = read_field(path, float(frequencies[0]) if len(frequencies) == 1 else None)
    return field.at_frequencies(frequencies)
