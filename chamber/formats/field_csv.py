"""The project's own table of a near or far field: one row per frequency and direction."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chamber.arrays import Index, Real
from chamber.fields.directions import Directions
from chamber.fields.field import SAME_FREQUENCY, Field
from chamber.formats.table import Table, write_table
from chamber.limits import MAX_FREQUENCIES

COLUMNS = (
    "frequency_hz",
    "theta_deg",
    "phi_deg",
    "e_theta_re",
    "e_theta_im",
    "e_phi_re",
    "e_phi_im",
)
_LOWEST_HZ, _HIGHEST_HZ = 1e7, 1e13


def parse_field_csv(text: str, path: Path, frequency: float | None) -> Field:
    table = Table.parse(text, path, COLUMNS)
    if frequency is not None and not any(name.startswith("freq") for name in table.names):
        numbers = np.insert(table.numbers(COLUMNS[1:]), 0, frequency, axis=1)
    else:
        numbers = table.numbers(COLUMNS)
    hertz, angles = numbers[:, 0], numbers[:, 1:3]
    _check_units(table, hertz, angles)
    rows = np.arange(len(hertz))
    if frequency is not None:
        nearest = hertz[np.abs(hertz - frequency).argmin()]
        rows = np.flatnonzero(hertz == nearest)
        if abs(nearest - frequency) > SAME_FREQUENCY * frequency:
            raise table.error(
                None,
                f"no row is at {frequency / 1e9:.9g} GHz; the nearest is {nearest / 1e9:.9g} GHz",
            )
    grid = _by_frequency_and_direction(table, numbers, rows)
    directions, sign = Directions.fold(*np.radians(angles[grid[0]]).T)
    values = numbers[:, 3::2] + 1j * numbers[:, 4::2]
    return Field(hertz[grid[:, 0]], directions, values[grid] * sign[:, None])


def _check_units(table: Table, hertz: Real, angles: Real) -> None:
    if len(odd := np.flatnonzero((hertz < _LOWEST_HZ) | (hertz > _HIGHEST_HZ))):
        raise table.error(odd[0], f"frequency_hz is {hertz[odd[0]]:g}; give it in Hz")
    if np.abs(angles).max() > 720:
        row = int(np.abs(angles).max(axis=1).argmax())
        raise table.error(row, f"an angle is {np.abs(angles).max():g} deg, beyond two turns")
    if len(angles) > 8 and 3 < np.abs(angles).max() < 6.3 and not _multiples_of(0.25, angles):
        raise table.error(None, "no angle is above 2 pi, so they seem to be radians; give degrees")
    for name, column in zip(COLUMNS[1:3], angles.T, strict=True):
        small = np.abs(column).max() < 6.3
        if small and len(np.unique(column)) > 4 and _multiples_of(2.5, np.degrees(column)):
            raise table.error(None, f"{name} steps by round angles in radians; give degrees")


def _multiples_of(step: float, values: Real) -> bool:
    """Within 1 % of a step, as files round their angles."""
    return bool(np.abs(values / step - np.round(values / step)).max() < 0.01)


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
    path: Path, field: Field, extra: Mapping[str, NDArray[Any]] | None = None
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
    write_table(path, {n: np.broadcast_to(c, e_theta.shape).ravel() for n, c in columns.items()})
