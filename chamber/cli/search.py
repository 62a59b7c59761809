"""`chamber search`."""

from __future__ import annotations

import csv
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import chamber
from chamber.errors import InputError

if TYPE_CHECKING:
    from chamber.storage.archive import Entry

_KEYS = (
    "started",
    "serial_number",
    "operator",
    "name",
    "verdict",
    "state",
    "dry_run",
    "simulated",
    "folder",
)
_TITLES = "date", "serial number", "operator", "name", "verdict", "state", "folder"


def search(
    folder: Annotated[
        Path, Argument(metavar="DIR", help="Holds result folders, at any depth.")
    ] = Path("results"),
    serial: Annotated[str, Option(metavar="TEXT", help="A part of the serial number.")] = "",
    operator: Annotated[str, Option(metavar="TEXT", help="A part of the operator.")] = "",
    name: Annotated[str, Option(metavar="TEXT", help="A part of the plan's name.")] = "",
    text: Annotated[str, Option(metavar="WORDS", help="In any of those, or in the notes.")] = "",
    verdict: Annotated[str, Option(metavar="WORD", help="pass, fail, undecided or none.")] = "",
    since: Annotated[str, Option(metavar="DAY", help="The first day, such as 2026-03-01.")] = "",
    until: Annotated[str, Option(metavar="DAY", help="The last day.")] = "",
    date: Annotated[str, Option("--date", metavar="DAY", help="Only this day.")] = "",
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    as_csv: Annotated[bool, Option("--csv", help="Print CSV.")] = False,
) -> None:
    """Find results by serial number, operator, date and verdict. The newest comes first."""
    if as_json and as_csv:
        raise InputError("give either --json or --csv")
    entries = chamber.search(
        folder,
        serial=serial,
        operator=operator,
        name=name,
        text=text,
        verdict=verdict,
        since=since,
        until=until,
        date=date,
    )
    if as_json:
        print(json.dumps([_record(e) | {"problem": e.problem} for e in entries], indent=2))
    elif as_csv:
        rows = (map(_as_cell, _record(entry).values()) for entry in entries)
        csv.writer(sys.stdout, lineterminator="\n").writerows([_KEYS, *rows])
    elif entries:
        _show_table([_TITLES, *map(_row, entries)])
    else:
        print(f"No result under {folder} matches.")
    for entry in entries:
        if entry.problem:
            print(f"Warning: {entry.problem}", file=sys.stderr)


def _record(entry: Entry) -> dict[str, Any]:
    as_text = {"started": entry.started.astimezone().isoformat(), "folder": str(entry.folder)}
    return {key: getattr(entry, key) for key in _KEYS} | as_text


def _as_cell(value: object) -> object:
    """A spreadsheet would take text that begins with one of these signs for a formula."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(tuple("=+-@"))
    return f"'{value}" if is_formula else value


def _row(entry: Entry) -> tuple[str, ...]:
    cells = (
        f"{entry.started.astimezone():%Y-%m-%d %H:%M}",
        *(entry.serial_number, entry.operator, entry.name, entry.verdict),
        entry.state + (", dry run" if entry.dry_run else ", simulated" * entry.simulated),
        str(entry.folder),
    )
    return tuple("".join(c if c.isprintable() else " " for c in cell or "-") for cell in cells)


def _show_table(rows: list[tuple[str, ...]]) -> None:
    from rich.cells import cell_len

    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        padded = (c + " " * (width - cell_len(c)) for c, width in zip(row, widths, strict=True))
        print("  ".join(padded).rstrip())
