"""The layout of Satimo's .trx files: a header that counts everything, then rows of numbers."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from chamber.arrays import Real
from chamber.errors import InputError
from chamber.formats.satimo_sweep import Sweep, check_ended, number
from chamber.formats.table import Table, plain_name

_NAME = r".*[^\W\d_eE].*"
_AXIS = r"(?i)\d+\s+(\d{1,18})\s+(\S+)\s+(\S+)\s+(LIN|LIST)\b(.*)"


@dataclass
class _Header:
    """Reads the lines in turn. `index` is that of the last one taken."""

    path: Path
    lines: list[str]
    index: int = -1

    def take(self, pattern: str, what: str) -> re.Match[str]:
        while self.index + 1 < len(self.lines):
            self.index += 1
            if line := self.lines[self.index].strip():
                if match := re.fullmatch(pattern, line):
                    return match
                raise self.error(f"expected {what}, and found {line[:40]!r}")
        raise self.error(f"expected {what}; the file is cut short")

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}:{self.index + 1}: {message}")


@dataclass(frozen=True)
class _Axis:
    """Its `positions` wait until the rows have borne out its `count`."""

    name: str
    count: int
    positions: Callable[[], Real]


def is_trx(text: str) -> bool:
    return bool(re.match(r"\s*TRXV\d", text[:100], re.IGNORECASE))


def parse_trx(text: str, path: Path) -> Sweep:
    header = _Header(path, text.split("\n"))
    header.take(r"(?i)TRXV5", "TRXV5, the only version that can be read")
    axis_count, stored, derived, property_count = (
        int(header.take(r"\d{1,18}", f"the number of {what}")[0])
        for what in ("axes", "stored columns", "derived columns", "properties")
    )
    properties = dict(_property(header) for _ in range(property_count))
    axes = [_axis(header) for _ in range(axis_count)]
    titles = [_column(header) for _ in range(stored + derived)][:stored]
    if not stored or not 0 < len({axis.name for axis in axes}) == axis_count < 9:
        raise header.error("the header must name its columns, and one to eight different axes")
    table = Table.below(path, header.lines, header.index, " ", titles)
    shape = [axis.count for axis in axes]
    _check_count(table, shape)
    values = table.numbers(table.names).T.reshape(stored, *shape)
    check_ended(table, text)
    positions = {axis.name: axis.positions() for axis in axes}
    return Sweep(table, positions, dict(zip(table.names, values, strict=True)), properties)


def _property(header: _Header) -> tuple[str, str]:
    match = header.take(r"\w+\s([^=]+)=(.*)", "a property, as in 'double ArchRadius=0.45'")
    return plain_name(match[1]), match[2]


def _axis(header: _Header) -> _Axis:
    name = plain_name(header.take(_NAME, "the name of an axis")[0])
    match = header.take(_AXIS, "an axis, as its code, count, start, stop and LIN or LIST")
    count, start, stop = int(match[1]), number(match[2]), number(match[3])
    listed = np.array([number(cell) for cell in match[5].split()])
    if not count or not (np.abs([start, stop, *listed]) < 1e30).all():
        raise header.error(f"the axis {name} needs a count above zero, and numbers for positions")
    if match[4].upper() == "LIN":
        if (count == 1) != (start == stop):
            raise header.error(f"{count} positions cannot run from {start:g} to {stop:g}")
        return _Axis(name, count, lambda: np.linspace(start, stop, count))
    if not count == len(listed) == len(set(listed)):
        raise header.error(f"the axis {name} must list {count} different positions")
    return _Axis(name, count, lambda: listed)


def _column(header: _Header) -> str:
    title = header.take(_NAME, "the name of a column")[0]
    header.take(r"\d+(\s+0[xX].*)?", f"the code of the column {title[:40]}")
    return title


def _check_count(table: Table, shape: list[int]) -> None:
    promised, found = math.prod(shape), len(table.rows)
    if promised != found:
        raise table.error(
            min(promised, found - 1),
            f"the header promises {' x '.join(map(str, shape))} = {promised} rows, and there are "
            f"{found}; " + ("is the file cut short?" if found < promised else "export it again"),
        )
