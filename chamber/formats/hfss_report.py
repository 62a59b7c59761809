"""HFSS reports whose titles end in a variation, as `re(rETheta) [V] - Freq='1GHz' Phi='0deg'`."""

import re

import numpy as np

from chamber.arrays import Real
from chamber.formats.blocks import Selection
from chamber.formats.field_columns import understood, without_variation
from chamber.formats.lines import NUMBER
from chamber.formats.options import HERTZ, ReadOptions
from chamber.formats.table import NumberTable, Table

_SETTING = re.compile(r"(\$?\w+)\s*=\s*'([^']*)'")
_QUANTITY = re.compile(rf"({NUMBER})\s*([a-zA-Z]*)")
_SWEPT = ("freq", "theta", "phi")

_Settings = tuple[tuple[str, str], ...]


def unfolded(table: Table, options: ReadOptions) -> Table:
    """A table with a column for each of Freq, Theta and Phi that its titles set.

    Any other setting is a variation of the design, and `--block` chooses among those.
    """
    shared: list[int] = []
    designs: dict[_Settings, dict[_Settings, list[int]]] = {}
    for column in understood(table.titles):
        settings = _SETTING.findall(table.titles[column.index])
        swept = tuple(pair for pair in settings if pair[0].lower() in _SWEPT)
        design = tuple(pair for pair in settings if pair not in swept)
        group = designs.setdefault(design, {}).setdefault(swept, []) if settings else shared
        group.append(column.index)
    selection = options if isinstance(options, Selection) else Selection()
    selection.check_block(table.path, len(designs) or 1)
    if not designs:
        return table
    if len(designs) > 1 and not selection.block:
        first, second, *_ = (" ".join(map("=".join, design)) for design in designs)
        raise table.error(
            None,
            f"the report has {len(designs)} variations of the design, first {first} and then "
            f"{second}; choose one with --block 1 to {len(designs)}",
        )
    chosen = list(designs.values())[min(selection.block or 1, len(designs)) - 1]
    return _stacked(table, shared, chosen)


def _stacked(table: Table, shared: list[int], groups: dict[_Settings, list[int]]) -> Table:
    """The columns of each group, below one another."""
    used = [*shared, *(index for group in groups.values() for index in group)]
    in_db = [column.index for column in understood(table.titles) if "db" in column.units]
    numbers = dict(zip(used, table.numbers_at(used, in_db).T, strict=True))
    if len(table.titles) - 1 in used:
        table.check_last_number()
    parts: list[dict[str, Real]] = []
    for swept, group in groups.items():
        part = {without_variation(table.titles[i]): numbers[i] for i in (*shared, *group)}
        if len(part) < len(shared) + len(group):
            raise table.error(None, f"a column beside {table.titles[group[0]]!r} appears twice")
        for name, setting in swept:
            title, value = _swept_column(table, name, setting)
            part[title] = np.full(len(table.rows), value)
        if parts and part.keys() != parts[0].keys():
            raise table.error(
                None,
                f"the variation of {table.titles[group[0]]!r} has other quantities or units than "
                "the first; export the same for each",
            )
        parts.append(part)
    columns = [(title, np.concatenate([part[title] for part in parts])) for title in parts[0]]
    return NumberTable.of(table.path, columns, table.line_numbers * len(parts))


def _swept_column(table: Table, name: str, setting: str) -> tuple[str, float]:
    """The title and value for a setting such as Freq='900MHz', in one unit for all."""
    match = _QUANTITY.fullmatch(setting.strip().lower())
    is_frequency = name.lower() == "freq"
    scales = HERTZ if is_frequency else {"deg": 1.0, "rad": 180 / np.pi}
    if not match or "d" in match[1] or match[2] not in scales:
        raise table.error(None, f"a title has {name}={setting[:40]!r}; expected a number and unit")
    value = float(match[1]) * scales[match[2]]
    return ("frequency_hz", round(value, 2)) if is_frequency else (f"{name.lower()}_deg", value)
