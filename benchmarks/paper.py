"""The case of Peng et al. beside classical scans, and the transform against independent data."""

import subprocess
import sys
import time
from tempfile import TemporaryDirectory
from typing import Any

import chamber
from benchmarks._common import (
    ANTENNAS,
    SCANNERS,
    horn_case,
    horn_error,
    paper_case,
    peak_memory_mb,
    print_figures,
    print_table,
    reference_data,
    rehearse,
    yagi_error,
)

_ADAPTIVE = {"strategy": "voronoi", "initial_points": 150, "max_points": 300}
_METHODS: dict[str, dict[str, Any]] = {
    "voronoi": {"sampling": _ADAPTIVE},
    "paper": {"sampling": _ADAPTIVE, "reconstruction": {"method": "paper"}},
    "uniform_15": {"sampling": {"strategy": "uniform", "step": 15}},
    "uniform_5": {"sampling": {"strategy": "uniform", "step": 5}},
}
_COLUMNS = {
    "points": "points",
    "stops": "stops",
    "chamber_time_s": "time (s)",
    "true_error_db": "error (dB)",
    "estimated_error_db": "estimated",
    "true_magnitude_error_db": "eq. 11, difference",
    "true_ratio_error_db": "eq. 11, ratio",
}


def simulated() -> dict[str, Any]:
    figures: dict[str, Any] = {scanner: {name: {} for name in ANTENNAS} for scanner in SCANNERS}
    rows = []
    for scanner in SCANNERS:
        for method, sections in _METHODS.items():
            for name in ANTENNAS:
                antenna = {"dipoles": reference_data() / "dipoles" / f"{name}.csv"}
                summary = rehearse(paper_case(antenna, scanner, **sections)).summary
                run = {key: (summary | summary["results"][0])[key] for key in _COLUMNS}
                figures[scanner][name][method] = run
                *plain, ratio = run.values()
                rows.append([scanner, method, name, *plain, f"{ratio:.2f}"])
    print_table(["scanner", "method", "antenna", *_COLUMNS.values()], rows)
    return figures


def independent() -> dict[str, float]:
    data = reference_data()
    yagi = chamber.transform(data / "full-wave" / "yagi_near.csv", radius=1.6, min_sphere=0.156)
    horn, close = (
        chamber.transform(data / "measured-horn" / name, radius=radius, min_sphere=0.2)
        for name, radius in (("SH800_CBC_006000.CSV", 3.2), ("SH800_CBC_FF_Dir_30_006000.CSV", 0.3))
    )
    replayed = rehearse(horn_case())
    cases = {
        "yagi": (yagi, yagi_error(yagi)),
        "horn": (horn, horn_error(horn)),
        "horn_30cm": (close, horn_error(close)),
        "horn_replay": (replayed, horn_error(replayed)),
    }
    print_table(
        ["scan", "points", "error (dB)", "directivity (dBi)"],
        [
            [name, len(result.near_field), error, f"{result.figures(0)['directivity_dbi']:.2f}"]
            for name, (result, error) in cases.items()
        ],
    )
    figures = {f"{name}_db": error for name, (_, error) in cases.items()}
    return figures | {"horn_directivity_dbi": horn.figures(0)["directivity_dbi"]}


def command_line() -> dict[str, float]:
    figures = {}
    with TemporaryDirectory() as folder:
        for name, arguments in (("help", ["--help"]), ("demo", ["demo", "--out", folder])):
            started = time.perf_counter()
            command = [sys.executable, "-m", "chamber", *arguments]
            subprocess.run(command, check=True, capture_output=True, timeout=300)
            figures[f"{name}_s"] = time.perf_counter() - started
    figures["demo_mb"] = peak_memory_mb(of_children=True) or 0.0
    print_table(list(figures), [[f"{value:.2f}" for value in figures.values()]])
    return figures


if __name__ == "__main__":
    # The command line goes first: a child's peak memory counts that of its parent.
    print_figures(command_line() | independent() | simulated())
