"""A table of powers by direction: a column or a row for each polarisation, or their sum."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from chamber.arrays import Index, Real
from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.eirp import Eirp, dbm
from chamber.formats.field_columns import Column, find_column, frequency_column
from chamber.formats.field_units import HIGHEST_HZ, LOWEST_HZ, in_degrees, in_doubt, in_hertz
from chamber.formats.options import HERTZ, ReadOptions
from chamber.formats.polarisation_labels import SPHERE, paired
from chamber.formats.power_columns import (
    DBM_OFFSETS,
    MILLIWATTS,
    Level,
    correction_title,
    levels_of,
    power_score,
)
from chamber.formats.table import Table, write_table
from chamber.formats.table_points import Points, is_second_polarisation

COLUMNS = ("frequency_hz", "theta_deg", "phi_deg", "eirp_theta_dbm", "eirp_phi_dbm")

_DIPOLE_GAIN = 1.64
_MOST_DBM = 150
_SPELLED = {"mw": "mW", "dbm": "dBm"}
_SAME_PLACE = np.radians(1.5)
_STATED_FREQUENCY = re.compile(r"(?<![\d.,])(\d+(?:\.\d+)?)\W{0,3}([kmg]?hz)\b", re.I)


@dataclass(frozen=True, eq=False)
class PowerContents:
    """A file's powers, and what it says about them.

    Attributes:
        is_eirp: it says that they are. Otherwise they may be what the receiver read.
        notes: sentences for the user, on what the file leaves open and how it was taken.
    """

    eirp: Eirp
    is_eirp: bool
    notes: tuple[str, ...] = ()
    stated_trp_dbm: float | None = None


def parse_power_csv(text: str, path: Path, options: ReadOptions) -> PowerContents:
    table = Table.find(text, path, COLUMNS, power_score)
    where, levels = [_angle(table, name) for name in ("theta", "phi")], _chosen_levels(table)
    frequency = frequency_column(table)
    columns = [*(c.index for c in where), *(level.index for level in levels)]
    columns += [frequency.index] if frequency else []
    in_db = [level.index for level in levels if level.unit not in MILLIWATTS]
    numbers = table.numbers_at(columns, in_db)
    if len(table.titles) - 1 in columns:
        table.check_last_number()
    notes: list[str] = []
    angles = in_degrees(table, where, numbers[:, :2], options)
    power = np.column_stack(
        [_power(table, level, numbers[:, 2 + i], options, notes) for i, level in enumerate(levels)]
    )
    if frequency:
        hertz = in_hertz(table, frequency, numbers[:, -1], options)
    else:
        hertz = np.full(len(power), options.frequency or _stated_frequency(table))
    if levels[0].part is None and find_column(table, "polarisation"):
        rows = _paired_rows(table, hertz, angles, options)
        hertz, angles, power = hertz[rows[:, 0]], angles[rows[:, 0]], power[rows, 0]
    elif levels[0].part is None and levels[0].quantity is None:
        notes.append(
            "The file has one column of power. It is taken as the sum of both polarisations."
        )
    if levels[0].quantity == "erp":
        notes.append("The file holds ERP. 2.15 dB are added to make it EIRP.")
    elif levels[0].quantity is None and (title := correction_title(table.titles)):
        notes.append(f"The column {title!r} is not applied.")
    eirp = _by_frequency(table, hertz, angles, power, options)
    return PowerContents(eirp, levels[0].quantity is not None, tuple(dict.fromkeys(notes)))


def write_eirp_csv(path: Path, eirp: Eirp) -> None:
    """A column that is not known is left out."""
    columns = {"frequency_hz": eirp.frequencies[:, None]} if eirp.frequencies[0] > 0 else {}
    columns["theta_deg"] = np.degrees(eirp.directions.theta).round(6)
    columns["phi_deg"] = np.degrees(eirp.directions.phi).round(6)
    if eirp.has_polarisations:
        columns |= dict(zip(COLUMNS[3:], np.moveaxis(dbm(eirp.power).round(4), -1, 0), strict=True))
    write_table(path, columns | {"eirp_total_dbm": dbm(eirp.total).round(4)})


def in_milliwatts(table: Table, levels: Real) -> Real:
    """From dBm, (rows, ...)."""
    for row, *_ in np.argwhere(levels > _MOST_DBM)[:1]:
        raise table.error(row, f"{levels[row].max():g} dBm is no power; check the row and the unit")
    return 10 ** (levels / 10)


def _angle(table: Table, name: str) -> Column:
    if column := find_column(table, name):
        return column
    if any(re.match(r"az|el", title) for title in table.names):
        raise table.error(
            None,
            "ranges define azimuth and elevation in different ways; give the columns theta_deg, "
            "from +z, and phi_deg, from +x",
        )
    raise table.error(None, f"the column {name}_deg is missing; expected {', '.join(COLUMNS)}")


def _chosen_levels(table: Table) -> list[Level]:
    """Both polarisations if it has them, and else their sum."""
    by_part: dict[str | None, Level] = {}
    for level in levels_of(table.titles):
        first = by_part.setdefault(level.part, level)
        if first is not level and (first.unit == level.unit or None in (first.unit, level.unit)):
            one, other = table.titles[first.index], table.titles[level.index]
            raise table.error(None, f"{one!r} and {other!r} seem to be the same power; keep one")
    if "theta" in by_part and "phi" in by_part:
        return [by_part["theta"], by_part["phi"]]
    if whole := by_part.get("total") or by_part.get(None):
        return [whole]
    raise table.error(
        None,
        "the table has the power of only one polarisation, and EIRP is the sum of both; expected "
        + ", ".join(COLUMNS),
    )


def _power(
    table: Table, level: Level, numbers: Real, options: ReadOptions, notes: list[str]
) -> Real:
    """In mW. Only a level in decibels can be negative."""
    title, unit = table.titles[level.index], level.unit
    if unit is None and not (options.magnitude or numbers.min() < 0):
        raise in_doubt(table, Column(level.index, "", frozenset()), "dBm or mW", "--magnitude")
    if unit in (None, "db"):
        unit = "mw" if unit is None and options.magnitude == "linear" else "dbm"
        notes.append(f"The file states no unit of power. It is taken as {_SPELLED[unit]}.")
    if unit in MILLIWATTS:
        for row in np.flatnonzero(numbers < 0)[:1]:
            raise table.error(row, f"{title} is {numbers[row]:g}, below zero; is it in dBm?")
        power = numbers * MILLIWATTS[unit]
    else:
        power = in_milliwatts(table, numbers + DBM_OFFSETS[str(unit)])
    return power * (_DIPOLE_GAIN if level.quantity == "erp" else 1)


def _stated_frequency(table: Table) -> float:
    """That of a line above the header, such as `Frequency: 2440 MHz`; else NaN."""
    lines = [line for line in table.preamble if re.search("freq", line, re.I)]
    found = {
        round(float(number) * HERTZ[unit.lower()], 2)
        for line in lines
        for number, unit in _STATED_FREQUENCY.findall(line[:1000])
    }
    found = {hertz for hertz in found if LOWEST_HZ <= hertz <= HIGHEST_HZ}
    return found.pop() if len(found) == 1 else np.nan


def _paired_rows(table: Table, hertz: Real, angles: Real, options: ReadOptions) -> Index:
    return paired(
        np.column_stack([np.nan_to_num(hertz), angles.round(6)]),
        is_second_polarisation(table, SPHERE, options),
        lambda row: table.error(
            row,
            "no row has the other polarisation at this frequency and direction; is the file cut "
            "short? Both need the same angles, to the last digit",
        ),
    )


def _by_frequency(
    table: Table, hertz: Real, angles: Real, power: Real, options: ReadOptions
) -> Eirp:
    """Each frequency must have been read in the directions of the first."""
    seen = replace(Directions.fold(*np.radians(angles).T)[0], turned=None)
    if np.isnan(hertz[0]):
        return Eirp(hertz[:1], seen, power[None])
    frequencies = Points(hertz, angles, power, table.error).frequencies(options.frequency)
    first = np.flatnonzero(hertz == frequencies[0])
    blocks = [power[first]]
    for frequency in frequencies[1:]:
        own = np.flatnonzero(hertz == frequency)
        index, apart = seen[own].nearest(seen[first])
        if len(own) == len(first) and np.array_equal(angles[own], angles[first]):
            index = np.arange(len(own))
        elif len(own) != len(first) or apart.max() > _SAME_PLACE:
            raise InputError(
                f"{table.path}: {frequency / 1e9:.9g} GHz has {len(own)} directions, which are not "
                f"the {len(first)} of {frequencies[0] / 1e9:.9g} GHz; is the file cut short? "
                "Choose one frequency with --frequency"
            )
        blocks.append(power[own[index]])
    return Eirp(frequencies, seen[first], np.array(blocks))
