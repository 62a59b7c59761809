"""The parts of the sampling benchmark that read in motion."""

import time
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import chamber
from benchmarks._antennas import as_file, relative, run_relative
from benchmarks._common import (
    ANTENNAS,
    SCANNERS,
    horn_case,
    horn_error,
    in_parallel,
    paper_case,
    patch_case,
    patch_error,
    print_table,
    rehearse,
)
from benchmarks._trials import served
from chamber.fields.error import pattern_error, solid_angles
from chamber.workflows.setup import simulation_of

IN_MOTION = {"strategy": "learned", "motion": "continuous", "target_error_db": -50}
_RELATIVES = (0, 7, 8, 9)


def in_motion() -> dict[str, Any]:
    """Each antenna as it is, and as three relatives that no constant was tuned on."""
    cases = list(product(SCANNERS, ANTENNAS))
    sections = {"sampling": IN_MOTION}
    jobs = [(name, seed, scanner, sections) for scanner, name in cases for seed in _RELATIVES]
    runs, figures = iter(in_parallel(run_relative, jobs)), {}
    for scanner, name in cases:
        family = [next(runs) for _ in _RELATIVES]
        figures[f"{scanner}, {name}"] = {
            "met": sum(run["stop_reason"] == "target" for run in family),
            **{
                key: [round(run[key], 1) for run in family]
                for key in ("chamber_time_s", "true_error_db", "estimated_error_db")
            },
        }
    _show("continuous", figures)
    return {"in_motion": figures}


def _live(scanner: str, name: str) -> dict[str, Any]:
    """The wall time is taken between the first and the last report of progress."""
    times: list[float] = []
    with as_file(relative(name, 0)) as antenna, TemporaryDirectory() as scratch:
        keys = paper_case({"dipoles": str(antenna["dipoles"])}, scanner, sampling=IN_MOTION)
        with served(Path(scratch), keys, "--speed", "1") as plan:
            result = chamber.run(
                plan, Path(scratch, "run"), on_progress=lambda _: times.append(time.perf_counter())
            )
        far, truth = result.far_field, simulation_of(chamber.Plan.model_validate(keys)).antenna
        assert truth.recorded is None
        exact = truth.far_field(far.frequencies[0], far.directions)
    return {
        "stop_reason": result.summary["stop_reason"],
        "wall_s": float(np.ptp(times)),
        "chamber_time_s": result.summary["chamber_time_s"],
        "true_error_db": pattern_error(far.values[0], exact, solid_angles(far.directions)).rms_db,
        "estimated_error_db": result.figures(0)["estimated_error_db"],
    }


def live() -> dict[str, Any]:
    """Against `chamber sim` at life speed, one run at a time."""
    cases = (("arch", "horn"), ("arch", "cloud"), ("two_axis", "handset"))
    figures = {f"{scanner}, {name}": _live(scanner, name) for scanner, name in cases}
    _show("live", figures)
    return {"live": figures}


def _measured(name: str, sampling: dict[str, Any], method: str) -> dict[str, Any]:
    case, error, seconds = {
        "patch": (patch_case, patch_error, 500),
        "horn": (horn_case, horn_error, 575),
    }[name]
    sampling = sampling | {"motion": "continuous", "max_time": seconds}
    result = rehearse(case(sampling=sampling, reconstruction={"method": method}))
    return {
        "chamber_time_s": result.summary["chamber_time_s"],
        "error_db": error(result),
        "estimated_measured_db": result.figures(0)["estimated_error_measured_db"],
    }


def measured() -> dict[str, Any]:
    """Replays, in half the time of the dense scan, against the vendor's far field."""
    ways = (({"strategy": "learned"}, "learned"), ({"strategy": "uniform", "step": 10}, "tapered"))
    jobs: list[Any] = [(name, *way) for way in ways for name in ("horn", "patch")]
    found = in_parallel(_measured, jobs)
    figures = {f"{job[0]}, {job[1]['strategy']}": row for job, row in zip(jobs, found, strict=True)}
    _show("replay", figures)
    return {"measured": figures}


def _show(title: str, figures: dict[str, dict[str, Any]]) -> None:
    header = [title, *next(iter(figures.values()))]
    print_table(header, [[case, *row.values()] for case, row in figures.items()])
