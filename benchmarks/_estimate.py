"""The parts of the sampling benchmark that test the error estimate and the intervals."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import chamber
from benchmarks._antennas import as_file
from benchmarks._common import SCANNERS, in_parallel, paper_case, print_table, rehearse
from benchmarks._population import trial
from chamber.corrections.gain import OF_THE_PEAK, OF_THE_POWER
from chamber.examples import examples_folder
from chamber.fields.field import wavenumber
from chamber.fields.metrics import Survey
from chamber.fields.phase_centre import MainBeams
from chamber.waves.modes import Modes
from chamber.waves.patterns import ModePatterns

_SEEDS = range(2000, 2150)
"""The constants were tuned on seeds below 2000."""

_CALIBRATIONS = 60
_EFFICIENCY_DB = -1.0


def truthfulness() -> dict[str, Any]:
    """Runs with a target, on random antennas, surroundings and ranges."""
    runs = in_parallel(_run, [(seed,) for seed in _SEEDS])
    groups: dict[str, list[dict[str, Any]]] = {"all": runs}
    for key in runs[0]["labels"]:
        for label in sorted({run["labels"][key] for run in runs}):
            groups[label] = [run for run in runs if run["labels"][key] == label]
    figures = {label: _claims(group) for label, group in groups.items()}
    print_table(["runs", *figures["all"]], [[k, *row.values()] for k, row in figures.items()])
    return {"truthfulness": figures, "coverage": _coverage([run["covered"] for run in runs])}


def _run(seed: int) -> dict[str, Any]:
    case = trial(seed)
    with as_file(case.antenna) as file:
        result = rehearse(case.keys | {"simulation": case.keys["simulation"] | {"antenna": file}})
    row = result.summary | result.figures(0)
    keys = ("stop_reason", "target_error_db", "true_error_db", "estimated_error_db")
    return {key: row[key] for key in keys} | {"labels": case.labels, "covered": _covered(result)}


def _claims(runs: list[dict[str, Any]]) -> dict[str, Any]:
    """Margins are in dB above the true error, as medians over the claims."""
    claims = [run for run in runs if run["stop_reason"] == "target"]
    target, estimate = (
        np.array([run[key] - run["true_error_db"] for run in claims])
        for key in ("target_error_db", "estimated_error_db")
    )
    return {
        "count": len(runs),
        "claims": len(claims),
        "false": int(np.count_nonzero(target < 0)),
        "least_margin_db": float(target.min()),
        "estimate_margin_db": float(np.median(estimate)),
        "target_margin_db": float(np.median(target)),
    }


def calibrated() -> dict[str, Any]:
    """Gain and efficiency on an arch, each after a calibration of its own with flawed channels."""
    covered = in_parallel(_calibrated_run, [(seed,) for seed in range(_CALIBRATIONS)])
    return {"calibrated_coverage": _coverage(covered)}


def _calibrated_run(seed: int) -> dict[str, bool]:
    rng = np.random.default_rng([15, seed])
    keys = paper_case(
        rng.choice(["dipole", "patch", "panel", "horn", "handset", "cloud"]).item(),
        sampling={"strategy": "uniform", "step": 15},
        reference={
            "dipoles": examples_folder() / "reference_dipole.csv",
            "position": [0.04, 0, 0],
            "gain": examples_folder() / "reference_gain.csv",
        },
    )
    keys["antenna"] = {"min_sphere_radius": rng.uniform(0.06, 0.14), "input_power": 0}
    keys["chamber"]["scanner"] = SCANNERS["arch"]
    keys["simulation"] |= {
        "seed": seed,
        "noise_db": rng.uniform(-60, -35),
        "efficiency_db": _EFFICIENCY_DB,
        "channels": {"gain_db": 1, "phase": 20, "leakage_db": -25, "seed": seed},
    }
    with TemporaryDirectory() as folder:
        found = chamber.calibrate(chamber.Plan.model_validate(keys), Path(folder), dry_run=True)
        keys["chamber"]["calibration"] = found.path
        keys["simulation"]["seed"] += 1000
        return _covered(rehearse(keys))


def _covered(result: chamber.Result) -> dict[str, bool]:
    """Whether each interval holds the figure of the simulated antenna."""
    assert result.truth
    intervals, covered = result.figures(0)["intervals"], {}
    for key, true in true_figures(result.truth.modes[0], result):
        if (interval := intervals.get(key.split()[0])) is None:
            continue
        low, high = interval["xyz".index(key[-1])] if " " in key else interval
        if key == "peak_phi_deg":
            true = low + (true - low) % 360
        covered[key] = low - 1e-6 <= true <= high + 1e-6
    return covered


def true_figures(modes: Modes, result: chamber.Result) -> Iterator[tuple[str, float]]:
    patterns = ModePatterns(modes.coefficients[None])
    survey = Survey.of(patterns, np.array([modes.mean_square]))
    (metrics,) = survey.each()
    beam = MainBeams.of(patterns, survey, np.array([wavenumber(modes.frequency)]))
    angles = {
        "peak_theta_deg": metrics.peak.theta.item(),
        "peak_phi_deg": metrics.peak.phi.item(),
        "beamwidth_e_deg": metrics.beamwidths[0],
        "beamwidth_h_deg": metrics.beamwidths[1],
        "phase_ripple_deg": beam.ripple[0],
    }
    yield "directivity_dbi", metrics.directivity_dbi
    if feed := result.applied.feed:
        figures = feed.figures(0, metrics.peak_field, metrics.directivity_dbi)
        yield from ((key, figures[key]) for key in (OF_THE_PEAK[0], OF_THE_POWER[0]))
    yield from ((key, float(np.degrees(a))) for key, a in angles.items() if a is not None)
    if metrics.side_lobe_db is not None:
        yield "side_lobe_level_db", metrics.side_lobe_db
    if metrics.forward_side_lobe_db is not None:
        yield "forward_side_lobe_level_db", metrics.forward_side_lobe_db
    yield "front_to_back_db", metrics.front_to_back_db
    yield "axial_ratio_db", metrics.axial_ratio_db
    yield from zip(
        (f"phase_centre_m {axis}" for axis in "xyz"), beam.centre[0].tolist(), strict=True
    )


def _coverage(runs: list[dict[str, bool]]) -> dict[str, float]:
    """The percentage of each figure's intervals that hold the truth."""
    hits: dict[str, list[bool]] = defaultdict(list)
    for covered in runs:
        for key, holds in covered.items():
            hits[key.split()[0]].append(holds)
    shares = {key: 100 * float(np.mean(values)) for key, values in hits.items()}
    print_table(["figure", "intervals", "hold (%)"], [[k, len(hits[k]), shares[k]] for k in hits])
    return shares
