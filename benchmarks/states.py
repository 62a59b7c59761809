"""What further ports and beams cost, and what sharing their source maps saves.

python3 dev.py bench states [ports] [beams] [sharing]
"""

import sys
from itertools import product
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.optimize import minimize

import chamber
from benchmarks._antennas import as_file, relative
from benchmarks._common import in_parallel, paper_case, print_figures, print_table, rehearse
from chamber.reconstruction import tuning
from chamber.simulation.antennas import KnownAntenna
from chamber.workflows.setup import simulation_of

_TO_TARGET = {"strategy": "learned", "target_error_db": -50}
_SEEDS = (21, 22)


def _run(keys: dict[str, Any], shared: bool) -> Any:
    with patch.object(tuning, "SHARED_WITH_STATES", tuning.SHARED_WITH_STATES * shared):
        return rehearse(keys)


def _ports(name: str, seed: int, count: int, shared: bool) -> tuple[float, float]:
    """Copies of one antenna, turned about z. Returns the chamber time and the worst true error."""
    with as_file(relative(name, seed)) as antenna:
        keys = paper_case(antenna, sampling=_TO_TARGET)
        keys["antenna"]["ports"] = [{"name": i, "path": [2101 + i]} for i in range(count)]
        summary = _run(keys, shared).summary
    return summary["chamber_time_s"], summary["results"][0]["true_error_db"]


def ports() -> dict[str, Any]:
    cases, ways = list(product(("handset", "panel"), _SEEDS)), ((1, True), (4, True), (4, False))
    runs = np.reshape(in_parallel(_ports, [(*c, *w) for c, w in product(cases, ways)]), (-1, 3, 2))
    ratios = runs[:, 1:, 0] / runs[:, :1, 0]
    print_table(
        ["antenna", "seed", "one port (s)", "four, shared", "not shared", "worst error (dB)"],
        [
            [*case, run[0, 0], *(f"{one:.2f}" for one in ratio), run[1, 1]]
            for case, run, ratio in zip(cases, runs, ratios, strict=True)
        ],
    )
    return {"four_ports_over_one": ratios[:, 0].max(), "not_shared": ratios[:, 1].max()}


def _true_peak(antenna: KnownAntenna, start: chamber.Directions) -> Any:
    def level(vector: Any) -> float:
        towards = chamber.Directions.towards(vector[None])
        return -float(np.linalg.norm(antenna.far_field(antenna.frequencies[0], towards)))

    found = minimize(level, start.vectors[0], method="Nelder-Mead", options={"xatol": 1e-6}).x
    return found / np.linalg.norm(found)


def _beams(name: str, count: int, shared: bool) -> list[float]:
    """Beams on a square, out to 42 deg. Their pointing is set beside the closed form's peak."""
    sines = (complex(*pair) for pair in product((-0.47, -0.16, 0.16, 0.47), repeat=2))
    aims = [np.degrees([np.arcsin(abs(one)), np.angle(one)]).tolist() for one in sines][:count]
    keys = paper_case(name, sampling=_TO_TARGET)
    keys["antenna"]["beams"] = [{"name": i, "theta": t, "phi": p} for i, (t, p) in enumerate(aims)]
    keys["chamber"]["beamformer"] = {"states": [{"name": i} for i in range(count)]}
    results, simulation = _run(keys, shared), simulation_of(chamber.Plan.model_validate(keys))
    apart = []
    for state, result in enumerate(results.results.values()):
        peak, antenna = result.far.patterns[0].metrics.peak, simulation.of_state(state).antenna
        assert isinstance(antenna, KnownAntenna)
        apart.append(np.linalg.norm(peak.vectors[0] - _true_peak(antenna, peak)))
    summary = results.summary
    worst_db = summary["results"][0]["true_error_db"]
    return [summary["points"], summary["chamber_time_s"], worst_db, np.degrees(max(apart))]


def beams() -> dict[str, Any]:
    cases = [
        (name, *way) for name in ("panel", "horn") for way in ((16, True), (16, False), (1, True))
    ]
    runs = in_parallel(_beams, cases)
    print_table(
        ["antenna", "beams", "shared", "points", "seconds", "worst error (dB)", "pointing (deg)"],
        [[*case, *run[:3], f"{run[3]:.3f}"] for case, run in zip(cases, runs, strict=True)],
    )
    return {"pointing_deg": max(run[3] for run in runs)}


def _random_beams(seed: int, shared: bool) -> list[float]:
    """The chamber time, and the worst beam's margins to the target and to its estimate."""
    rng = np.random.default_rng([16, seed])
    keys = paper_case(
        ("panel", "horn")[seed % 3 == 0],
        sampling={"strategy": "learned", "target_error_db": round(rng.uniform(-50, -38))},
    )
    keys["antenna"] = {
        "min_sphere_radius": rng.uniform(0.12, 0.18),
        "beams": [
            {"name": i, "theta": rng.uniform(0, 45), "phi": rng.uniform(0, 360)} for i in range(6)
        ],
    }
    keys["chamber"]["beamformer"] = {"states": [{"name": i} for i in range(6)]}
    keys["simulation"]["seed"] = seed
    summary = _run(keys, shared).summary
    rows = [beam["results"][0] for beam in summary["beams"]]
    return [
        summary["chamber_time_s"],
        min(summary["target_error_db"] - row["true_error_db"] for row in rows),
        min(row["estimated_error_db"] - row["true_error_db"] for row in rows),
    ]


def sharing() -> dict[str, Any]:
    """Six beams in random directions, on antennas of random size, to random targets."""
    runs = np.reshape(in_parallel(_random_beams, list(product(range(30, 46), (1, 0)))), (-1, 2, 3))
    print_table(
        ["maps", "mean seconds", "false claims", "least margin (dB)", "of the estimate (dB)"],
        [
            [name, own[:, 0].mean(), np.count_nonzero(own[:, 1] < 0), *own[:, 1:].min(axis=0)]
            for name, own in zip(("shared", "not shared"), runs.swapaxes(0, 1), strict=True)
        ],
    )
    ratios = runs[:, 0, 0] / runs[:, 1, 0]
    return {"shared_over_not": np.quantile(ratios, [0, 0.5, 1]).tolist()}


if __name__ == "__main__":
    parts = {"ports": ports, "beams": beams, "sharing": sharing}
    print_figures({k: v for name in sys.argv[1:] or parts for k, v in parts[name]().items()})
