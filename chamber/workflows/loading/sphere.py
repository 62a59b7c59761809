"""A `Result` from the tables of its folder. The far field is the reported one."""

from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from chamber.analysis.reported_far_field import far_field_as_reported
from chamber.analysis.result import Applied, Result, Scan
from chamber.analysis.screening import Answers
from chamber.arrays import Mask, Real
from chamber.corrections.drift import Drift
from chamber.corrections.gain import Feed
from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.field import Field
from chamber.formats import Selection, read_field, read_surfaces
from chamber.formats.field_columns import COLUMNS
from chamber.formats.matlab import load_arrays, read_mat
from chamber.reconstruction.estimate import Spheres

_MAY_BE_UNKNOWN = ("directivity_dbi", "front_to_back_db")


def sphere_of_tables(folder: Path, summary: dict[str, Any]) -> Result:
    rows, scan = summary["results"], _scan(folder, summary)
    field, extrapolated = _far_field(folder, len(rows))
    error_db = _error_db(folder / "pattern.csv", field)
    far = far_field_as_reported(field, extrapolated, error_db, rows, scan)
    far = replace(far, polarisation_angle=float(np.radians(summary["polarisation_angle_deg"])))
    applied = Applied(summary["corrections"], _feed(rows), _drift(summary["drift"]))
    return Result(summary["name"], scan, far, applied=applied)


def _scan(folder: Path, summary: dict[str, Any]) -> Scan:
    path, data = folder / "near_field.csv", summary.get("data") or {}
    answers = Answers(
        is_far=data.get("field") == "far",
        lacks_polarisation=data.get("polarisations") == 1,
        covered=data.get("covered", 1.0),
        rest=data.get("rest", "none"),
        resolved=data.get("resolved_order"),
        unknown=frozenset(key for key in _MAY_BE_UNKNOWN if summary["results"][0][key] is None),
    )
    method = summary["reconstruction"]
    spheres = Spheres(summary["radius_m"], summary["min_sphere_radius_m"])
    if not (surfaces := read_surfaces(path, Selection())):
        return Scan(read_field(path), method, spheres, answers)
    scans = tuple(surfaces.scans)
    values = np.array([scan.values.reshape(-1, 2) for scan in scans])
    frequencies = np.array([scan.frequency for scan in scans])
    points = Field(frequencies, Directions.towards(scans[-1].points), values)
    return Scan(points, method, spheres, answers, scans)


def _far_field(folder: Path, count: int) -> tuple[Field, Mask]:
    """Where there is a far_field.mat, far_field.csv may be thinned."""
    if (binary := folder / "far_field.mat").is_file():
        marks = load_arrays(binary, ("extrapolated",))["extrapolated"]
        return read_mat(binary)[0], marks.ravel() > 0
    table = _columns(folder / "far_field.csv", (*COLUMNS, "extrapolated"), count)
    values = np.ascontiguousarray(table[..., 3:7]).view(complex)
    field = Field(table[:, 0, 0], Directions(*np.radians(table[0, :, 1:3].T)), values, True)
    return field, table[0, :, 7] > 0


def _error_db(path: Path, field: Field) -> Real:
    """(F, P) against the peak, in the directions of the field."""
    table = _columns(path, ("theta_deg", "phi_deg", "estimated_error_db"), len(field.frequencies))
    if table.shape[1] == len(field):
        return table[..., 2]
    return table[:, Directions(*np.radians(table[0, :, :2].T)).nearest(field.directions)[0], 2]


def _columns(path: Path, names: tuple[str, ...], frequencies: int) -> Real:
    """(F, P, C), of a table over the whole sphere that chamber wrote."""
    try:
        with path.open(encoding="utf-8") as file:
            titles = file.readline().strip().split(",")
            wanted = [titles.index(name) for name in ("theta_deg", "phi_deg", *names)]
            if not (first := file.readline().strip()):
                raise ValueError("it has no rows")
            table = np.loadtxt(chain([first], file), delimiter=",", usecols=wanted, ndmin=2)
        table = table.reshape(frequencies, -1, len(wanted))
        step = table[0, 1, 1]
        if not step > 0 or table.shape[1] != round((180 / step + 1) * 360 / step):
            raise ValueError("rows are missing")
        return table[..., 2:]
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except (ValueError, IndexError) as error:
        raise InputError(f"{path} is damaged or was edited ({error}); copy it again") from error


def _feed(rows: list[dict[str, Any]]) -> Feed | None:
    if (gain := rows[0].get("realised_gain_dbi")) is None:
        return None
    reflection = None
    if "mismatch_loss_db" in rows[0]:
        reflection = np.sqrt([1 - 10 ** (-row["mismatch_loss_db"] / 10) for row in rows])
    return Feed(reflection, round(rows[0]["eirp_dbm"] - gain, 4) if "eirp_dbm" in rows[0] else None)


def _drift(table: dict[str, list[float]] | None) -> Drift | None:
    """The summary has its mean over frequency."""
    if table is None:
        return None
    logarithms = np.log(10) / 20 * np.array(table["gain_db"]) + 1j * np.radians(table["phase_deg"])
    return Drift(np.array(table["time_s"]), logarithms[:, None])
