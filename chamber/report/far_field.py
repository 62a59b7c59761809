"""The files of a result's far field: far_field.csv, pattern.csv and far_field.mat."""

from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from chamber.analysis.result import Result
from chamber.arrays import Index, Real
from chamber.corrections.gain import ISOTROPIC
from chamber.fields.field import Field
from chamber.fields.levels import decibels
from chamber.fields.polarisation import axial_ratio_of, circular, ludwig3
from chamber.formats.field_csv import standard_columns
from chamber.formats.matlab import write_mat
from chamber.formats.table import table_text
from chamber.waves.cores import in_order

_Texts: TypeAlias = list[list[bytes | memoryview]]

_MOST_ROWS = 1_000_000
"""Past it, the tables of the far field are thinned, though to no coarser than 5 degrees."""

_BINARY_FROM_ROWS = 100_000
_ROWS_AT_ONCE, _DIRECTIONS_AT_ONCE = 40_000, 250_000
"""A block of frequencies has about so many rows of a table, or directions of the whole grid."""


def write_far_field(result: Result, folder: Path) -> None:
    """Each block of frequencies is synthesised once, for all three files."""
    grid, frequencies, shown = result.far.grid, result.near_field.frequencies, _tabulated(result)
    count, directions = len(frequencies), grid[shown]
    has_binary = count * len(grid) > _BINARY_FROM_ROWS
    binary = np.empty((count * has_binary, len(grid), 2), np.complex64)
    size = max(1, min(_ROWS_AT_ONCE // len(shown), _DIRECTIONS_AT_ONCE // len(grid)))

    def tables(first: int) -> _Texts:
        block = slice(first, first + size)
        whole = result.far.field(block)
        if has_binary:
            binary[block] = whole.values
        part = replace(whole, directions=directions, values=whole.values.take(shown, axis=1))
        marks = {"extrapolated": result.extrapolated[shown]}
        return [
            table_text(columns | marks, header=not first)
            for columns in (standard_columns(part), _pattern(result, part, block, shown))
        ]

    with (folder / "far_field.csv").open("wb") as far, (folder / "pattern.csv").open("wb") as other:

        def write(texts: _Texts) -> None:
            for file, text in zip((far, other), texts, strict=True):
                file.writelines(text)

        in_order(tables, range(0, count, size), write)
    if has_binary:
        field = Field(frequencies, grid, binary, range_removed=True)
        write_mat(folder / "far_field.mat", field, {"extrapolated": result.extrapolated})


def _tabulated(result: Result) -> Index:
    """The directions of the finest grid that keeps within the limit of rows."""
    grid = result.far.grid
    per_five = round(np.radians(5) / grid.phi[1])
    rows = len(result.far.patterns) * len(grid)
    stride = next(
        (s for s in range(1, per_five) if not per_five % s and rows <= _MOST_ROWS * s**2), per_five
    )
    return np.flatnonzero((grid.rings[1] % stride == 0) & (grid.meridians[1] % stride == 0))


def _pattern(result: Result, far_field: Field, block: slice, shown: Index) -> dict[str, Real]:
    grid, patterns = far_field.directions, result.far.patterns[block]
    isotropic = np.array([[pattern.isotropic] for pattern in patterns])
    peak = np.array([[pattern.metrics.peak_field] for pattern in patterns])
    total, unit = ("directivity", "dbi") if result.has_directivity else ("total", "db")
    reference = isotropic if result.has_directivity else peak
    relative = far_field.values * (1 / reference[..., None])
    co, cross = np.moveaxis(ludwig3(relative, grid.phi, result.far.polarisation_angle), -1, 0)
    right, left = np.moveaxis(np.abs(circular(relative, grid.phi)), -1, 0)
    magnitude, gain = np.sqrt(right**2 + left**2), {}
    if result.applied.feed:
        gain["realised_gain_dbi"] = decibels(magnitude * reference / ISOTROPIC)
    single = result.scan.answers.lacks_polarisation
    columns = {
        "frequency_hz": far_field.frequencies[:, None],
        "theta_deg": np.degrees(grid.theta),
        "phi_deg": np.degrees(grid.phi),
        f"{total}_{unit}": decibels(magnitude),
        **gain,
        f"co_{unit}": decibels(co),
        "co_phase_deg": np.angle(co, deg=True),
        f"cross_{unit}": decibels(cross),
        "cross_phase_deg": np.angle(cross, deg=True),
        f"rhcp_{unit}": decibels(right),
        f"lhcp_{unit}": decibels(left),
        "axial_ratio_db": decibels(axial_ratio_of(right, left)) * (np.nan if single else 1),
        "estimated_error_db": decibels(np.array([p.error[shown] for p in patterns]) / peak),
    }
    return {name: c.round(3) for name, c in columns.items()}
