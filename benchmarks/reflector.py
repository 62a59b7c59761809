"""The measured 0.4 m reflector: its whole scan, and how few of its points will do.

python3 dev.py bench reflector [whole] [replays]
"""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy.io import loadmat

import chamber
from benchmarks._common import print_figures, print_table, reference_data, rehearse
from chamber.fields.directions import Directions
from chamber.fields.field import Field
from chamber.formats import write_field_csv

_RADIUS = 2.524
_WHOLE_SPHERE = 0.41
"""As large as the scan's 2.25 deg resolve, since the room's field fills every degree."""

_ANTENNA = {
    "min_sphere_radius": 0.33,
    "support": {"box": {"size": [0.42, 0.52, 0.32], "centre": [0, -0.05, -0.06]}},
}
"""The dish and its offset feed, as an image made from the whole scan shows them."""


def reflector_scan(name: str = "theta2.25phi2.25") -> Field:
    """Each row has its position and the two vectors along which it was read."""
    file = loadmat(reference_data() / "measured-reflector" / f"SR40_SH4000_8d000GHz_{name}.mat")
    places, readings = file["dataCoords"], file["dataMeas"][:, ::2] + 1j * file["dataMeas"][:, 1::2]
    found = Directions.towards(places[:, 1:4])
    directions = Directions.fold(*np.radians(np.degrees([found.theta, found.phi]).round(4)))[0]
    vectors = np.einsum("pc,pcx->px", readings, places[:, 4:10].reshape(-1, 2, 3))
    values = np.einsum("px,pcx->pc", vectors, directions.basis)
    return Field(file["freq"].ravel().astype(float), directions, values[None])


def whole() -> dict[str, Any]:
    """From a CSV file to the result folder."""
    with TemporaryDirectory() as folder:
        write_field_csv(path := Path(folder, "scan.csv"), reflector_scan())
        started = time.perf_counter()
        result = chamber.transform(
            path, Path(folder, "out"), radius=_RADIUS, min_sphere=_WHOLE_SPHERE
        )
        seconds = time.perf_counter() - started
    row, modes = result.figures(0), result.far.patterns[0].estimate.modes
    on_axis = np.linalg.norm(modes.far_field(Directions(np.zeros(1), np.zeros(1))))
    figures = {key: row[key] for key in ("directivity_dbi", "beamwidth_e_deg", "beamwidth_h_deg")}
    figures |= {"on_axis_dbi": 10 * np.log10(on_axis**2 / modes.mean_square), "seconds": seconds}
    print_table(list(figures), [[f"{value:.2f}" for value in figures.values()]])
    return {f"reflector_{key}": value for key, value in figures.items()}


def replays() -> dict[str, Any]:
    scan = reflector_scan().merge_repeats()
    reference = chamber.transform(scan, radius=_RADIUS, min_sphere=_WHOLE_SPHERE).far_field
    keys = {"frequencies": ["8 GHz"], "antenna": _ANTENNA, "chamber": {"radius": _RADIUS}}
    rows = []

    def note(name: str, result: chamber.Result, started: float) -> None:
        error, row = chamber.compare(result.far_field, reference)[0].error, result.figures(0)
        figures = error.rms_db, row["estimated_error_db"], f"{row['directivity_dbi']:.2f}"
        rows.append([name, len(result.near_field), *figures, time.perf_counter() - started])
        print(*rows[-1], file=sys.stderr, flush=True)

    for method in ("tapered", "learned"):
        started, plan = time.perf_counter(), chamber.Plan.model_validate(keys)
        note(
            f"authors_{method}",
            chamber.transform(reflector_scan("CPQR"), plan=plan, method=method),
            started,
        )
    with TemporaryDirectory() as folder:
        write_field_csv(path := Path(folder, "scan.csv"), scan)
        for strategy, points, first, batch in (
            ("learned", 834, 194, 160),
            *(("voronoi", points, None, None) for points in (834, 2000, 4000)),
            ("learned", 2000, 400, 400),
        ):
            sampling = {
                "strategy": strategy,
                "max_points": points,
                "initial_points": first,
                "batch_size": batch,
            }
            started = time.perf_counter()
            note(
                strategy,
                rehearse(
                    keys | {"sampling": sampling, "simulation": {"antenna": {"replay": path}}}
                ),
                started,
            )
    print_table(
        ["choice", "points", "error (dB)", "estimated", "directivity (dBi)", "seconds"], rows
    )
    return {f"{name}_{points}_db": error for name, points, error, *_ in rows}


if __name__ == "__main__":
    parts = {"whole": whole, "replays": replays}
    print_figures({k: v for name in sys.argv[1:] or parts for k, v in parts[name]().items()})
