"""What further ports and beams cost.

python3 dev.py bench states [ports] [beams]
"""

import sys
from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import minimize

import chamber
from benchmarks._antennas import as_file, relative
from benchmarks._common import in_parallel, paper_case, print_figures, print_table, rehearse
from chamber.simulation.antennas import KnownAntenna
from chamber.workflows.setup import simulation_of

_TO_TARGET = {"strategy": "learned", "target_error_db": -50}
_SEEDS = (21, 22)


def _run(keys: dict[str, Any]) -> Any:
    """A `ResultSet`."""
    return rehearse(keys)


def _ports(name: str, seed: int, count: int) -> tuple[float, float]:
    """Copies of one antenna, turned about z. Returns the chamber time and the worst true error."""
    with as_file(relative(name, seed)) as antenna:
        keys = paper_case(antenna, sampling=_TO_TARGET)
        keys["antenna"]["ports"] = [{"name": i, "path": [2101 + i]} for i in range(count)]
        summary = _run(keys).summary
    return summary["chamber_time_s"], summary["results"][0]["true_error_db"]


def ports() -> dict[str, Any]:
    cases = list(product(("handset", "panel"), _SEEDS))
    jobs = [(*case, count) for case, count in product(cases, (1, 4))]
    runs = np.reshape(in_parallel(_ports, jobs), (-1, 2, 2))
    ratios = runs[:, 1, 0] / runs[:, 0, 0]
    print_table(
        ["antenna", "seed", "one port (s)", "four over one", "worst error (dB)"],
        [
            [*case, run[0, 0], f"{ratio:.2f}", run[1, 1]]
            for case, run, ratio in zip(cases, runs, ratios, strict=True)
        ],
    )
    return {"four_ports_over_one": ratios.max()}


def _true_peak(antenna: KnownAntenna, start: chamber.Directions) -> Any:
    def level(vector: Any) -> float:
        towards = chamber.Directions.towards(vector[None])
        return -float(np.linalg.norm(antenna.far_field(antenna.frequencies[0], towards)))

    found = minimize(level, start.vectors[0], method="Nelder-Mead", options={"xatol": 1e-6}).x
    return found / np.linalg.norm(found)


def _beams(name: str, count: int) -> list[float]:
    """Beams on a square, out to 42 deg. Their pointing is set beside the closed form's peak."""
    sines = (complex(*pair) for pair in product((-0.47, -0.16, 0.16, 0.47), repeat=2))
    aims = [np.degrees([np.arcsin(abs(one)), np.angle(one)]).tolist() for one in sines][:count]
    keys = paper_case(name, sampling=_TO_TARGET)
    keys["antenna"]["beams"] = [{"name": i, "theta": t, "phi": p} for i, (t, p) in enumerate(aims)]
    keys["chamber"]["beamformer"] = {"states": [{"name": i} for i in range(count)]}
    results, simulation = _run(keys), simulation_of(chamber.Plan.model_validate(keys))
    apart = []
    for state, result in enumerate(results.results.values()):
        peak, antenna = result.far.patterns[0].metrics.peak, simulation.of_state(state).antenna
        assert isinstance(antenna, KnownAntenna)
        apart.append(np.linalg.norm(peak.vectors[0] - _true_peak(antenna, peak)))
    summary = results.summary
    worst_db = summary["results"][0]["true_error_db"]
    return [summary["points"], summary["chamber_time_s"], worst_db, np.degrees(max(apart))]


def beams() -> dict[str, Any]:
    cases = list(product(("panel", "horn"), (16, 1)))
    runs = in_parallel(_beams, cases)
    print_table(
        ["antenna", "beams", "points", "seconds", "worst error (dB)", "pointing (deg)"],
        [[*case, *run[:3], f"{run[3]:.3f}"] for case, run in zip(cases, runs, strict=True)],
    )
    return {"pointing_deg": max(run[3] for run in runs)}


if __name__ == "__main__":
    parts = {"ports": ports, "beams": beams}
    print_figures({k: v for name in sys.argv[1:] or parts for k, v in parts[name]().items()})
