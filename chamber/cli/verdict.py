"""The verdict on the command line: its lines, and the exit status."""

from typing import Any

import typer

_NOT_PASSED = 4


def show_verdict(summary: dict[str, Any]) -> None:
    from chamber.analysis.tables.spec import spec_table

    table = spec_table(summary)
    for row in table.rows:
        cells = {column.key: cell.text for column, cell in zip(table.columns, row, strict=True)}
        parts = {
            "": cells["value"].strip("-") and cells["value"],
            "95 % interval ": cells["interval"],
            "limit ": cells["limit"],
            "margin ": cells["margin"].strip("-") and cells["margin"],
            "at ": cells["worst"],
        }
        told = "; ".join(label + text for label, text in parts.items() if text)
        print(f"{cells['verdict']:>11} {cells['name']}: {told}. {cells['note']}".rstrip())
    if verdict := summary.get("verdict"):
        print(f"Verdict: {verdict}")


def exit_unless_passed(summary: dict[str, Any]) -> None:
    """An undecided spec is not passed either."""
    if summary.get("verdict") not in (None, "pass"):
        raise typer.Exit(_NOT_PASSED)
