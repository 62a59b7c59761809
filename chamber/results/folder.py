"""The files of a result folder."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from chamber.acquisition.record import Run
from chamber.calibration.gain import ISOTROPIC
from chamber.fields.levels import decibels
from chamber.fields.polarisation import axial_ratio, circular, ludwig3
from chamber.formats import write_field_csv, write_table
from chamber.formats.calibration_file import write_calibration
from chamber.formats.surface_csv import write_surface_scans
from chamber.report.page import render_calibration, render_report
from chamber.results.calibration import CalibrationResult
from chamber.results.claim import writing
from chamber.results.result import Result, run_summary


def write_result(result: Result, folder: Path) -> None:
    """The summary is written last, so a folder whose summary says `done` is complete."""
    with writing(folder):
        if result.surface:
            write_surface_scans(folder / "near_field.csv", result.surface)
        else:
            write_field_csv(folder / "near_field.csv", result.near_field)
        write_field_csv(
            folder / "far_field.csv", result.far_field, {"extrapolated": result.extrapolated}
        )
        _write_pattern(folder / "pattern.csv", result)
        (folder / "report.html").write_text(render_report(result), encoding="utf-8")
        write_summary(result.summary, folder)


def write_calibration_result(result: CalibrationResult) -> None:
    with writing(result.folder):
        write_calibration(result.path, result.calibration)
        (result.folder / "report.html").write_text(render_calibration(result), encoding="utf-8")
        write_summary(result.summary, result.folder)


def write_unfinished(run: Run, folder: Path) -> None:
    """A summary that tells a script how the run ended."""
    with writing(folder):
        write_summary(run_summary(run) | {"cause": run.cause, "results": []}, folder)


def is_complete(folder: Path) -> bool:
    try:
        return json.loads((folder / "summary.json").read_text(encoding="utf-8"))["state"] == "done"
    except (OSError, ValueError, KeyError):
        return False


def write_summary(summary: dict[str, Any], folder: Path) -> None:
    draft = folder / "summary.json.new"
    draft.write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n", encoding="utf-8")
    draft.replace(folder / "summary.json")


def _write_pattern(path: Path, result: Result) -> None:
    far_field, grid = result.far_field, result.far_field.directions
    isotropic = np.sqrt([[pattern.estimate.modes.mean_square] for pattern in result.patterns])
    peak = np.array([[pattern.metrics.peak_field] for pattern in result.patterns])
    relative = far_field.values / isotropic[..., None]
    co, cross = np.moveaxis(ludwig3(relative, grid.phi, result.polarisation_angle), -1, 0)
    right, left = np.moveaxis(circular(relative, grid.phi), -1, 0)
    gain = {}
    if result.feed:
        gain["realised_gain_dbi"] = decibels(np.linalg.norm(far_field.values, axis=-1) / ISOTROPIC)
    columns = {
        "frequency_hz": far_field.frequencies[:, None],
        "theta_deg": np.degrees(grid.theta),
        "phi_deg": np.degrees(grid.phi),
        "directivity_dbi": decibels(np.linalg.norm(relative, axis=-1)),
        **gain,
        "co_dbi": decibels(co),
        "co_phase_deg": np.angle(co, deg=True),
        "cross_dbi": decibels(cross),
        "cross_phase_deg": np.angle(cross, deg=True),
        "rhcp_dbi": decibels(right),
        "lhcp_dbi": decibels(left),
        "axial_ratio_db": decibels(axial_ratio(relative)),
        "estimated_error_db": decibels(np.array([p.error for p in result.patterns]) / peak),
        "extrapolated": result.extrapolated.astype(int),
    }
    write_table(
        path,
        {
            name: np.broadcast_to(column.round(3), co.shape).ravel()
            for name, column in columns.items()
        },
    )
