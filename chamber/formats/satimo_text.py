"""The layouts of SatEnv's text exports: a row per point, or one axis laid along the header."""

import math
import re
from pathlib import Path

import numpy as np

from chamber.arrays import Real
from chamber.formats.options import HERTZ
from chamber.formats.satimo_sweep import Sweep, check_ended, number
from chamber.formats.table import Table, plain_name

_START = re.compile(
    r"\s*(?P<axes>[1-8])[ \t;,]*\n(?:[ \t;,]*\n|\w+ ?=.*\n)*"
    r" *(?:frequency|azimuth|elevation|probe|phi|theta) *(?P<separator>[\t;,])",
    re.IGNORECASE,
)
_FREQUENCY = re.compile(r"^frequency ?=(.*)\((\w+)\)", re.IGNORECASE | re.MULTILINE)


def is_satenv_text(text: str) -> bool:
    return bool(_START.match(text[:2000]))


def parse_satenv_text(text: str, path: Path) -> Sweep:
    start = _START.match(text)
    assert start, "only text that is_satenv_text accepts comes here"
    lines, header, separator = text.split("\n"), start[0].count("\n"), start["separator"]
    titles = [title.strip() for title in lines[header].rstrip(" \t;,").split(separator)]
    table = Table.below(path, lines, header, separator, titles)
    numbers = table.numbers_at(list(range(len(titles))))
    check_ended(table, text)
    groups = [index for index, title in enumerate(titles) if "=" in title]
    count = int(start["axes"]) - bool(groups)
    if groups[:1] not in ([], [count]) or not 0 < len(set(table.names[:count])) == count:
        raise table.error(None, f"the header does not begin with the {start['axes']} axes promised")
    axes, values = _on_grid(table, numbers, count)
    if groups:
        positions, columns = _unpivot(table, groups, values)
        axes[_pivot_name(axes, positions)] = positions
    else:
        columns = _named(table, table.names[count:], np.moveaxis(values, -1, 0))
    if "frequency" not in axes and (stated := _FREQUENCY.search(start[0])):
        axes["frequency"] = np.array([number(stated[1]) * HERTZ.get(stated[2].lower(), np.nan)])
        columns = {name: column[..., None] for name, column in columns.items()}
    return Sweep(table, axes, columns, {})


def _on_grid(table: Table, numbers: Real, count: int) -> tuple[dict[str, Real], Real]:
    """The axes in the first `count` columns, and the other columns as (*axes, C)."""
    found = [np.unique(column, return_inverse=True) for column in numbers[:, :count].T]
    shape = [len(positions) for positions, _ in found]
    if math.prod(shape) != len(numbers):
        raise table.error(
            -1,
            f"its axes have {' x '.join(map(str, shape))} positions, and there are {len(numbers)} "
            "rows; each point needs one. Is the file cut short?",
        )
    place = np.ravel_multi_index([index for _, index in found], shape)
    order = np.argsort(place, kind="stable")
    for at in np.flatnonzero(np.diff(place[order]) == 0)[:1]:
        first = table.line_numbers[order[at]]
        raise table.error(order[at + 1], f"this point is repeated from line {first}; give it once")
    axes = {name: positions for name, (positions, _) in zip(table.names, found, strict=False)}
    return axes, numbers[order, count:].reshape(*shape, -1)


def _unpivot(table: Table, groups: list[int], values: Real) -> tuple[Real, dict[str, Real]]:
    """Each group of titles is a column's name and the same positions: `Name=0`, `0.1`, ..."""
    positions = np.array([number(title.rpartition("=")[2]) for title in table.titles[groups[0] :]])
    size = len(positions) // len(groups)
    regular = groups == list(range(groups[0], len(table.titles), size))
    if not (regular and np.array_equal(positions, np.tile(positions[:size], len(groups)))):
        raise table.error(None, "the header's groups of columns must list the same positions")
    names = [plain_name(table.titles[index].rpartition("=")[0]) for index in groups]
    columns = np.moveaxis(values.reshape(*values.shape[:-1], len(groups), size), -2, 0)
    return positions[:size], _named(table, names, columns)


def _named(table: Table, names: list[str], columns: Real) -> dict[str, Real]:
    if len(set(names)) < len(names):
        raise table.error(None, "a column appears twice; export each once")
    return dict(zip(names, columns, strict=True))


def _pivot_name(axes: dict[str, Real], positions: Real) -> str:
    """The file does not name the axis in its header: it is the one that the rows lack."""
    numbered = np.array_equal(positions, np.arange(1, len(positions) + 1))
    if "phi" in axes or "theta" in axes:
        lacking = [name for name in ("phi", "theta") if name not in axes]
    elif "azimuth" not in axes:
        lacking = ["azimuth"]
    elif "probe" not in axes and "elevation" not in axes:
        lacking = ["probe" if numbered else "elevation"]
    else:
        lacking = []
    return [*lacking, "unnamed" if "frequency" in axes else "frequency"][0]
