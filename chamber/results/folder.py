"""A result folder: claiming it without harm to an earlier one, and filling it."""

import json
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import numpy as np
from ruamel.yaml import YAML

from chamber.acquisition.store import STORE_NAME
from chamber.errors import InputError
from chamber.fields.levels import decibels
from chamber.fields.polarisation import axial_ratio, circular, ludwig3
from chamber.formats import write_field_csv, write_table
from chamber.plan.models import Plan
from chamber.report.page import render_report
from chamber.results.result import Result

_OUR_FILES = (
    STORE_NAME,
    "resolved_plan.yaml",
    "near_field.csv",
    "far_field.csv",
    "pattern.csv",
    "summary.json",
    "report.html",
)


def claim_folder(folder: Path) -> Path:
    """Make a folder for a result, unless it already holds a file that would be overwritten."""
    if taken := [name for name in _OUR_FILES if (folder / name).exists()]:
        raise InputError(
            f"{folder} already holds {taken[0]}, and results are never overwritten; "
            f"choose another folder, such as {unused_name(folder.absolute())}"
        )
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    return folder


def default_folder(name: str) -> Path:
    """results/NAME, numbered if that is taken. Only plain characters of the name are used."""
    plain = re.sub(r"[^\w-]+", "-", name).strip("-")[:60]
    return unused_name(Path("results") / (plain or "measurement"))


def unused_name(path: Path) -> Path:
    names = (path.with_name(f"{path.name}-{number}") if number > 1 else path for number in count(1))
    return next(name for name in names if not name.exists())


def adopt_plan(plan: Plan, folder: Path, dry_run: bool) -> Plan:
    """Write the plan, and a dry run's antenna, into the folder, which then needs no other file.

    Returns the plan with its paths relative to the folder.
    """
    antenna = plan.simulation.antenna
    with _writing(folder):
        for key, source in antenna:
            if dry_run and isinstance(source, Path):
                copy = Path("inputs") / source.name
                (folder / copy).parent.mkdir(exist_ok=True)
                if source.resolve() != (folder / copy).resolve():
                    shutil.copyfile(source, folder / copy)
                antenna = antenna.model_copy(update={key: copy})
        simulation = plan.simulation.model_copy(update={"antenna": antenna})
        plan = plan.model_copy(update={"simulation": simulation})
        YAML().dump(plan.model_dump(mode="json", exclude_none=True), folder / "resolved_plan.yaml")
    return plan


def write_result(result: Result, folder: Path) -> None:
    """The summary is written last, so a folder that has one is complete."""
    with _writing(folder):
        write_field_csv(folder / "near_field.csv", result.near_field)
        write_field_csv(
            folder / "far_field.csv", result.far_field, {"extrapolated": result.extrapolated}
        )
        _write_pattern(folder / "pattern.csv", result)
        (folder / "report.html").write_text(render_report(result), encoding="utf-8")
        summary = json.dumps(result.summary, indent=2, allow_nan=False)
        (folder / "summary.json").write_text(summary + "\n", encoding="utf-8")


def _write_pattern(path: Path, result: Result) -> None:
    far_field, grid = result.far_field, result.far_field.directions
    isotropic = np.sqrt([[pattern.estimate.modes.mean_square] for pattern in result.patterns])
    peak = np.array([[pattern.metrics.peak_field] for pattern in result.patterns])
    relative = far_field.values / isotropic[..., None]
    co, cross = np.moveaxis(ludwig3(relative, grid.phi, result.polarisation_angle), -1, 0)
    right, left = np.moveaxis(circular(relative, grid.phi), -1, 0)
    columns = {
        "frequency_hz": far_field.frequencies[:, None],
        "theta_deg": np.degrees(grid.theta),
        "phi_deg": np.degrees(grid.phi),
        "directivity_dbi": decibels(np.linalg.norm(relative, axis=-1)),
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


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {error.filename or folder}: {error.strerror}") from error
