"""What learned sampling saves, and whether its claims are true.

Name some of the parts below to run only those. `curves` rewrites docs/sampling.png.
"""

import sys
import time
from itertools import product
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import chamber
from benchmarks._antennas import as_file, relative, run_relative
from benchmarks._common import (
    ANTENNAS,
    ROOT,
    SCANNERS,
    horn_case,
    horn_error,
    in_parallel,
    paper_case,
    print_figures,
    print_table,
    reference_data,
    rehearse,
    yagi_error,
)
from benchmarks._curves import plot_curves
from benchmarks._estimate import calibrated, truthfulness
from benchmarks._large import growth, large
from benchmarks._motion import IN_MOTION, in_motion, live, measured
from benchmarks._thinned import thinned

_TO_TARGET = {"strategy": "learned", "target_error_db": -50}
_RELATIVES = 4


def targets() -> dict[str, Any]:
    cases = list(product(SCANNERS, ANTENNAS))
    jobs = [
        (name, seed, scanner, {"sampling": _TO_TARGET})
        for scanner, name in cases
        for seed in range(_RELATIVES)
    ]
    runs = iter(in_parallel(run_relative, jobs))
    figures: dict[str, Any] = {scanner: {} for scanner in SCANNERS}
    for scanner, name in cases:
        family = [next(runs) for _ in range(_RELATIVES)]
        figures[scanner][name] = {
            "met": sum(run["stop_reason"] == "target" for run in family),
            **{key: [run[key] for run in family] for key in ("points", "stops")},
            "chamber_time_s": [round(run["chamber_time_s"]) for run in family],
            "worst_error_db": max(run["true_error_db"] for run in family),
            "median_error_db": float(np.median([run["true_error_db"] for run in family])),
        }
    header = [
        "scanner",
        "antenna",
        f"met, of {_RELATIVES}",
        "points",
        "stops",
        "time (s)",
        "worst error (dB)",
        "median (dB)",
    ]
    print_table(
        header, [[scanner, name, *figures[scanner][name].values()] for scanner, name in cases]
    )
    return figures


def _replay(name: str) -> dict[str, Any]:
    started = time.perf_counter()
    if name == "horn":
        result = rehearse(horn_case(sampling={"strategy": "learned", "max_points": 480}))
    else:
        scan = {"replay": reference_data() / "full-wave" / "yagi_near.csv"}
        result = rehearse(paper_case(scan, sampling=_TO_TARGET, simulation={"antenna": scan}))
    return {
        "points": len(result.near_field),
        "stop_reason": result.summary["stop_reason"],
        "error_db": horn_error(result) if name == "horn" else yagi_error(result),
        "estimated_db": result.figures(0)["estimated_error_db"],
        "estimated_measured_db": result.figures(0)["estimated_error_measured_db"],
        "seconds": time.perf_counter() - started,
    }


def replays() -> dict[str, Any]:
    figures = {name: _replay(name) for name in ("yagi", "horn")}
    print_table(
        ["replay", *figures["horn"]], [[name, *row.values()] for name, row in figures.items()]
    )
    return {"replay": figures}


def _curves(scanner: str, name: str) -> dict[str, Any]:
    def uniform(step: float, method: str, motion: str) -> dict[str, Any]:
        sections = {
            "sampling": {"strategy": "uniform", "step": step, "motion": motion},
            "reconstruction": {"method": method},
        }
        run = run_relative(name, 0, scanner, sections)
        return {key: run[key] for key in ("chamber_time_s", "true_error_db")} | {"step": step}

    curves: dict[str, Any] = {
        "uniform": [uniform(step, "tapered", "stepped") for step in (15, 5)],
        "lines": [],
    }
    # On an arch, a step that does not suit the probes would be unfair to the uniform scan.
    for step in (15, 7.5, 5) if scanner == "arch" else (60, 45, 40, 30, 24, 20, 18, 15, 12, 10):
        curves["lines"].append(uniform(step, "learned", "continuous"))
        if curves["lines"][-1]["true_error_db"] <= -50:
            break
    for method, sampling in (
        ("learned", _TO_TARGET),
        ("voronoi_in_motion", IN_MOTION | {"strategy": "voronoi"}),
        ("learned_in_motion", IN_MOTION),
    ):
        curves[method] = run_relative(name, 0, scanner, {"sampling": sampling})["batches"]
    return curves


def curves() -> dict[str, Any]:
    cases = list(product(SCANNERS, ANTENNAS))
    found: dict[str, Any] = {scanner: {} for scanner in SCANNERS}
    figures: dict[str, Any] = {scanner: {} for scanner in SCANNERS}
    for (scanner, name), curve in zip(cases, in_parallel(_curves, cases), strict=True):
        found[scanner][name] = curve
        dense = {"strategy": "uniform", "motion": "continuous", "step": 5}
        plan = chamber.Plan.model_validate(paper_case("dipole", scanner, sampling=dense))
        seconds, voronoi = (
            curve["learned_in_motion"][-1]["chamber_time_s"],
            curve["voronoi_in_motion"],
        )
        figures[scanner][name] = {
            "seconds": seconds,
            "vs_stepped_5_deg": curve["uniform"][-1]["chamber_time_s"] / seconds,
            "vs_continuous_5_deg": chamber.check(plan).chamber_time_s / seconds,
            "best_lines_deg": curve["lines"][-1]["step"],
            "vs_best_lines": curve["lines"][-1]["chamber_time_s"] / seconds,
            "voronoi_s": voronoi[-1]["chamber_time_s"],
            "voronoi_db": voronoi[-1]["true_error_db"],
            "stepped_15_deg_s": curve["uniform"][0]["chamber_time_s"],
        }
    plot_curves(found, ROOT / "docs" / "sampling.png")
    print("Savings of the learned continuous run, as factors; below 1 it loses.")
    header = ["scanner", "antenna", *figures["arch"]["horn"]]
    print_table(
        header, [[scanner, name, *figures[scanner][name].values()] for scanner, name in cases]
    )
    return {"savings": figures}


def _timed(keys: dict[str, Any]) -> dict[str, Any]:
    """In a dry run, the only long waits between points are those for computing."""
    times: list[float] = []
    with TemporaryDirectory() as folder:
        plan = chamber.Plan.model_validate(keys)
        result = chamber.run(
            plan, folder, dry_run=True, on_progress=lambda _: times.append(time.perf_counter())
        )
    assert result.review
    waits = np.diff(times)[[milestone.points - 1 for milestone in result.review.milestones[:-1]]]
    return {
        "points": len(result.near_field),
        "longest_wait_s": f"{waits.max():.2f}",
        "share_of_chamber_time": f"{waits.sum() / result.summary['chamber_time_s']:.1%}",
        "last_point_to_report_s": time.perf_counter() - times[-1],
        "worst_error_db": max(figures["true_error_db"] for figures in result.summary["results"]),
    }


def computing() -> dict[str, Any]:
    figures = {}
    band = {"start": "2.2 GHz", "stop": "2.6 GHz", "points": 21}
    for name, scanner, frequencies in product(("panel", "cloud"), SCANNERS, (["2.6 GHz"], band)):
        with as_file(relative(name, 0)) as antenna:
            keys = paper_case(antenna, scanner, sampling=_TO_TARGET, frequencies=frequencies)
            figures[f"{name}, {scanner}, {21 if frequencies is band else 1} f"] = _timed(keys)
    print_table(
        ["case", *next(iter(figures.values()))],
        [[case, *row.values()] for case, row in figures.items()],
    )
    return {"computing": figures}


if __name__ == "__main__":
    parts = {
        part.__name__: part
        for part in (
            in_motion,
            curves,
            live,
            measured,
            targets,
            truthfulness,
            calibrated,
            thinned,
            replays,
            computing,
            large,
            growth,
        )
    }
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"There is no part {unknown.pop()}; choose from {', '.join(parts)}.")
    print_figures({k: v for name in sys.argv[1:] or parts for k, v in parts[name]().items()})
