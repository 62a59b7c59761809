"""The project's own table of a near or far field: one row per frequency and direction."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chamber.arrays import Index, Real
from chamber.fields.field import SAME_FREQUENCY, Field
from chamber.formats.field_columns import (
    COLUMNS,
    angle_column,
    component_columns,
    frequency_column,
    header_score,
)
from chamber.formats.field_units import in_degrees, in_hertz, in_volts, is_in_db
from chamber.formats.negative_theta import Cuts
from chamber.formats.options import ReadOptions
from chamber.formats.table import Table, write_table
from chamber.limits import MAX_FREQUENCIES


def parse_field_csv(text: str, path: Path, options: ReadOptions) -> Field:
    table = Table.find(text, path, COLUMNS, header_score)
    axes = [angle_column(table, name) for name in ("theta", "phi")]
    parts = [*component_columns(table, "e_theta"), *component_columns(table, "e_phi")]
    frequency = frequency_column(table)
    if not (frequency or options.frequency):
        raise table.error(None, "the column frequency_hz is missing; add it, or give --frequency")
    columns = [column.index for column in (*axes, *parts, frequency) if column]
    numbers = table.numbers_at(columns, [part.index for part in parts if is_in_db(part, options)])
    if len(table.titles) - 1 in columns:
        table.check_last_number(text)
    if frequency:
        hertz = in_hertz(table, frequency, numbers[:, 6], options)
    else:
        hertz = np.full(len(numbers), options.frequency)
    angles = in_degrees(table, axes, numbers[:, :2], options)
    values = in_volts(table, parts, numbers[:, 2:6], options)
    rows = _rows_at(table, hertz, options.frequency)
    grid = _by_frequency_and_direction(table, np.column_stack([hertz, angles]), rows)
    theta, phi = np.radians(angles[grid[0]]).T
    cuts = Cuts(theta, phi, values[grid])
    _check_signs(table, cuts, options.negative_theta, grid[0])
    return cuts.field(
        hertz[grid[:, 0]],
        options.negative_theta or "continuous",
        range_removed=all(part.times_range for part in parts),
    )


def _rows_at(table: Table, hertz: Real, frequency: float | None) -> Index:
    if frequency is None:
        return np.arange(len(hertz))
    nearest = hertz[np.abs(hertz - frequency).argmin()]
    if abs(nearest - frequency) > SAME_FREQUENCY * frequency:
        raise table.error(
            None, f"no row is at {frequency / 1e9:.9g} GHz; the nearest is {nearest / 1e9:.9g} GHz"
        )
    return np.flatnonzero(hertz == nearest)


def _check_signs(table: Table, cuts: Cuts, given: str | None, rows: Index) -> None:
    evident = cuts.evident_convention(given)
    if evident == (given or "continuous"):
        return
    row = int(rows[np.argmax(cuts.behind)])
    if given:
        raise table.error(
            row,
            f"read as {given}, the field changes sign between rows that meet; "
            f"give --negative-theta {evident}",
        )
    raise table.error(
        row,
        "the field changes sign where negative theta meets positive, so these rows seem to have "
        f"the unit vectors of (|theta|, phi + 180 deg); give --negative-theta {evident} if so, "
        "or continuous if the unit vectors run on through the pole",
    )


def _by_frequency_and_direction(table: Table, numbers: Real, rows: Index) -> Index:
    """The row numbers as a table (F, P), with the directions in the file's own order."""
    frequencies, counts = np.unique(numbers[rows, 0], return_counts=True)
    if len(frequencies) > MAX_FREQUENCIES:
        raise table.error(None, f"it has more frequencies than the limit of {MAX_FREQUENCIES}")
    rows = rows[np.lexsort(numbers[rows, 2::-1].round(4).T)]
    differs = counts != counts[0]
    if not differs.any():
        grid = rows.reshape(len(frequencies), -1)
        differs = np.abs(numbers[grid, 1:3] - numbers[grid[0], 1:3]).max(axis=(1, 2)) > 1e-3
        if not differs.any():
            return grid[:, np.argsort(grid[0])]
    odd = frequencies[differs][0]
    raise table.error(
        int(np.flatnonzero(numbers[:, 0] == odd)[-1]),
        f"the directions at {odd / 1e9:.9g} GHz differ from those at {frequencies[0] / 1e9:.9g} "
        "GHz; if the file is not cut short, choose one frequency with --frequency",
    )


def write_field_csv(
    path: Path,
    field: Field,
    extra: Mapping[str, NDArray[Any]] | None = None,
    *,
    append: bool = False,
) -> None:
    """`extra` columns, each (F, P) or (P,), follow the seven standard ones."""
    e_theta, e_phi = np.moveaxis(field.values, -1, 0)
    theta, phi = np.degrees([field.directions.theta, field.directions.phi]).round(9)
    standard = (
        field.frequencies[:, None],
        theta,
        phi,
        e_theta.real,
        e_theta.imag,
        e_phi.real,
        e_phi.imag,
    )
    columns = dict(zip(COLUMNS, standard, strict=True)) | dict(extra or {})
    write_table(
        path,
        {n: np.broadcast_to(c, e_theta.shape).ravel() for n, c in columns.items()},
        append=append,
    )
