"""Runs under random faults and real kills, and our own overhead per point on a live link."""

import os
import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pyvisa

import chamber
from benchmarks._common import SCANNERS, in_parallel, paper_case, print_figures, print_table
from benchmarks._trials import fault_trial, kill_trial, served

_RUNS = 400
_KILLS = 25


def overhead() -> dict[str, Any]:
    """Wall time includes the twins' own computing. On one core, neither side waits to be woken."""
    figures = {}
    for one_core, scanner in product((True, False), SCANNERS):
        keys = paper_case("dipole", scanner, sampling={"strategy": "uniform", "step": 7.5})
        with (
            _pinned(one_core),
            TemporaryDirectory() as scratch,
            served(Path(scratch), keys, "--speed", "1e6") as plan,
        ):
            wall, own = _time_points(plan)
            peer = _plain_pyvisa(chamber.load_plan(plan).chamber.vna.address or "")
        row = {"wall_ms": wall, "own_cpu_ms": own, "plain_pyvisa_ms": peer, "ratio": peer / wall}
        figures[scanner + "_one_core" * one_core] = row
    rows = [[name, *(f"{value:.2f}" for value in row.values())] for name, row in figures.items()]
    print_table(["per point", *figures["arch"]], rows)
    return figures


@contextmanager
def _pinned(wanted: bool) -> Iterator[None]:
    """Keep this thread, and the processes that it starts, on one core. Only Linux can."""
    if sys.platform != "linux" or not wanted:
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def _time_points(plan: Path) -> tuple[float, float]:
    times: list[tuple[float, float]] = []
    chamber.run(
        plan,
        plan.parent / "run",
        on_progress=lambda _: times.append((time.perf_counter(), time.thread_time())),
    )
    wall, own = 1000 * np.diff(times, axis=0).mean(axis=0)
    return wall, own


def _plain_pyvisa(address: str, points: int = 10) -> float:
    """The usual script: two sweeps a point with pyvisa's defaults, no switching, nothing stored."""
    manager: Any = pyvisa.ResourceManager("@py")
    with manager.open_resource(address, read_termination="\n") as vna:
        started = time.perf_counter()
        for _ in range(2 * points):
            vna.write("SENS1:SWE:MODE SING")
            vna.query("*OPC?")
            vna.query_binary_values("CALC1:DATA? SDATA", datatype="d")
        return 1000 * (time.perf_counter() - started) / points


def faults() -> dict[str, int]:
    trials = in_parallel(fault_trial, [(seed,) for seed in range(_RUNS)])
    figures = {"runs": _RUNS} | {key: sum(trial[key] for trial in trials) for key in trials[0]}
    print_table(list(figures), [list(figures.values())])
    return figures


def kills() -> dict[str, int]:
    trials = in_parallel(kill_trial, [(seed,) for seed in range(_KILLS)])
    moments = Counter(f"during_{trial.pop('moment')}" for trial in trials)
    figures = {"kills": _KILLS, **moments} | {
        key: sum(trial[key] for trial in trials) for key in trials[0]
    }
    print_table(list(figures), [list(figures.values())])
    return figures


if __name__ == "__main__":
    print_figures({part.__name__: part() for part in (overhead, faults, kills)})
