"""Slot drives from a far field, and the planar and cylindrical transforms."""

import subprocess
import sys
import time
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import chamber
from benchmarks._common import peak_memory_mb, print_figures, print_table, reference_data
from benchmarks._surfaces import aperture, cylindrical_scan, error_db, planar_scan
from chamber.analysis.diagnosis.published import iterate_drives
from chamber.analysis.diagnosis.slots import epsilon
from chamber.fields.levels import decibels
from chamber.formats.surface_csv import write_surface_scans
from chamber.waves.cylindrical import SurfaceScan
from chamber.waves.planar import PlanarScan

_SHOWN = (1, 3, 10, 50)
_PLANE_SPACING = 0.010
"""Between the horn's planes. Its files say 10.526 mm, which does not match the data."""


def slot_array() -> dict[str, Any]:
    data = reference_data() / "slot-array"
    truth = np.loadtxt(data / "true_drive.csv", delimiter=",", skiprows=1) @ [1, 1j]
    with TemporaryDirectory() as folder:
        started = time.perf_counter()
        arguments = [
            "diagnose",
            data / "far_field.csv",
            "--slots",
            data / "slots.csv",
            "--out",
            folder,
        ]
        subprocess.run(
            [sys.executable, "-m", "chamber", *map(str, arguments)],
            check=True,
            capture_output=True,
            timeout=300,
        )
        seconds = time.perf_counter() - started
        found = np.genfromtxt(Path(folder) / "slots.csv", delimiter=",", names=True)
    paper = chamber.diagnose(data / "far_field.csv", slots=data / "slots.csv", method="paper")
    figures = {
        "epsilon_db": decibels(epsilon(found["re"] + 1j * found["im"], truth) ** 0.5),
        "suspects": np.flatnonzero(found["suspect"]).tolist(),
        "seconds": seconds,
        "memory_mb": peak_memory_mb(of_children=True),
        "paper_stops_at": len(paper.delta) + 1,
        "paper_epsilon_db": decibels(epsilon(paper.drives, truth) ** 0.5),
    }
    print_table(list(figures), [list(figures.values())])

    assert paper.slots
    histories = {}
    for name, filtered in (("paper_filtered", True), ("paper_unfiltered", False)):
        iterates = list(
            islice(
                iterate_drives(paper.spectrum, paper.slots, cross_polar_filter=filtered), _SHOWN[-1]
            )
        )
        histories[name] = [decibels(epsilon(iterates[count - 1], truth) ** 0.5) for count in _SHOWN]
    print_table(
        ["epsilon (dB) after", *map(str, _SHOWN)], [[name, *row] for name, row in histories.items()]
    )
    return figures | histories


def surfaces() -> dict[str, Any]:
    antenna = aperture()
    scans: dict[str, SurfaceScan] = {
        "planar": planar_scan(antenna, 24, 3),
        "planar_truncated": planar_scan(antenna, 12, 6),
        "cylindrical": cylindrical_scan(antenna, 30, 4),
    }
    figures = {}
    for name, scan in scans.items():
        with TemporaryDirectory() as folder:
            write_surface_scans(path := Path(folder) / "scan.csv", [scan])
            result = chamber.transform(path, aperture="50 mm x 40 mm")
        grid, (field,) = result.far_field.directions, result.far_field.values
        outside = result.extrapolated & (grid.theta < np.radians(89))
        figures[name] = {
            "inside_db": error_db(field, antenna, grid, ~result.extrapolated),
            "outside_plain_db": error_db(scan.far_field(grid), antenna, grid, outside),
            "outside_extended_db": error_db(field, antenna, grid, outside)
            if "planar" in name
            else None,
        }
    print_table(
        ["scan", *figures["planar"]], [[name, *row.values()] for name, row in figures.items()]
    )
    return figures


def measured_plane(number: int) -> PlanarScan:
    """One plane of the measured lens horn at 18 GHz, from that group's own layout."""
    text = (reference_data() / "planar-horn" / f"K-band Plane {number:02}.txt").read_text("latin-1")
    rows = np.array(
        [line.split(",")[1:6] for line in text.splitlines() if line.startswith("Point ")], float
    )
    rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))].reshape(25, 25, 5)
    values = np.stack([rows[..., 3] + 1j * rows[..., 4], np.zeros((25, 25))], -1)
    return PlanarScan(
        18e9, rows[:, 0, 0] / 1e3, rows[0, :, 1] / 1e3, 0.05 + number * _PLANE_SPACING, values
    )


def planar_horn() -> dict[str, Any]:
    near, far = measured_plane(0), measured_plane(5)
    found = near.propagated(far.z).values
    scale = np.vdot(found, far.values) / np.vdot(found, found)
    figures = {}
    for name, field in (("nothing_fitted", found), ("one_scale", scale * found)):
        error = np.linalg.norm(field - far.values, axis=-1)
        figures[name] = {
            "against_peak_db": decibels(
                float(np.sqrt(np.mean(error**2)) / np.abs(far.values).max())
            ),
            "against_norm_db": decibels(float(np.linalg.norm(error) / np.linalg.norm(far.values))),
        }
    print_table(
        ["plane 00 to 05", *figures["one_scale"]],
        [[name, *row.values()] for name, row in figures.items()],
    )
    return {"planar_horn": figures}


if __name__ == "__main__":
    print_figures(slot_array() | surfaces() | planar_horn())
