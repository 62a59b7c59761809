"""What whole commands cost: the demo, a dry run of a wide band, and `check` of hard plans.

Each is timed in a new process, with its imports. With `--continuous`, dry runs in motion are
timed too. They fit every frequency on its own, and take about half an hour.
"""

import json
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks._common import ROOT, paper_case, print_figures, print_table

_UNTIL_FIRST_POINT = """
import os, sys, chamber
chamber.run(sys.argv[1], sys.argv[2], dry_run=True, on_progress=lambda progress: os._exit(0))
"""

_WIDE_BAND = {"start": "2 GHz", "stop": "2.6 GHz", "points": 2001}


def _plan(
    frequencies: Any,
    min_sphere: float,
    scanner: str = "two_axis",
    probe: str = "dipole",
    **sampling: Any,
) -> dict[str, Any]:
    keys = paper_case("panel", scanner, frequencies=frequencies, sampling=sampling)
    keys["chamber"] |= {"radius": 10 * min_sphere, "probe": probe}
    return keys | {"antenna": {"min_sphere_radius": min_sphere}}


_HARD_PLANS = {
    "28 GHz": _plan(["28 GHz"], 0.1),
    "28 GHz, arch": _plan(["28 GHz"], 0.1, "arch"),
    "28 GHz, learned": _plan(["28 GHz"], 0.1, strategy="learned"),
    "N = 40, continuous": _plan(["9 GHz"], 0.16, motion="continuous"),
    "N = 497, uniform": _plan(["28 GHz"], 0.83, strategy="uniform"),
    "N = 497, continuous": _plan(["28 GHz"], 0.83, strategy="uniform", motion="continuous"),
    "N = 497, voronoi": _plan(["28 GHz"], 0.83),
    "N = 497, waveguide": _plan(["28 GHz"], 0.83, probe="waveguide", strategy="uniform"),
    "2,001 frequencies": _plan(_WIDE_BAND, 0.156),
    "2,001 frequencies, continuous": _plan(_WIDE_BAND, 0.156, motion="continuous"),
    "6,000 points": _plan(["2.6 GHz"], 0.156, max_points=6000, step=2),
    "6,000 points, one by one": _plan(["2.6 GHz"], 0.156, max_points=6000, step=2, batch_size=1),
    "0.25 deg, uniform": _plan(["2.6 GHz"], 0.156, strategy="uniform", step=0.25),
    "0.25 deg, learned": _plan(["2.6 GHz"], 0.156, strategy="learned", step=0.25),
    "6,000 points, learned, one by one": _plan(
        ["2.6 GHz"], 0.156, strategy="learned", max_points=6000, step=2, batch_size=1
    ),
    "0.25 deg, voronoi": _plan(["2.6 GHz"], 0.156, step=0.25),
}


def _seconds(*arguments: str | Path) -> float:
    """That Python takes with these arguments."""
    started = time.perf_counter()
    subprocess.run([sys.executable, *arguments], cwd=ROOT, check=True, capture_output=True)
    return time.perf_counter() - started


def _written(keys: dict[str, Any], folder: Path) -> Path:
    path = folder / "plan.yaml"
    path.write_text(json.dumps(keys))
    return path


def _dry_run(*command: str | Path) -> float:
    with TemporaryDirectory() as folder:
        return _seconds("-m", "chamber", *command, "--out", Path(folder, "run"))


def demo() -> dict[str, float]:
    """The best of three, beside the imports alone."""
    whole = min(_dry_run("demo") for _ in range(3))
    imports = min(_seconds("-c", "import chamber.cli, chamber.api.measuring") for _ in range(3))
    print_table(["demo (s)", "its imports (s)"], [[whole, imports]])
    return {"demo_s": whole, "imports_s": imports}


def wide_bands(folder: Path, motions: list[str]) -> dict[str, float]:
    """The paper's antenna from 2.4 to 2.6 GHz."""
    rows, figures = [], dict[str, float]()
    for motion in motions:
        for sampling in ({"strategy": "uniform", "step": 7.5}, {"strategy": "voronoi"}):
            times = []
            for points in (161, 1601):
                band = {"start": "2.4 GHz", "stop": "2.6 GHz", "points": points}
                keys = paper_case("panel", frequencies=band, sampling=sampling | {"motion": motion})
                times.append(_dry_run("run", _written(keys, folder), "--dry-run"))
            rows.append([sampling["strategy"], motion, *times, times[1] / times[0]])
            figures[f"tenfold_band_{sampling['strategy']}_{motion}"] = times[1] / times[0]
    print_table(["strategy", "motion", "161 frequencies (s)", "1,601 (s)", "ratio"], rows)
    return figures


def hard_plans(folder: Path) -> dict[str, float]:
    """The first point of a dry run comes after its first move, and after the twins are set up."""
    paper = ROOT / "configs" / "paper_arch.yaml"
    usual = min(_seconds("-m", "chamber", "check", paper) for _ in range(3))
    times: dict[str, tuple[float, float, float]] = {}
    for index, (name, keys) in enumerate(_HARD_PLANS.items()):
        plan = _written(keys, folder)
        check = min(_seconds("-m", "chamber", "check", plan) for _ in range(2))
        first = _seconds("-c", _UNTIL_FIRST_POINT, plan, folder / str(index))
        times[name] = check, check / usual, first
    print_table(
        ["plan", "check (s)", "times the paper's", "first point (s)"],
        [[name, *row] for name, row in times.items()],
    )
    _, ratio, first = map(max, zip(*times.values(), strict=True))
    return {"check_paper_s": usual, "check_worst_ratio": ratio, "first_point_worst_s": first}


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        motions = ["stepped", "continuous"] if "--continuous" in sys.argv else ["stepped"]
        print_figures(demo() | hard_plans(Path(scratch)) | wide_bands(Path(scratch), motions))
