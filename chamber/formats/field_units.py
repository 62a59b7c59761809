"""The numbers of a field table in Hz, degrees, metres and volts. A unit in doubt is asked for."""

import re

import numpy as np
from scipy.constants import speed_of_light

from chamber.arrays import Complex, Real
from chamber.errors import InputError
from chamber.formats.field_columns import VOLTS, Column
from chamber.formats.options import HERTZ, METRES, ReadOptions
from chamber.formats.table import Table

LOWEST_HZ, HIGHEST_HZ = 1e7, 1e13
_PLAINLY_HZ = 1e8
"""Below this, a number may be a microwave frequency in kHz."""

_TURN = 6.3
_MOST_DB = 400
_PER_DEGREE = {"deg": 1.0, "rad": np.pi / 180}
_TOTAL_GAIN = re.compile(r"abs_(dir|gain|grlz)")
"""Beside such a column, Abs(Theta) is a power."""


def in_hertz(table: Table, column: Column, numbers: Real, options: ReadOptions) -> Real:
    unit = column.unit_among(HERTZ) or options.frequency_unit
    if unit is None and numbers.min() < _PLAINLY_HZ:
        raise in_doubt(table, column, "Hz, kHz, MHz or GHz", "--frequency-unit")
    scale = HERTZ[unit or "hz"]
    hertz = numbers if scale == 1 else np.round(numbers * scale, 2)
    for row in np.flatnonzero((hertz < LOWEST_HZ) | (hertz > HIGHEST_HZ))[:1]:
        spelled = (unit or "hz")[:-2].upper().replace("K", "k") + "Hz"
        raise table.error(
            row,
            f"{table.names[column.index]} is {numbers[row]:g}; give it in {spelled}, "
            "from 10 MHz to 10 THz, or name its unit in the header",
        )
    return hertz


def in_degrees(table: Table, columns: list[Column], numbers: Real, options: ReadOptions) -> Real:
    """(rows, len(columns)): angles."""
    units = [column.unit_among(_PER_DEGREE) or options.angle_unit for column in columns]
    if None in units and 0 < np.abs(numbers).max() < _TURN:
        raise in_doubt(table, columns[units.index(None)], "degrees or radians", "--angle-unit")
    angles = numbers / np.array([_PER_DEGREE[unit or "deg"] for unit in units])
    if np.abs(angles).max() > 720:
        row = int(np.abs(angles).max(axis=1).argmax())
        raise table.error(row, f"an angle is {np.abs(angles).max():g} deg, beyond two turns")
    if options.angle_unit != "deg" and "rad" not in units:
        _check_not_radians(table, columns, angles)
    return angles


def _check_not_radians(table: Table, columns: list[Column], angles: Real) -> None:
    remedy = "give degrees, or say rad in the header; if they are degrees, give --angle-unit deg"
    if len(angles) > 8 and 3 < np.abs(angles).max() < _TURN and not _multiples_of(0.25, angles):
        raise table.error(None, f"no angle is above 2 pi, so they seem to be radians; {remedy}")
    for column, values in zip(columns, angles.T, strict=True):
        small = np.abs(values).max() < _TURN
        if small and len(np.unique(values)) > 4 and _multiples_of(2.5, np.degrees(values)):
            name = table.names[column.index]
            raise table.error(None, f"{name} steps by round angles in radians; {remedy}")


def _multiples_of(step: float, values: Real) -> bool:
    """Within 1 % of a step, as files round their angles."""
    return bool(np.abs(values / step - np.round(values / step)).max() < 0.01)


def in_metres(
    table: Table, columns: list[Column], numbers: Real, hertz: Real, options: ReadOptions
) -> Real:
    """(rows, len(columns)): positions. The first column is one along which the probe steps."""
    units = [column.unit_among(METRES) or options.length_unit for column in columns]
    if None in units:
        evident = None if any(units) else _evident_length_unit(numbers[:, 0], float(hertz.min()))
        if evident is None:
            raise in_doubt(table, columns[units.index(None)], "m, cm or mm", "--length-unit")
        units = [evident] * len(units)
    return numbers * [METRES[str(unit)] for unit in units]


def _evident_length_unit(positions: Real, hertz: float) -> str | None:
    """Metres or millimetres, if no other unit gives a step that a scan could have."""
    wavelengths = np.diff(np.sort(positions)).max(initial=0) * hertz / speed_of_light
    if wavelengths <= 1:
        return "m"
    return "mm" if 0.15 <= wavelengths * METRES["mm"] <= 1 else None


def is_in_db(column: Column, options: ReadOptions) -> bool:
    stated = column.units or {options.magnitude}
    return column.role.endswith("magnitude") and "db" in stated


def in_volts(table: Table, columns: list[Column], numbers: Real, options: ReadOptions) -> Complex:
    """(rows, components), each from two columns."""
    values = np.empty((len(numbers), len(columns) // 2), complex)
    for component, (first, second) in enumerate(zip(columns[::2], columns[1::2], strict=True)):
        a, b = numbers[:, 2 * component], numbers[:, 2 * component + 1]
        if first.role.endswith("_re"):
            values[:, component] = a * _volts(first) + 1j * (b * _volts(second))
        else:
            magnitude = _magnitude(table, first, a, options)
            values[:, component] = magnitude * np.exp(1j * _phase(table, second, b, options))
    return values


def _volts(column: Column) -> float:
    return VOLTS[column.unit_among(VOLTS) or "v"]


def _magnitude(table: Table, column: Column, numbers: Real, options: ReadOptions) -> Real:
    title = table.titles[column.index]
    if is_in_db(column, options):
        for row in np.flatnonzero(numbers > _MOST_DB)[:1]:
            raise table.error(row, f"{title} is {numbers[row]:g}, which is no level in dB")
        return 10 ** (numbers / 20) * _volts(column)
    if not (column.units or options.magnitude):
        raise in_doubt(table, column, "dB or linear", "--magnitude")
    if not column.unit_among(VOLTS) and any(map(_TOTAL_GAIN.match, table.names)):
        raise table.error(None, f"{title} is a share of the gain; export it in dB, or the E field")
    for row in np.flatnonzero(numbers < 0)[:1]:
        raise table.error(
            row, f"{title} is {numbers[row]:g}, and a linear magnitude is never negative; is it dB?"
        )
    return numbers * _volts(column)


def _phase(table: Table, column: Column, numbers: Real, options: ReadOptions) -> Real:
    """In radians."""
    unit = column.unit_among(_PER_DEGREE) or options.phase_unit
    if unit is None and 0 < np.abs(numbers).max() < _TURN:
        raise in_doubt(table, column, "degrees or radians", "--phase-unit")
    return numbers if unit == "rad" else np.radians(numbers)


def in_doubt(table: Table, column: Column, units: str, option: str) -> InputError:
    return table.error(
        None,
        f"{table.titles[column.index]!r} states no unit, and may be {units}; "
        f"give {option}, or add the unit to the header",
    )
