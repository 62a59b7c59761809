"""Runs that are made to go wrong, and what must hold afterwards. The tests run a few of each."""

import json
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, get_args

import numpy as np
from ruamel.yaml import YAML

import chamber
from benchmarks._common import SCANNERS
from chamber.acquisition.links import Links
from chamber.plan.faults import FaultKind
from chamber.simulation.simulation import Simulation
from chamber.storage.records import Run, near_field
from chamber.storage.store import read_run
from chamber.workflows.measuring import Options, measure
from chamber.workflows.run_folder import folder_for
from chamber.workflows.setup import Setup, simulation_of
from chamber.workflows.sim import served_chamber
from drivers.registry import BUILT_IN
from sim_instruments.bench import Bench
from sim_instruments.faults import LINK_FAULTS
from sim_instruments.positioner.grbl import GrblTwin

CHAMBER = [sys.executable, "-m", "chamber"]
_NOISE_DB = -60
_MOST_SESSIONS = 20
_DRIVERS = {
    kind: names for kind, names in BUILT_IN.items() if kind not in ("receiver", "beamformer")
}
_TWO_PORT_ANALYSERS = ("hp_8753", "hp_8720", "librevna", "nanovna", "nanovna_v2")


def random_plan(rng: np.random.Generator) -> dict[str, Any]:
    """A small run on any of the instruments, scanners and strategies."""
    drivers = {kind: {"driver": rng.choice(list(names)).item()} for kind, names in _DRIVERS.items()}
    scanner = SCANNERS["two_axis"] | {
        "polarisation": rng.choice(["switch", "two_ports", "roll"]).item()
    }
    if rng.random() < 0.5:
        scanner = SCANNERS["arch"] | {
            "probes": {"first": -150, "last": 150, "step": 30},
            "tilt": 15,
        }
        drivers["switch"]["cascade"] = [{"name": name, "driver": "mini_circuits"} for name in "ab"]
    lacks = {"two_ports": drivers["vna"]["driver"] in _TWO_PORT_ANALYSERS}
    lacks["roll"] = drivers["positioner"]["driver"] == "rotctld"
    if lacks.get(scanner.get("polarisation", "")):
        scanner["polarisation"] = "switch"
    sampling = {"strategy": "uniform", "step": 30}
    if rng.random() < 0.3:
        sampling = {"strategy": rng.choice(["voronoi", "learned"]).item(), "max_points": 40}
    return {
        "frequencies": [1e9, 1.2e9],
        "antenna": {"min_sphere_radius": 0.05},
        "chamber": {"radius": 1, "theta_max": 150, "scanner": scanner, **drivers},
        "sampling": sampling,
        "simulation": {"antenna": "cloud", "noise_db": _NOISE_DB, "seed": int(rng.integers(1000))},
    }


def random_faults(rng: np.random.Generator, keys: dict[str, Any]) -> list[dict[str, Any]]:
    """A dead channel comes alone and early, since it takes several stops to tell from a null."""
    if keys["sampling"]["strategy"] == "uniform" and rng.random() < 0.1:
        probe = rng.choice([1, 2, 4, 8, 11]) if "probes" in keys["chamber"]["scanner"] else 1
        return [{"kind": "dead_channel", "at": int(rng.integers(8, 30)), "probe": int(probe)}]
    faults = []
    for kind in rng.choice(
        [k for k in get_args(FaultKind) if k != "dead_channel"], rng.integers(1, 5)
    ):
        fault = {
            "kind": kind.item(),
            "at": int(rng.integers(1, 25)),
            "times": int(rng.choice([1, 1, 2, 5])),
        }
        if kind in LINK_FAULTS:
            fault["instrument"] = rng.choice(list(_DRIVERS)).item()
        faults.append(fault)
    return faults


def fault_trial(seed: int) -> dict[str, int]:
    """Run into random faults, and perhaps Ctrl-C; resume on the same bench until done."""
    rng = np.random.default_rng([4, seed])
    keys = random_plan(rng)
    keys["simulation"]["faults"] = random_faults(rng, keys)
    plan = chamber.Plan.model_validate(keys)
    dying = plan.simulation.faults[0].kind == "dead_channel"
    interrupts = set() if dying else set(rng.integers(1, 200, 2).tolist())
    setup = Setup.of(plan, dry_run=True)
    assert setup.simulation
    outcome = dict.fromkeys(("stopped", "lost", "unsafe"), 0)
    confirmed = 0

    def on_step(step: Any) -> None:
        nonlocal confirmed
        if (confirmed := step.points) in interrupts:
            raise KeyboardInterrupt

    with TemporaryDirectory() as scratch, setup.simulation.bench() as bench:
        folder, links = (
            Path(scratch) / "run",
            Links(bench.addresses, bench.clock, bench.visa_library),
        )
        if isinstance(board := bench.twins["positioner"], GrblTwin):
            board.restarts_on_open = bool(rng.integers(2))
        with folder_for(setup.plan, folder, dry_run=True):
            for session in range(_MOST_SESSIONS):
                try:
                    measure(folder, setup, links, Options(on_step=on_step), resuming=session > 0)
                except (chamber.ChamberError, KeyboardInterrupt):
                    outcome["stopped"] += 1
                    bench.chamber.faults.dead_ports.clear()
                record = read_run(folder)
                outcome["unsafe"] += not is_safe(bench)
                outcome["lost"] += 0 if dying else max(confirmed - len(record.points), 0)
                if record.state == "done":
                    break
        return outcome | {
            "retried": sum(event.kind == "retry" for event in record.events),
            "wrong": wrong_points(record, setup.simulation),
            "unfinished": int(record.state != "done"),
            "beyond_limits": sum(drive.refusals for drive in bench.chamber.drives.values()),
        }


def is_safe(bench: Bench) -> bool:
    """RF is off, and no axis goes on for longer than braking takes."""
    now, drives = bench.clock.now(), bench.chamber.drives.values()
    at_rest = all(
        drive.arrival <= now + drive.setup.speed / drive.setup.acceleration + 0.01
        for drive in drives
    )
    by_hand = "Operator" in type(bench.twins["positioner"]).__name__
    return not getattr(bench.twins["vna"], "rf_on") and (at_rest or by_hand)  # noqa: B009


def wrong_points(record: Run, simulation: Simulation) -> int:
    """Points that occur twice, or lie over five times the noise from the true field there."""
    antenna, room = simulation.antenna, simulation.range
    field = near_field(record.points, room.frequencies)
    vectors = antenna.field(field.frequencies, room.radius * field.directions.vectors)
    exact = np.einsum("fpx,pcx->fpc", vectors, field.directions.basis)
    allowed = (
        5 * antenna.strongest(room.radius, room.degree)[:, None, None] * 10 ** (_NOISE_DB / 20)
    )
    return (
        int((abs(field.values - exact) > allowed).any(axis=(0, 2)).sum())
        + len(field)
        - len(field.merge_repeats())
    )


@contextmanager
def served(folder: Path, keys: dict[str, Any], *options: str) -> Iterator[Path]:
    """`chamber sim` in a process of its own. Gives a plan whose chamber is the one it serves."""
    YAML().dump(keys, folder / "dry.yaml")
    YAML().dump(keys | {"chamber": "served.yaml"}, folder / "live.yaml")
    command = [*CHAMBER, "sim", "dry.yaml", "--out", "served.yaml", *options]
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as server:
        try:
            wait_for(folder / "served.yaml", server)
            yield folder / "live.yaml"
        finally:
            server.terminate()
            server.wait(30)


def wait_for(path: Path, process: subprocess.Popen[Any]) -> None:
    deadline = time.monotonic() + 60
    while not path.exists():
        if process.poll() is not None or time.monotonic() > deadline:
            raise RuntimeError(f"{path} did not appear")
        time.sleep(0.001)


@contextmanager
def served_here(folder: Path, plan: chamber.Plan, speed: float) -> Iterator[tuple[Bench, Path]]:
    """Twins on loopback that this process can look into, and their chamber file."""
    stop, file = threading.Event(), folder / "chamber.yaml"
    announced = threading.Event()

    def announce(addresses: dict[str, str]) -> None:
        file.write_text(json.dumps(served_chamber(plan.chamber, addresses, speed)))
        announced.set()

    simulation = simulation_of(plan)
    with simulation.bench(speed) as bench:
        (thread := threading.Thread(target=simulation.serve, args=(bench, stop, announce))).start()
        try:
            if not announced.wait(60):
                raise RuntimeError("the twins did not start")
            yield bench, file
        finally:
            stop.set()
            thread.join()


def kill_trial(seed: int) -> dict[str, Any]:
    """kill -9 a live run at a random moment, resume it, and compare it with an unbroken one.

    The analyser's twin counts the traces that it was asked for. A point is lost if the run went on
    to the next, and the store does not have it.
    """
    rng = np.random.default_rng([9, seed])
    keys = random_plan(rng)
    dry = chamber.Plan.model_validate(keys)
    with TemporaryDirectory() as scratch, served_here(Path(scratch), dry, 1000) as (bench, file):
        plan, out = Path(scratch) / "plan.yaml", Path(scratch) / "killed"
        YAML().dump(keys | {"chamber": file.name}, plan)
        asked = bench.chamber.faults.operations
        unbroken = chamber.run(plan, Path(scratch) / "unbroken").near_field
        whole = asked["vna"]
        with subprocess.Popen(
            [*CHAMBER, "run", plan, "--out", out],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        ) as victim:
            wait_for(out, victim)
            moment, deadline = whole * rng.uniform(0.9, 2.2), time.monotonic() + 120
            while asked["vna"] < min(moment, 2 * whole) and time.monotonic() < deadline:
                time.sleep(0.001)
            time.sleep(rng.uniform(0, 0.3 if moment > 2 * whole else 0.003))
            victim.kill()
        for_noise = whole - 2 * len(unbroken)
        begun = -((for_noise + whole - asked["vna"]) // 2)  # a point is two traces
        before = read_run(out)
        resumed = chamber.resume(out)
        assert isinstance(resumed, chamber.Result)
        return {
            "moment": "report" if before.state == "done" else "scan" if before.points else "start",
            "lost": max(begun - 1 - len(before.points), 0),
            "differs": int(not np.array_equal(resumed.near_field.values, unbroken.values)),
            "no_report": int(not (out / "summary.json").exists()),
        }
