"""Adaptive TRP: how often it is within its tolerance, and its time beside the 15 degree grid's.

The sampler and the scanner's timing are called directly, on far fields. A few whole dry runs check
that they agree with the product. The sampler's constants were chosen on other seeds.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.constants import speed_of_light

from benchmarks._common import SCANNERS, print_figures, print_table, rehearse
from benchmarks._population import _antenna, _mounted
from chamber.analysis.power.figures import PowerPattern
from chamber.arrays import Real
from chamber.fields.directions import Directions
from chamber.fields.eirp import Eirp
from chamber.fields.field import Field
from chamber.plan.models import Plan
from chamber.sampling.planner import Planner
from chamber.sampling.sampler import Batch
from chamber.sampling.strategy import Strategy
from chamber.workflows.run import prepare
from sim_instruments.dipoles import Dipoles

_RUNS = 100
_KINDS = ("aperture", "array", "device", "cloud")
_FREQUENCY = np.array([speed_of_light])
_SPHERE = Directions.spiral(3000)
_CASES: list[tuple[str, float | None, float]] = [
    ("two_axis", None, 0.05),
    ("two_axis", 0.5, 0.05),
    ("two_axis", 0.2, 0.05),
    ("two_axis", 0.1, 0.05),
    ("two_axis", 0.2, 0.3),
    ("arch", None, 0.05),
    ("arch", 0.2, 0.05),
]
"""The scanner; the tolerance, or None for the grid; and the scatter of a reading, both in dB."""


@dataclass(frozen=True, eq=False)
class Device:
    """`sphere` is the radius of its minimum sphere, in wavelengths."""

    antenna: Dipoles
    sphere: float
    trp: float

    @classmethod
    def random(cls, seed: int) -> "Device":
        rng = np.random.default_rng([16, seed])
        sphere = float(np.exp(rng.uniform(np.log(1.5), np.log(14)))) / (2 * np.pi)
        antenna = _mounted(rng, _antenna(rng, _KINDS[seed % len(_KINDS)], sphere), sphere, 15)
        return cls(antenna, sphere, float(_eirp(antenna, _SPHERE).mean()))


def _eirp(antenna: Dipoles, directions: Directions) -> Real:
    return np.sum(np.abs(antenna.far_field(_FREQUENCY, directions.vectors)[0]) ** 2, axis=-1)


def _keys(sphere: float, scanner: str, tolerance_db: float | None) -> dict[str, Any]:
    chamber = {"radius": 100, "theta_max": 165, "scanner": SCANNERS[scanner], "path_loss": 0}
    return {
        "frequencies": _FREQUENCY.tolist(),
        "antenna": {"min_sphere_radius": sphere},
        "chamber": chamber,
        "power": {"tolerance_db": tolerance_db},
    }


def _measure(
    device: Device, seed: int, scanner: str, tolerance_db: float | None, scatter_db: float
) -> tuple[float, int, float, bool]:
    """The error of TRP in dB, the points, the chamber time, and whether the target was claimed."""
    setup = prepare(Plan.model_validate(_keys(device.sphere, scanner, tolerance_db)), False)
    strategy, model = setup.measurement.strategy, setup.measurement.corrections.model
    assert isinstance(strategy, Strategy)
    candidates, home = strategy.candidates, strategy.scanner.home
    planner, rng = Planner(strategy, rough_routes=not strategy.adapts), np.random.default_rng(seed)
    power, position = np.empty(0), home
    while isinstance(answer := planner.ask(position), Batch):
        planner.commit(answer)
        true = _eirp(device.antenna, candidates.directions[answer.in_order])
        power = np.r_[power, true * 10 ** (rng.normal(0, scatter_db, len(true)) / 10)]
        seen, position = candidates[planner.committed], candidates.position_of(answer.in_order[-1])
        amplitudes = np.sqrt(power / 2)[None, :, None] * np.ones(2)
        planner.tell([Field(_FREQUENCY, seen.directions, amplitudes)], [model])
    eirp = Eirp(_FREQUENCY, seen.directions, power[None, :, None])
    pattern = PowerPattern.of(eirp)
    if strategy.adapts:
        pattern = PowerPattern.of_adaptive(eirp, seen.stop, strategy.scanner.theta_max)
    error_db = float(10 * np.log10(pattern.rule.integrate(power) / device.trp))
    seconds = float(strategy.timing.sequence(candidates, planner.committed, home).sum())
    return error_db, len(power), seconds, answer.reason == "target" and pattern.is_whole


def _population(figures: dict[str, Any]) -> None:
    devices, rows = [Device.random(seed) for seed in range(_RUNS)], []
    for case in _CASES:
        scanner, tolerance_db, scatter_db = case
        runs = np.array([_measure(device, seed, *case) for seed, device in enumerate(devices)])
        errors, points, seconds, claimed = np.abs(runs).T
        within = 100 * np.mean((errors <= tolerance_db) & (claimed > 0)) if tolerance_db else None
        name = f"{tolerance_db:g} dB" if tolerance_db else "15 deg grid"
        rows.append(
            [
                *(scanner, name, f"{scatter_db:g}", "" if within is None else within),
                *(f"{error:.3f}" for error in np.quantile(errors, [0.95, 1])),
                round(np.median(points)),
                *(round(time) for time in np.quantile(seconds, [0.5, 0.9])),
            ]
        )
        figures[f"{scanner}, {name}, scatter {scatter_db:g} dB"] = {
            "within_percent": within,
            "error_95_db": np.quantile(errors, 0.95),
            "median_time_s": np.median(seconds),
        }
    header = "Scanner", "Tolerance", "Scatter, dB", "Within, %", "95 % error, dB", "Worst, dB"
    print(f"{_RUNS} random antennas, k r0 from 1.5 to 14, theta to 165 deg")
    print_table([*header, "Median points", "Median time, s", "90 % time, s"], rows)


def _whole_runs(figures: dict[str, Any]) -> None:
    ways: dict[str, dict[str, Any]] = {
        "15 deg grid": {"power": {}},
        "15 deg lines, continuous": {"power": {}, "sampling": {"motion": "continuous"}},
        "0.2 dB": {"power": {"tolerance_db": 0.2}},
    }
    rows = []
    for antenna in ("handset", "panel"):
        for way, sections in ways.items():
            summary = rehearse(
                {
                    "frequencies": ["2.44 GHz"],
                    "antenna": {"min_sphere_radius": 0.1},
                    "chamber": {"radius": 1.6, "theta_max": 165, "path_loss": 40},
                    "simulation": {"antenna": antenna, "noise_db": -50},
                }
                | sections
            ).summary
            (row,) = summary["results"]
            error_db, seconds = row["trp_dbm"] - row["true_trp_dbm"], summary["chamber_time_s"]
            rows.append([antenna, way, f"{error_db:+.3f}", round(seconds)])
            figures[f"{antenna}, {way}"] = {"error_db": error_db, "time_s": seconds}
    print("Whole dry runs on two axes, k r0 = 5.1")
    print_table(["Antenna", "Sampling", "Error of TRP, dB", "Chamber time, s"], rows)


def main() -> None:
    figures: dict[str, Any] = {}
    _population(figures)
    _whole_runs(figures)
    print_figures(figures)


if __name__ == "__main__":
    main()
