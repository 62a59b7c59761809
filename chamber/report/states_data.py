"""The numbers that the report of several ports or beams draws."""

from typing import Any

import numpy as np

from chamber.analysis.diversity import coverage
from chamber.analysis.states import ResultSet
from chamber.fields.directions import Directions
from chamber.fields.levels import decibels
from chamber.report.data import sample_data
from chamber.report.lead import Lead
from chamber.report.packing import MOST_NUMBERS, pack
from chamber.report.sphere_data import antenna_data, numbers_in_pattern, sphere_data

_MOST_FREQUENCIES, _MOST_PATTERNS = 21, 400
_PERCENT = np.linspace(0, 100, 101)
_OF_BEAMS = "realised_gain_dbi", "directivity_dbi"
_OF_PORTS = (
    "realised_gain_dbi",
    "total_efficiency_db",
    "ecc",
    "mean_effective_gain_db",
    "directivity_dbi",
    "relative_power_db",
)


def states_data(results: ResultSet, lead: Lead) -> dict[str, Any]:
    """Of very many or very large antennas, only the first states have their patterns drawn."""
    states = list(results.results.items())
    first = states[0][1]
    step = 1 if first.far.patterns[-1].estimate.modes.degree > 60 else 2.5
    theta, phi = np.arange(0, 180 + step, step), np.arange(0, 360 + step, step)
    sphere = Directions.product(np.radians(theta), np.radians(phi))
    numbers = max(numbers_in_pattern(result, with_truth=False) for _, result in states)
    fitting = MOST_NUMBERS // (numbers * len(states) + len(sphere) + len(states) ** 2)
    drawn = lead.chosen(min(_MOST_FREQUENCIES, _MOST_PATTERNS // len(states), fitting))
    antennas: list[dict[str, Any]] = [
        {"name": name} | antenna_data(result, drawn, with_truth=False)
        for name, result in states[: max(MOST_NUMBERS // numbers, 1)]
    ]
    shared = sphere_data(first)
    if not results.has_gain:
        title = f"Gain if the best {results.kind[:-1]} is lossless (dBi)"
        others = [one for one in shared["quantities"] if one[0] != "realised_gain"]
        shared["quantities"] = [("against_best", title), *others]
        for antenna in antennas:
            for index, pattern in zip(drawn, antenna["patterns"], strict=True):
                peak = results[antenna["name"]].far.patterns[index].metrics.peak_field
                pattern["peaks"]["against_best"] = decibels(peak / results.isotropic(index))
    return {
        **lead.data(drawn, _OF_PORTS if results.kind == "ports" else _OF_BEAMS),
        **shared,
        "kind": results.kind,
        "names": list(results.results),
        "antennas": antennas,
        "theta": theta.tolist(),
        "phi": phi.tolist(),
        "together": [_together(results, index, sphere) for index in drawn],
        "samples": sample_data(first),
    }


def _together(results: ResultSet, index: int, sphere: Directions) -> dict[str, Any]:
    """The best level in each direction, its distribution, and the correlation of each pair."""
    modes = [estimate.modes for estimate in results.estimates(index)]
    fields = np.array([np.linalg.norm(one.far_field(sphere), axis=1) for one in modes])
    isotropic, summary = results.isotropic(index), results.summary
    rows = [state["results"][index] for state in summary[results.kind]]
    pairs = summary.get("correlation", [])[index :: len(summary["results"])]
    return {
        "best": pack(decibels(fields.max(axis=0) / isotropic).reshape(len(sphere.rings[0]), -1)),
        "peaks": [(row["peak_theta_deg"], row["peak_phi_deg"]) for row in rows],
        "coverage": pack(decibels(coverage(modes, _PERCENT) / isotropic)),
        "ecc": [round(pair["ecc"], 3) for pair in pairs],
    }
