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
from chamber.analysis.states import ResultSet
from chamber.formats import write_field_csv, write_table
from chamber.formats.calibration_file import write_calibration
from chamber.formats.surface_csv import write_surface_scans
from chamber.report.far_field import write_far_field
from chamber.report.page import (
    render_budget,
    render_calibration,
    render_diagnosis,
    render_report,
    render_states,
)
from chamber.report.result_file import AnyKind, write_result_file
from chamber.report.table_csv import write_table_csv
from chamber.storage.files import atomic_files, write_text, writing
from chamber.storage.folders import state_folder
from chamber.storage.records import Run


@contextmanager
def result_files(folder: Path) -> Iterator[Path]:
    """Give a folder for the drafts of a result. Its files appear together, or none does.

    The summary appears last, so a folder whose summary says `done` is complete.
    """
    with writing(folder), atomic_files(folder, last="summary.json") as drafts:
        yield drafts


def write_common_files(result: AnyKind, report: str, drafts: Path) -> None:
    """Those that every kind of result has. `drafts` is the folder that `result_files` gave."""
    (drafts / "report.html").write_text(report, encoding="utf-8")
    write_table_csv(result, drafts / "figures.csv")
    write_result_file(result, drafts, drafts.parent)
    write_summary(result.summary, drafts)


def write_result(result: Result, folder: Path) -> None:
    with result_files(folder) as drafts:
        if result.scan.surface:
            write_surface_scans(drafts / "near_field.csv", result.scan.surface)
        else:
            write_field_csv(drafts / "near_field.csv", result.near_field)
        write_far_field(result, drafts)
        write_common_files(result, render_report(result), drafts)


def write_result_set(results: ResultSet, folder: Path) -> None:
    for name, result in results.results.items():
        write_result(result, folder / state_folder(results.kind, name))
    with result_files(folder) as drafts:
        write_common_files(results, render_states(results), drafts)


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
