"""The files of a result folder."""

import csv
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from chamber.analysis.budget import ErrorBudget
from chamber.analysis.calibration import CalibrationResult
from chamber.analysis.diagnosis.findings import Diagnosis
from chamber.analysis.result import Brief, Result, run_summary
from chamber.arrays import Mask, Real
from chamber.corrections.gain import ISOTROPIC
from chamber.fields.field import Field
from chamber.fields.levels import decibels
from chamber.fields.polarisation import axial_ratio, circular, ludwig3
from chamber.formats import write_field_csv, write_table
from chamber.formats.calibration_file import write_calibration
from chamber.formats.matlab import write_mat
from chamber.formats.surface_csv import write_surface_scans
from chamber.report.page import render_budget, render_calibration, render_diagnosis, render_report
from chamber.storage.files import atomic_files, write_text, writing
from chamber.storage.records import Run

_MOST_ROWS = 1_000_000
"""Past it, the tables of the far field are thinned, though to no coarser than 5 degrees."""

_BINARY_FROM_ROWS = 100_000
_ROWS_AT_ONCE = 250_000


@contextmanager
def result_files(folder: Path) -> Iterator[Path]:
    """Give a folder for the drafts of a result. Its files appear together, or none does.

    The summary appears last, so a folder whose summary says `done` is complete.
    """
    with writing(folder), atomic_files(folder, last="summary.json") as drafts:
        yield drafts


def write_result(result: Result, folder: Path) -> None:
    near, shown = result.near_field, _tabulated(result)
    count = len(near.frequencies)
    with result_files(folder) as drafts:
        if result.scan.surface:
            write_surface_scans(drafts / "near_field.csv", result.scan.surface)
        else:
            write_field_csv(drafts / "near_field.csv", near)
        for block in _blocks(count, int(shown.sum())):
            part, marks = (
                result.far.field(block, shown),
                {"extrapolated": result.extrapolated[shown]},
            )
            write_field_csv(drafts / "far_field.csv", part, marks, append=block.start > 0)
            write_table(
                drafts / "pattern.csv", _pattern(result, part, block, shown), append=block.start > 0
            )
        if count * len(result.far.grid) > _BINARY_FROM_ROWS:
            _write_binary(drafts / "far_field.mat", result)
        (drafts / "report.html").write_text(render_report(result), encoding="utf-8")
        write_summary(result.summary, drafts)


def _blocks(frequencies: int, directions: int) -> Iterator[slice]:
    size = max(1, _ROWS_AT_ONCE // directions)
    return (slice(start, start + size) for start in range(0, frequencies, size))


def _tabulated(result: Result) -> Mask:
    """The directions of the finest grid that keeps within the limit of rows."""
    grid = result.far.grid
    per_five = round(np.radians(5) / grid.phi[1])
    rows = len(result.far.patterns) * len(grid)
    stride = next(
        (s for s in range(1, per_five) if not per_five % s and rows <= _MOST_ROWS * s**2), per_five
    )
    return (grid.rings[1] % stride == 0) & (grid.meridians[1] % stride == 0)


def _write_binary(path: Path, result: Result) -> None:
    frequencies = result.near_field.frequencies
    values = np.empty((len(frequencies), len(result.far.grid), 2), np.complex64)
    for block in _blocks(len(frequencies), len(result.far.grid)):
        values[block] = result.far.field(block).values
    field = Field(frequencies, result.far.grid, values, range_removed=True)
    write_mat(path, field, {"extrapolated": result.extrapolated})


def write_calibration_result(result: CalibrationResult) -> None:
    with result_files(result.folder) as drafts:
        write_calibration(drafts / result.path.name, result.calibration)
        (drafts / "report.html").write_text(render_calibration(result), encoding="utf-8")
        write_summary(result.summary, drafts)


def write_unfinished(run: Run, brief: Brief, folder: Path) -> None:
    """A summary that tells a script how the run ended."""
    with writing(folder):
        write_summary(run_summary(run, brief) | {"cause": run.cause, "results": []}, folder)


def is_complete(folder: Path) -> bool:
    return read_summary(folder).get("state") == "done"


def read_summary(folder: Path) -> dict[str, Any]:
    """Empty if there is none that can be read."""
    try:
        return dict(json.loads((folder / "summary.json").read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def write_summary(summary: dict[str, Any], folder: Path) -> None:
    write_text(folder / "summary.json", json.dumps(summary, indent=2, allow_nan=False) + "\n")


def _pattern(result: Result, far_field: Field, block: slice, shown: Mask) -> dict[str, Real]:
    grid, patterns = far_field.directions, result.far.patterns[block]
    isotropic = np.array([[pattern.isotropic] for pattern in patterns])
    peak = np.array([[pattern.metrics.peak_field] for pattern in patterns])
    total, unit = ("directivity", "dbi") if result.has_directivity else ("total", "db")
    relative = far_field.values / (isotropic if result.has_directivity else peak)[..., None]
    co, cross = np.moveaxis(ludwig3(relative, grid.phi, result.far.polarisation_angle), -1, 0)
    right, left = np.moveaxis(circular(relative, grid.phi), -1, 0)
    gain, single = {}, result.scan.answers.lacks_polarisation
    if result.applied.feed:
        gain["realised_gain_dbi"] = decibels(np.linalg.norm(far_field.values, axis=-1) / ISOTROPIC)
    columns = {
        "frequency_hz": far_field.frequencies[:, None],
        "theta_deg": np.degrees(grid.theta),
        "phi_deg": np.degrees(grid.phi),
        f"{total}_{unit}": decibels(np.linalg.norm(relative, axis=-1)),
        **gain,
        f"co_{unit}": decibels(co),
        "co_phase_deg": np.angle(co, deg=True),
        f"cross_{unit}": decibels(cross),
        "cross_phase_deg": np.angle(cross, deg=True),
        f"rhcp_{unit}": decibels(right),
        f"lhcp_{unit}": decibels(left),
        "axial_ratio_db": decibels(axial_ratio(relative)) * (np.nan if single else 1),
        "estimated_error_db": decibels(np.array([p.error[shown] for p in patterns]) / peak),
        "extrapolated": result.extrapolated[shown].astype(int),
    }
    return {name: c.round(3) for name, c in columns.items()}


def write_diagnosis(diagnosis: Diagnosis, folder: Path) -> Diagnosis:
    spectrum = diagnosis.spectrum
    with result_files(folder) as drafts:
        if slots := diagnosis.slots:
            (x, y), drives = slots.positions.T, diagnosis.drives
            columns = {
                "x_m": x,
                "y_m": y,
                "re": drives.real,
                "im": drives.imag,
                "suspect": diagnosis.suspect,
            }
            write_table(drafts / "slots.csv", {**columns, "uncertainty": diagnosis.uncertainty})
        if diagnosis.aperture:
            write_surface_scans(drafts / "aperture.csv", [diagnosis.aperture])
        names = "kx_per_m", "ky_per_m", "a_x_re", "a_x_im", "a_y_re", "a_y_im"
        table = np.hstack(
            [spectrum.k * spectrum.directions.vectors[:, :2], spectrum.values.view(float)]
        )
        write_table(drafts / "spectrum.csv", dict(zip(names, table.T, strict=True)))
        (drafts / "report.html").write_text(render_diagnosis(diagnosis), encoding="utf-8")
        write_summary(diagnosis.summary, drafts)
    return replace(diagnosis, folder=folder)


def write_budget(budget: ErrorBudget, folder: Path) -> ErrorBudget:
    lines = [
        {"frequency_hz": frequency} | row.figures(index)
        for index, frequency in enumerate(budget.frequencies)
        for row in budget.table
    ]
    with result_files(folder) as drafts:
        with (drafts / "budget.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(lines[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(lines)
        (drafts / "report.html").write_text(render_budget(budget), encoding="utf-8")
        write_summary(budget.summary, drafts)
    return replace(budget, folder=folder)
