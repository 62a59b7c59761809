"""The table over frequency as a CSV file."""

import csv
import io
import re
from pathlib import Path

from chamber.analysis.reported import Reported
from chamber.analysis.tables import simulation_mark
from chamber.analysis.tables.cells import Value
from chamber.storage.files import write_text, writing

_FORMULA = re.compile(r"(?![-+]\d+(\.\d+)?$)[-+=@]")
"""Text that a spreadsheet would run as a formula. A name such as -45 is not."""


def write_table_csv(result: Reported, path: Path) -> None:
    """The columns have the keys of summary.json. A last column marks data that are simulated."""
    table = result.figure_table()
    columns = table.values()
    if mark := simulation_mark(result):
        columns[mark.replace(" ", "_")] = [True] * len(table.rows)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(map(_cell, row) for row in zip(*columns.values(), strict=True))
    with writing(path):
        write_text(path, text.getvalue())


def _cell(value: Value) -> str:
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    return "" if value is None else f"{value:z.15g}"
