"""The part of the sampling benchmark that thins the measured scans to lines and points."""

from typing import Any

import numpy as np

import chamber
from benchmarks._common import horn_error, in_parallel, patch_error, print_table, reference_data
from benchmarks.reflector import reflector_scan
from chamber.arrays import Mask, Real
from chamber.fields.directions import Directions
from chamber.fields.field import Field

_SPHERES = {"patch": (2.87, 0.3), "horn": (3.2, 0.2), "reflector": (2.524, 0.33)}
_LINES = [("rings", step) for step in (10, 15, 20)] + [
    ("meridians", step) for step in (10, 20, 30, 40)
]
_POINTS = [(kind, count) for kind in ("random", "even") for count in (100, 200, 400, 800)]
_LEARNED = [("rings", 15), ("meridians", 20), ("meridians", 40), ("random", 200), ("even", 400)]
_OF_THE_REFLECTOR = [
    *((kind, step) for kind in ("rings", "meridians") for step in (4.5, 9)),
    ("random", 800),
    ("even", 1200),
    ("random", 4000),
]
_NO_TRUTH_DB = -45.0
"""Below it, the reference shares the room's errors."""


def thinned() -> dict[str, Any]:
    """The estimate for the measured directions, in dB above the true error."""
    jobs: list[Any] = [(name, "learned", *way) for name in ("horn", "patch") for way in _LEARNED]
    jobs += [("reflector", "tapered", *way) for way in _OF_THE_REFLECTOR]
    jobs += [(name, "tapered", *way) for name in ("horn", "patch") for way in _LINES + _POINTS]
    rows = [[*job, *row] for job, row in zip(jobs, in_parallel(_errors, jobs), strict=True)]
    print_table(["scan", "model", "kept", "step or count", "true", "estimated"], rows)
    figures = {}
    for case in dict.fromkeys(tuple(row[:2]) for row in rows):
        true, estimated = np.array([row[-2:] for row in rows if tuple(row[:2]) == case]).T
        figures[", ".join(case)] = {
            "least_db": (estimated - true).min(),
            "most_db": (estimated - true)[true > _NO_TRUTH_DB].max(),
        }
    return {"thinned": figures}


def _errors(name: str, method: str, kind: str, amount: float) -> tuple[float, float]:
    scan, (radius, min_sphere) = _scan(name), _SPHERES[name]
    kept = scan[_kept(scan.directions, kind, amount)]
    result = chamber.transform(kept, radius=radius, min_sphere=min_sphere, method=method)
    if name == "reflector":  # it has no vendor's far field
        whole = chamber.transform(scan, radius=radius, min_sphere=0.41).far_field
        true = chamber.compare(result.far_field, whole)[0].error.rms_db
    else:
        true = horn_error(result) if name == "horn" else patch_error(result)
    return true, result.figures(0)["estimated_error_measured_db"]


def _scan(name: str) -> Field:
    if name == "reflector":
        return reflector_scan().merge_repeats()
    file = {"horn": "SH800_CBC_006000.CSV", "patch": "2.4Ghz_CBC_002350.CSV"}[name]
    return chamber.read_field(reference_data() / f"measured-{name}" / file).merge_repeats()


def _kept(directions: Directions, kind: str, amount: float) -> Mask:
    """Lines are `amount` degrees apart, and rings begin at the first off the pole."""
    theta, phi = np.degrees([directions.theta, directions.phi])
    if kind == "rings":
        return _on(theta - theta[theta > 0.01].min(), amount)
    if kind == "meridians":
        return _on(phi - phi.min(), amount) | (theta < 0.01)
    if kind == "even":
        spiral = Directions.spiral(int(amount))
        chosen = directions.nearest(spiral[spiral.theta <= directions.theta.max()])[0]
    else:
        area = np.sin(directions.theta) + 0.02
        rng = np.random.default_rng(1)
        chosen = rng.choice(len(area), int(amount), replace=False, p=area / area.sum())
    return np.isin(np.arange(len(directions)), chosen)


def _on(angles: Real, step: float) -> Mask:
    return np.abs((angles + step / 2) % step - step / 2) < 0.01
