"""What probe correction, calibration, gating and mode filtering gain, and what positions cost."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import chamber
from benchmarks._antennas import as_file
from benchmarks._common import SCANNERS, paper_case, print_figures, print_table, rehearse
from benchmarks._positioning import positioning
from chamber.examples import examples_folder
from chamber.plan.resolving import for_run
from chamber.workflows.setup import simulation_of
from sim_instruments.antennas import BUILT_IN
from sim_instruments.dipoles import IMPEDANCE, Dipoles

_WAVELENGTH = 0.1153
_ANTENNAS = ("handset", "horn", "panel", "cloud")


def _huygens_array(positions: Any, drives: Any) -> Dipoles:
    x, y, _ = np.eye(3)
    return Dipoles(np.array(positions), np.outer(drives, x) + 0j, IMPEDANCE * np.outer(drives, y))


_DEPTHS = _WAVELENGTH * np.linspace(0, -1, 5)
_PROBES = {
    "directive": _huygens_array(
        np.outer(_DEPTHS, [0, 0, 1]), np.exp(-2j * np.pi * _DEPTHS / _WAVELENGTH)
    ),
    "higher_order": _huygens_array(
        _WAVELENGTH * np.array([[0, -0.5, 0], [0.1, 0, 0], [0, 0.5, 0]]), [0.6, 1, 0.8j**0.3]
    ),
}
"""An end-fire row of first order; and a broadside row that squints, so that it has every order."""


def _error(result: chamber.Result) -> float:
    return float(result.summary["results"][0]["true_error_db"])


def probes() -> dict[str, float]:
    """Without noise, on the 10 deg grid and on 400 adaptive points. The figures are the cloud's
    before correction, and the worst antenna's after it."""
    rows: list[list[Any]] = []
    figures = {}
    for name, dipoles in _PROBES.items():
        for sampling in ({"strategy": "uniform", "step": 10}, {"max_points": 400}):
            for antenna in _ANTENNAS:
                with as_file(dipoles) as probe, TemporaryDirectory() as folder:
                    keys = paper_case(antenna, "arch", sampling=sampling)
                    keys["chamber"] |= {"radius": 0.5, "probe": probe}
                    keys["simulation"]["noise_db"] = None
                    result = chamber.run(chamber.Plan.model_validate(keys), folder, dry_run=True)
                    keys["chamber"]["probe"] = probe | {"first_order": True}
                    first = chamber.transform(folder, plan=chamber.Plan.model_validate(keys))
                    ignored = chamber.transform(folder, probe="dipole")
                errors = [_error(one) for one in (ignored, first, result)]
                rows.append([name, len(result.near_field), antenna, *errors])
        figures[f"{name}_uncorrected_db"] = rows[-1][3]
        figures[f"{name}_corrected_db"] = max(row[5] for row in rows if row[0] == name)
    print_table(["probe", "points", "antenna", "uncorrected", "first order", "corrected"], rows)
    return figures


def arch() -> dict[str, float]:
    """From a calibration through a learned run, with every flaw at once."""
    rows = []
    for name, dipoles in _PROBES.items():
        for seed, antenna in enumerate(_ANTENNAS):
            with as_file(dipoles) as probe, TemporaryDirectory() as folder:
                rows.append([name, antenna, *_calibrated_run(antenna, probe, seed, Path(folder))])
    header = ["stops", "drift (deg)", "uncorrected", "corrected", "estimated", "gain error (dB)"]
    print_table(["probe", "antenna", *header], [[*r[:-1], f"{r[-1]:+.3f}"] for r in rows])
    *_, uncorrected, corrected, _, gain = np.array([row[2:] for row in rows], float).T
    return {
        "uncorrected_db": uncorrected.min(),
        "corrected_db": corrected.max(),
        "gain_error_db": np.abs(gain).max(),
    }


def _calibrated_run(antenna: str, probe: dict[str, Path], seed: int, folder: Path) -> list[Any]:
    keys = paper_case(
        antenna,
        sampling={"strategy": "learned", "target_error_db": -52},
        corrections={"drift": {"interval": 20}},
        reference={
            "dipoles": examples_folder() / "reference_dipole.csv",
            "position": [0.04, 0, 0],
            "gain": examples_folder() / "reference_gain.csv",
        },
    )
    keys["chamber"] |= {"radius": 0.5, "scanner": SCANNERS["arch"], "probe": probe}
    keys["simulation"] |= {
        "efficiency_db": -1,
        "channels": {"gain_db": 1, "phase": 20, "leakage_db": -25, "seed": seed},
        "drift": {"phase": 12, "time_constant": 90},
        "seed": 100 + seed,
    }
    found = chamber.calibrate(chamber.Plan.model_validate(keys), folder / "cal", dry_run=True)
    keys["chamber"]["calibration"], keys["simulation"]["seed"] = found.path, seed
    result = chamber.run(plan := chamber.Plan.model_validate(keys), folder / "run", dry_run=True)
    plain = chamber.Plan.model_validate(paper_case(antenna, sampling=keys["sampling"]))
    summary, row = result.summary, result.summary["results"][0]
    return [
        summary["stops"],
        summary["drift"]["phase_deg"][-1],
        _error(chamber.transform(folder / "run", plan=plain)),
        _error(result),
        row["estimated_error_db"],
        row["realised_gain_dbi"] - _true_gain_dbi(plan),
    ]


def _true_gain_dbi(plan: chamber.Plan) -> float:
    """From the closed form on a 0.5 deg grid, for the one watt that the simulator feeds."""
    antenna, grid = (simulation_of(for_run(plan)).antenna, chamber.Directions.grid(np.pi / 360))
    assert antenna.recorded is None
    peak = np.linalg.norm(antenna.far_field(plan.frequencies[0], grid), axis=-1).max()
    return float(10 * np.log10(4 * np.pi * peak**2 / (2 * IMPEDANCE)))


def reflections() -> dict[str, float]:
    """A side wall at -25 dB, with noise at -70 dB so that it does not hide what is left."""
    rows, wall = [], [{"position": [1.8, 0, 0], "level_db": -25}]
    sweep = {"start": "2.1 GHz", "stop": "3.1 GHz", "points": 41}
    for antenna in ("handset", "cloud"):
        keys = paper_case(antenna, frequencies=sweep, sampling={"strategy": "uniform", "step": 10})
        keys["simulation"] |= {"walls": wall, "noise_db": -70}
        choices: list[dict[str, Any]] = [{}, {"corrections": {"gate": {}}}]
        plain, gated = (
            np.array([row["true_error_db"] for row in rehearse(keys | more).summary["results"]])
            for more in choices
        )
        gains = plain - gated
        rows.append([antenna, np.median(plain), np.median(gated), np.median(gains), gains.min()])
    print_table(["antenna", "plain", "gated", "gain, median", "gain, least"], rows)
    figures: dict[str, Any] = {
        "gating_gain_db": min(row[3] for row in rows),
        "gating_least_gain_db": min(row[4] for row in rows),
    }

    rows, own = [], BUILT_IN["cloud"](2.6e9, 0.03)
    for offset in (0.0, 0.12, 0.3):
        with as_file(
            Dipoles(own.positions + np.array([0, 0, offset]), own.electric, own.magnetic)
        ) as moved:
            keys = paper_case(moved, sampling={"strategy": "uniform", "step": 5})
            keys["antenna"] = {"min_sphere_radius": max(0.156, offset + 0.03)}
            keys["simulation"] |= {"walls": wall, "noise_db": -70}
            sphere = {"mode_filter": {"centre": [0, 0, offset], "radius": 0.03}}
            choices = [{}, {"corrections": sphere}]
            before, after = (_error(rehearse(keys | more)) for more in choices)
        rows.append([f"{offset:g}", before, after, before - after])
        figures[f"mode_filter_gain_db_at_{offset:g}_m"] = before - after
    print_table(["offset (m)", "plain", "filtered", "gain"], rows)
    return figures


if __name__ == "__main__":
    print_figures(probes() | arch() | reflections() | positioning())
