"""How soon `stop_when: decided` ends a run, and how often its verdict is wrong.

python3 dev.py bench verdicts [saving] [near_limits]
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import chamber
from benchmarks._antennas import as_file, relative
from benchmarks._common import (
    ANTENNAS,
    in_parallel,
    paper_case,
    print_figures,
    print_table,
    rehearse,
)
from benchmarks._estimate import true_figures
from benchmarks._population import trial
from chamber.corrections.gain import OF_THE_PEAK, OF_THE_POWER
from sim_instruments.dipoles import Dipoles

_RELATIVES, _SEEDS = (31, 32), range(3000, 3100)
"""The constants were tuned on relatives 1 to 6, and on seeds below 2000."""

_GAIN, _EFFICIENCY = OF_THE_PEAK[0], OF_THE_POWER[0]
_RANGES = tuple(product(("two_axis", "arch"), ("stepped", "continuous")))
_NEAR = {
    _GAIN: 0.5,
    _EFFICIENCY: 0.5,
    "directivity_dbi": 0.5,
    "beamwidth_e_deg": 3.0,
    "forward_side_lobe_level_db": 1.5,
    "front_to_back_db": 2.0,
}
"""A limit lies at random within so much of the truth, on either side."""


@contextmanager
def calibrated(keys: dict[str, Any], antenna: Dipoles) -> Iterator[dict[str, Any]]:
    """A plan for the antenna on a range with unequal channels, with its own calibration."""
    slanted = Dipoles(np.zeros((1, 3)), np.array([[1e-3, 0, 1e-3 + 0j]]), np.zeros((1, 3), complex))
    flaws = {"channels": {"gain_db": 1, "phase": 20, "leakage_db": -25}, "noise_db": -60}
    with TemporaryDirectory() as name, as_file(slanted) as known, as_file(antenna) as unknown:
        (gain := Path(name) / "gain.csv").write_text("frequency_hz,gain_dbi\n1e8,1.5\n1e10,1.5\n")
        reference = known | {"position": [0.25 * keys["antenna"]["min_sphere_radius"], 0, 0]}
        found = chamber.calibrate(
            keys | {"reference": reference | {"gain": gain}, "simulation": flaws},
            Path(name) / "calibration",
            dry_run=True,
        )
        simulation = flaws | keys["simulation"] | {"antenna": unknown, "efficiency_db": -1}
        yield keys | {
            "chamber": keys["chamber"] | {"calibration": found.path},
            "simulation": simulation,
        }


def _truth(result: chamber.Result) -> dict[str, float]:
    assert result.truth
    return dict(true_figures(result.truth.modes[0], result))


def _decide(keys: dict[str, Any], figure: str, side: str, limit: float) -> dict[str, Any]:
    sampling = {k: v for k, v in keys["sampling"].items() if k != "target_error_db"}
    changes = {"sampling": sampling | {"stop_when": "decided"}}
    return rehearse(keys | changes | {"spec": [{"figure": figure, side: limit}]}).summary


def _saving(scanner: str, motion: str, name: str, seed: int) -> list[tuple[float, bool]]:
    """A least gain and a least efficiency, each 1 dB below the truth and 1 dB above it."""
    sampling = {"strategy": "learned", "motion": motion, "target_error_db": -50}
    plain = paper_case(None, scanner, sampling=sampling)
    plain["simulation"]["seed"] = seed
    with calibrated(plain, relative(name, seed)) as keys:
        whole = rehearse(keys)
        runs = [
            (_decide(keys, figure, "min", _truth(whole)[figure] - margin), margin)
            for figure, margin in product((_GAIN, _EFFICIENCY), (1, -1))
        ]
    seconds = whole.summary["chamber_time_s"]
    return [
        (run["chamber_time_s"] / seconds, run["verdict"] == ("pass" if margin > 0 else "fail"))
        for run, margin in runs
    ]


def saving() -> dict[str, Any]:
    jobs = [(*own, *antenna) for own, antenna in product(_RANGES, product(ANTENNAS, _RELATIVES))]
    runs = np.reshape(in_parallel(_saving, jobs), (len(_RANGES), len(ANTENNAS), -1, 2))
    ratios, medians = runs[..., 0], np.median(runs[..., 0], axis=(1, 2))
    print_table(
        ["scanner", "motion", *ANTENNAS, "median", "right verdicts"],
        [
            [
                *own,
                *(f"{row.min():.2f} to {row.max():.2f}" for row in ratios[i]),
                f"{medians[i]:.2f}",
                f"{runs[i, ..., 1].sum():.0f} of {ratios[i].size}",
            ]
            for i, own in enumerate(_RANGES)
        ],
    )
    by_range = {" ".join(own): median for own, median in zip(_RANGES, medians, strict=True)}
    return {"time_over_50_db": by_range | {"all": np.median(ratios)}}


def _near_limit(seed: int) -> dict[str, Any]:
    case, rng = trial(seed), np.random.default_rng([17, seed])
    with calibrated(case.keys, case.antenna) as keys:
        truth = _truth(rehearse(keys | {"sampling": {"max_points": 30}}))
        figure = rng.choice([key for key in _NEAR if abs(truth.get(key, np.inf)) < 100]).item()
        side, offset = rng.choice(["min", "max"]).item(), rng.uniform(-1, 1) * _NEAR[figure]
        summary = _decide(keys, figure, side, truth[figure] + offset)
    right = "pass" if (offset < 0) == (side == "min") else "fail"
    return {"figure": figure, "verdict": summary["verdict"], "right": right, "seed": seed}


def near_limits() -> dict[str, Any]:
    """Random antennas, surroundings and ranges, each with one limit near its true figure."""
    runs = in_parallel(_near_limit, [(seed,) for seed in _SEEDS])
    groups = {figure: [run for run in runs if run["figure"] == figure] for figure in _NEAR}
    rows = {}
    for name, group in (groups | {"all": runs}).items():
        decided = [run for run in group if run["verdict"] != "undecided"]
        wrong = [run["seed"] for run in decided if run["verdict"] != run["right"]]
        rows[name] = {
            "runs": len(group),
            "decided": len(decided),
            "wrong": len(wrong),
            "seeds": wrong,
        }
    print_table(["figure", *rows["all"]], [[name, *row.values()] for name, row in rows.items()])
    return {"near_limits": rows["all"]}


if __name__ == "__main__":
    parts = {"saving": saving, "near_limits": near_limits}
    print_figures({k: v for name in sys.argv[1:] or parts for k, v in parts[name]().items()})
