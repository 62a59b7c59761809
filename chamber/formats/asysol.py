"""The .CSV files of ASYSOL range software: one frequency, one row per probe angle and direction.

The values are r E exp(+jkr), even at a finite distance. Only the file's name has the frequency.
"""

import re
from pathlib import Path

import numpy as np

from chamber.arrays import Real
from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.field import Field
from chamber.formats.options import ReadOptions
from chamber.formats.table import Table

_COLUMNS = ("pol_deg", "step_deg", "scan_deg", "real", "imaginary")
_NAME_PRECISION = 1e6
_NUMBER = r"[\s;]+(-?\d+(?:[.,]\d+)?)"


def is_asysol(text: str) -> bool:
    return bool(re.search(r"pol\W*deg\W+step\W*deg\W+scan", text[:20_000], re.IGNORECASE))


def parse_asysol(text: str, path: Path, options: ReadOptions) -> Field:
    table = Table.parse(re.sub(r"([\t;])\1+", r"\1", text), path, _COLUMNS)
    numbers = table.numbers(_COLUMNS)
    polarisation = numbers[:, 0]
    if len(odd := np.flatnonzero((polarisation != 0) & (polarisation != 90))):
        raise table.error(
            odd[0], f"Pol. deg is {polarisation[odd[0]]:g}; only 0 and 90 can be read"
        )
    first, second = (_sorted_by_direction(numbers[polarisation == angle]) for angle in (0, 90))
    if first.shape != second.shape or np.abs(first[:, 1:3] - second[:, 1:3]).max() > 1e-3:
        raise table.error(
            -1,
            f"polarisation 0 has {len(first)} directions and polarisation 90 has {len(second)}; "
            "they must be the same ones. Is the file cut short?",
        )
    _check_axis(table, "Step axis", first[:, 1])
    _check_axis(table, "Scan axis", first[:, 2])
    _check_last_number(table, text)
    directions, sign = Directions.fold(*np.radians(first[:, 1:3]).T)
    values = np.stack([rows[:, 3] + 1j * rows[:, 4] for rows in (first, second)], -1)
    frequencies = np.array([_frequency(path, options.frequency)])
    return Field(frequencies, directions, (values * sign[:, None])[None], range_removed=True)


def _check_axis(table: Table, axis: str, angles: Real) -> None:
    """Every position that the header gives the axis, by start, stop and step, must have rows."""
    match = re.search(f"^{axis}{_NUMBER * 3}", "\n".join(table.preamble), re.I | re.M)
    if not match:
        return
    start, stop, step = (float(number.replace(",", ".")) for number in match.groups())
    if not step:
        return
    step = np.copysign(step, stop - start)
    recorded = np.round((angles - start) / step)
    # More positions than rows cannot all be there, so no more need be looked for.
    count = min(int((stop - start) / step + 1e-3), len(angles)) + 1
    if len(missing := np.setdiff1d(np.arange(count), recorded)):
        raise table.error(
            -1,
            f"the header's {axis} runs from {start:g} to {stop:g} deg, but no row is at "
            f"{start + missing[0] * step:g} deg; if the scan was stopped early, correct that line",
        )


def _check_last_number(table: Table, text: str) -> None:
    """The software writes six decimals and ends each line. A last number with neither was cut."""
    six_decimals = [bool(re.search(r"[.,]\d{6}\s*$", row)) for row in table.rows[-20:]]
    if text.endswith(table.rows[-1][-1]) and all(six_decimals[:-1]) and not six_decimals[-1]:
        raise table.error(-1, "the last number has lost digits; the file is cut short")


def _sorted_by_direction(rows: Real) -> Real:
    return rows[np.lexsort((rows[:, 2], rows[:, 1]))]


def _frequency(path: Path, given: float | None) -> float:
    match = re.search(r"_(\d{6})$", path.stem)
    named = int(match[1]) * 1e6 if match else None
    if named and given and abs(named - given) > _NAME_PRECISION:
        raise InputError(
            f"{path}: its name says {named / 1e9:g} GHz, not {given / 1e9:g} GHz; "
            "rename the file if the name is wrong"
        )
    if not (frequency := given or named):
        raise InputError(
            f"{path}: an ASYSOL file's frequency is the MHz that end its name, as in "
            "horn_006000.CSV, and this name has none; give --frequency"
        )
    return frequency
