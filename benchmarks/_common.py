"""What the benchmarks share: the reference data, the paper's case, and how figures are printed."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from threadpoolctl import threadpool_limits

import chamber

ROOT = Path(__file__).parent.parent
ANTENNAS = ("handset", "horn", "panel", "cloud")
SCANNERS: dict[str, dict[str, Any]] = {
    "two_axis": {"kind": "two_axis"},
    "arch": {"kind": "arch", "probes": {"first": -165, "last": 165, "step": 15}, "tilt": 7.5},
}


def reference_data() -> Path:
    folder = Path(os.environ.get("CHAMBER_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        sys.exit("This benchmark needs the reference data: set CHAMBER_REFERENCE_DATA.")
    return folder.resolve()


def paper_case(antenna: Any, scanner: str = "two_axis", **sections: Any) -> dict[str, Any]:
    """The keys of a plan with the geometry of Peng et al., and noise at -60 dB."""
    return {
        "frequencies": ["2.6 GHz"],
        "antenna": {"min_sphere_radius": 0.156},
        "chamber": {"radius": 1.6, "theta_max": 165, "scanner": SCANNERS[scanner]},
        "simulation": {"antenna": antenna, "noise_db": -60, "seed": 1},
    } | sections


def horn_case(**sections: Any) -> dict[str, Any]:
    """The keys of a plan that replays the measured horn."""
    scan = reference_data() / "measured-horn" / "SH800_CBC_006000.CSV"
    return {
        "frequencies": ["6 GHz"],
        "antenna": {"min_sphere_radius": 0.2},
        "chamber": {"radius": 3.2, "theta_max": 150},
        "simulation": {"antenna": {"replay": scan}},
    } | sections


def patch_case(**sections: Any) -> dict[str, Any]:
    """The same for the measured patch, whose mount radiates."""
    scan = reference_data() / "measured-patch" / "2.4Ghz_CBC_002350.CSV"
    return {
        "frequencies": ["2.35 GHz"],
        "antenna": {"min_sphere_radius": 0.3},
        "chamber": {"radius": 2.87, "theta_max": 130},
        "simulation": {"antenna": {"replay": scan}},
    } | sections


def rehearse(keys: dict[str, Any]) -> chamber.Result:
    """A whole dry run, through the drivers and the store."""
    with TemporaryDirectory() as folder:
        return chamber.run(chamber.Plan.model_validate(keys), folder, dry_run=True)


def horn_error(result: chamber.Result) -> float:
    """Against the vendor's far field: one complex scale fitted, the last 20 deg left out."""
    vendor = reference_data() / "measured-horn" / "SH800_CBC_FF_dir_006000.CSV"
    return chamber.compare(result.far_field, vendor, fit_scale=True, theta_max=130)[0].error.rms_db


def patch_error(result: chamber.Result) -> float:
    vendor = reference_data() / "measured-patch" / "2.4Ghz_CBC_FF_dir_002350.CSV"
    return chamber.compare(result.far_field, vendor, fit_scale=True, theta_max=110)[0].error.rms_db


def yagi_error(result: chamber.Result) -> float:
    far_field = reference_data() / "full-wave" / "yagi_far.csv"
    return chamber.compare(result.far_field, far_field)[0].error.rms_db


def in_parallel(function: Callable[..., Any], jobs: Sequence[Sequence[Any]]) -> list[Any]:
    """One process per core, each with one thread."""
    with ProcessPoolExecutor(mp_context=get_context("spawn"), initializer=_use_one_thread) as pool:
        return list(pool.map(function, *zip(*jobs, strict=True)))


def _use_one_thread() -> None:
    import scipy.linalg  # noqa: F401 - only a loaded BLAS can be limited

    threadpool_limits(1)


def peak_memory_mb(of_children: bool = False) -> float | None:
    """None except on Linux."""
    if sys.platform != "linux":
        return None
    import resource

    return (
        resource.getrusage(
            resource.RUSAGE_CHILDREN if of_children else resource.RUSAGE_SELF
        ).ru_maxrss
        / 1024
    )


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """In Markdown, so that the docs can take it as it is."""
    cells = [
        [f"{c:.1f}" if isinstance(c, float) else str(c) for c in row] for row in (header, *rows)
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    for row in cells:
        print("|", " | ".join(map(str.ljust, row, widths)), "|")
    print(flush=True)


def print_figures(figures: dict[str, Any]) -> None:
    print(json.dumps(json.loads(json.dumps(figures), parse_float=lambda x: round(float(x), 3))))
