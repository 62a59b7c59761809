"""A table whose cells hold both a value and the text that shows it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from chamber.analysis.figures import NO_BOUND_DB

Summary: TypeAlias = Mapping[str, Any]
"""What a summary.json holds."""

Value: TypeAlias = float | str | bool | None
Bounds: TypeAlias = tuple[float | None, float | None]

UNBOUNDED: Bounds = None, None


@dataclass(frozen=True)
class Cell:
    """One entry of a table.

    Attributes:
        value: in the unit of summary.json. None if the result does not give it.
        text: the value rounded for print, with a leading * if it is `extrapolated`.
        interval: the 95 % interval. An end is None if nothing bounds the value on that side.
        interval_text: such as `5.12 to 5.20`, or `unbounded`. It is empty without an interval.
        extrapolated: the value rests on extrapolation or on an assumption.
        digits: those of the text after the point.
    """

    value: Value
    text: str
    interval: Bounds | None = None
    interval_text: str = ""
    extrapolated: bool = False
    digits: int = 0

    @property
    def number(self) -> float | None:
        return None if isinstance(self.value, str) else self.value

    @classmethod
    def of_text(cls, text: str | None) -> Cell:
        return cls(text or None, text or "")

    @classmethod
    def of_number(
        cls,
        value: float | None,
        digits: int,
        interval: Bounds | None = None,
        extrapolated: bool = False,
    ) -> Cell:
        text = "-" if value is None else "*" * extrapolated + f"{value:z.{digits}f}"
        return cls(value, text, interval, interval_text(interval, digits), extrapolated, digits)


@dataclass(frozen=True)
class Column:
    """`digits` is None for text. `unit` is empty if the text of each cell states its own."""

    key: str
    title: str
    unit: str = ""
    digits: int | None = None

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


@dataclass(frozen=True)
class Table:
    """Each row has one cell per column. A table without rows is false."""

    columns: tuple[Column, ...] = ()
    rows: tuple[tuple[Cell, ...], ...] = ()

    @classmethod
    def of(cls, cells: Mapping[Column, Sequence[Cell]]) -> Table:
        """From the cells of each column."""
        return cls(tuple(cells), tuple(zip(*cells.values(), strict=True)))

    def __bool__(self) -> bool:
        return bool(self.rows)

    @property
    def headings(self) -> list[str]:
        return [column.heading for column in self.columns]

    @property
    def has_extrapolated(self) -> bool:
        return any(cell.extrapolated for row in self.rows for cell in row)

    def cells(self, key: str) -> list[Cell]:
        """Those of one column."""
        index = [column.key for column in self.columns].index(key)
        return [row[index] for row in self.rows]

    def only(self, keys: Iterable[str]) -> Table:
        """With those of these columns that it has, in this order."""
        known = {column.key: column for column in self.columns}
        return Table.of({known[key]: self.cells(key) for key in keys if key in known})

    def values(self) -> dict[str, list[Value]]:
        """By key. A column with intervals is followed by KEY_low and KEY_high.

        If any value is extrapolated, the last column lists the keys of those in each row.
        """
        values: dict[str, list[Value]] = {}
        for column in self.columns:
            cells = self.cells(column.key)
            values[column.key] = [cell.value for cell in cells]
            if any(cell.interval for cell in cells):
                for end, name in enumerate(("low", "high")):
                    values[f"{column.key}_{name}"] = [c.interval and c.interval[end] for c in cells]
        if self.has_extrapolated:
            values["extrapolated_figures"] = [
                " ".join(
                    c.key for c, cell in zip(self.columns, row, strict=True) if cell.extrapolated
                )
                for row in self.rows
            ]
        return values


def bounds_of(interval: Sequence[float | None] | None, unit: str) -> Bounds:
    """From an interval of a summary, where null and 300 dB stand for no bound."""
    low, high = (
        None if end is None or (unit.startswith("dB") and abs(end) >= NO_BOUND_DB) else end
        for end in interval or UNBOUNDED
    )
    return low, high


def range_text(low: str | None, high: str | None) -> str:
    if low is None or high is None:
        return f"at least {low}" if low else f"at most {high}" if high else ""
    return f"{low} to {high}"


def interval_text(interval: Bounds | None, digits: int) -> str:
    """Its ends are rounded outwards, so that the printed interval holds the whole of it."""
    if interval == UNBOUNDED:
        return "unbounded"
    scale = 10**digits
    low, high = (
        None if end is None else f"{outwards(round(end * scale, 6)) / scale:z.{digits}f}"
        for end, outwards in zip(interval or UNBOUNDED, (math.floor, math.ceil), strict=True)
    )
    return range_text(low, high)
