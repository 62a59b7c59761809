"""The service under load: many watchers, a long queue, and how soon an abort is heeded."""

import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import httpx
import numpy as np

import chamber
from benchmarks._common import paper_case, print_figures, print_table
from benchmarks._trials import served_here

_WATCHERS = 50
_QUEUED = 200
_SMALL = paper_case("patch") | {
    "antenna": {"min_sphere_radius": 0.03},
    "sampling": {"strategy": "uniform", "step": 45},
}


class _Service:
    def __init__(self, client: httpx.Client, pid: int) -> None:
        self.client, self._pid = client, pid

    def submit(self, keys: dict[str, Any], **query: Any) -> str:
        answer = self.client.post("/api/runs", content=json.dumps(keys), params=query)
        return f"/api/runs/{answer.raise_for_status().json()['id']}"

    def state(self, run: str) -> str:
        return str(self.client.get(run).json()["state"])

    def memory_mb(self) -> float:
        """Of the server itself, on Linux. Each run's process ends with the run."""
        status = Path(f"/proc/{self._pid}/status")
        found = status.exists() and re.search(r"VmRSS:\s+(\d+)", status.read_text())
        return int(found[1]) / 1024 if found else 0.0


def _until(condition: Callable[[], object], period: float = 0.02) -> None:
    deadline = time.monotonic() + 1800
    while not condition():
        if time.monotonic() > deadline:
            sys.exit("The service did not get there in time.")
        time.sleep(period)


@contextmanager
def _served(keys: dict[str, Any], speed: float) -> Iterator[tuple[_Service, Any]]:
    """A server in its own process, and in this one the twins that it drives."""
    plan = chamber.Plan.model_validate(keys)
    with TemporaryDirectory() as folder, served_here(Path(folder), plan, speed) as (bench, file):
        options = ["--port", "0", "--data", f"{folder}/data", "--chamber", str(file)]
        with subprocess.Popen(
            [sys.executable, "-m", "chamber", "serve", *options],
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"CHAMBER_TOKEN": ""},
        ) as server:
            try:
                assert server.stdout
                url, token = server.stdout.readline().split()[-1].split("/#token=")
                with httpx.Client(
                    base_url=url,
                    headers={"Authorization": f"Bearer {token}"},
                    timeout=120,
                    trust_env=False,
                ) as client:
                    yield _Service(client, server.pid), bench
            finally:
                server.terminate()
                server.wait(90)


def watchers() -> dict[str, float]:
    """Each follows the events and fetches every new view, as the page does. A paced run can make
    up for lost time; a live one cannot."""
    keys, rows, figures = paper_case("horn", "arch"), [], {}

    def watch(run: str) -> None:
        seen = 0
        with service.client.stream("GET", f"{run}/events") as stream:
            for line in stream.iter_lines():
                if line.startswith("data:") and seen < (seen := json.loads(line[5:])["view"]):
                    service.client.get(f"{run}/files/view.json").raise_for_status()

    def seconds(count: int, query: dict[str, Any]) -> float:
        run, started = service.submit(keys, **query), time.perf_counter()
        with ThreadPoolExecutor(_WATCHERS) as pool:
            watching = [pool.submit(watch, run) for _ in range(count)]
            _until(lambda: service.state(run) == "done", 0.05)
            taken = time.perf_counter() - started
            for future in watching:
                future.result()
        return taken

    with _served(keys, 8) as (service, _):
        for name, query in (("paced", {"dry_run": True, "pace": 8}), ("live", {"dry_run": False})):
            times = [[seconds(count, query) for count in (0, _WATCHERS)] for _ in range(2)]
            alone, watched = np.mean(times, axis=0)
            figures[f"{name}_slowdown_percent"] = 100 * (watched / alone - 1)
            rows.append([name, f"{alone:.2f}", f"{watched:.2f}", 100 * (watched / alone - 1)])
    print_table(["run", "alone (s)", f"{_WATCHERS} watchers (s)", "slower by (%)"], rows)
    return figures


def long_queue() -> dict[str, float]:
    with _served(_SMALL, 1) as (service, _):
        blockers = [service.submit(_SMALL, dry_run=True, pace=0.01) for _ in range(2)]
        runs = [service.submit(_SMALL, dry_run=True) for _ in range(_QUEUED)]
        memory, started = {0: service.memory_mb()}, time.perf_counter()
        for run in blockers:
            service.client.post(f"{run}/abort")
        for number, run in enumerate(runs, 1):
            _until(lambda run=run: service.state(run) == "done", 0.2)  # type: ignore[misc]
            if number % 50 == 0:
                memory[number] = service.memory_mb()
        each = (time.perf_counter() - started) / _QUEUED
    print_table(["runs done", "server (MB)"], memory.items())
    return {
        "queue_growth_mb": memory[_QUEUED] - memory[0],
        "server_mb": memory[_QUEUED],
        "queue_s_per_run": each,
    }


def aborts() -> dict[str, float]:
    """From the request until the controller is told to hold, as its twin hears it."""
    figures = {}
    large = paper_case("cloud", "arch", sampling={"strategy": "learned", "initial_points": 400})
    large["antenna"] = {"min_sphere_radius": 0.45}
    for name, keys, speed in (("move", _SMALL, 1), ("computation", large, 1000)):
        with _served(keys, speed) as (service, bench):
            heard = _listen_for_hold(bench.twins["positioner"])
            run = service.submit(keys, dry_run=False)
            _await_standstill(service, run)
            started = time.perf_counter()
            service.client.post(f"{run}/abort")
            _until(lambda: service.state(run) == "aborted")  # noqa: B023
            figures[f"abort_in_{name}_s"] = min(when for when in heard if when > started) - started
    print_table(list(figures), [[f"{value:.3f}" for value in figures.values()]])
    return figures


def _listen_for_hold(twin: Any) -> list[float]:
    heard, receive = [], twin.receive

    def listening(data: bytes) -> Any:
        if b"!" in data:
            heard.append(time.perf_counter())
        return receive(data)

    twin.receive = listening
    return heard


def _await_standstill(service: _Service, run: str) -> None:
    """Until points have been read, and then none for a second."""
    counts = [0]

    def stands() -> bool:
        counts.append(service.client.get(run).json()["progress"]["points"])
        return counts[-1] == counts[-2] > 0

    _until(stands, 1)


if __name__ == "__main__":
    print_figures(aborts() | watchers() | long_queue())
