"""The numbers that the report of several ports or beams draws."""

from typing import Any

import numpy as np

from chamber.analysis.diversity import coverage
from chamber.analysis.states import ResultSet
from chamber.fields.bands import band_starts
from chamber.fields.directions import Directions
from chamber.fields.levels import decibels
from chamber.fields.metrics import great_circle
from chamber.report.data import pack

_MOST_FREQUENCIES, _MOST_PATTERNS = 21, 400
_PERCENT = np.linspace(0, 100, 101)


def states_data(results: ResultSet) -> dict[str, Any]:
    count, degree = len(results.summary["results"]), results.estimates(-1)[0].modes.degree
    shown = np.clip(_MOST_PATTERNS // len(results.results), 1, _MOST_FREQUENCIES)
    step = 1 if degree > 60 else 2.5
    theta, phi = np.arange(0, 180 + step, step), np.arange(0, 360 + step, step)
    sphere = Directions.product(np.radians(theta), np.radians(phi))
    angles = np.linspace(-180, 180, 360 * (1 + degree // 45) + 1)
    x, y, z = np.eye(3)
    planes = {
        name: great_circle(Directions.towards(start[None]), towards, np.radians(angles))
        for name, start, towards in (("xoz", z, x), ("yoz", z, y), ("xoy", x, y))
    }

    def drawn(index: int) -> dict[str, Any]:
        modes = [estimate.modes for estimate in results.estimates(index)]
        isotropic = results.isotropic(index)

        def levels(directions: Directions) -> Any:
            fields = [np.linalg.norm(one.far_field(directions), axis=1) for one in modes]
            return decibels(np.array(fields) / isotropic)

        return {
            "index": index,
            "best": pack(levels(sphere).max(axis=0).reshape(len(theta), -1)),
            "cuts": {name: pack(levels(cut)) for name, cut in planes.items()},
            "coverage": pack(decibels(coverage(modes, _PERCENT) / isotropic)),
        }

    return {
        "summary": results.summary,
        "bandStarts": band_starts([row["frequency_hz"] for row in results.summary["results"]]),
        "kind": results.kind,
        "theta": theta.tolist(),
        "phi": phi.tolist(),
        "angles": angles.round(4).tolist(),
        "patterns": [
            drawn(i)
            for i in np.unique(np.linspace(0, count - 1, shown).round().astype(int)).tolist()
        ],
    }
