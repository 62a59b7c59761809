"""What the report of a scan of power draws. Angles are in degrees, and levels in dBm."""

from typing import Any

import numpy as np

from chamber.analysis.power.figures import BANDS_DEG, PERCENTILES, PowerPattern
from chamber.analysis.power.result import PowerResult
from chamber.arrays import Real
from chamber.fields.directions import Directions
from chamber.fields.eirp import dbm
from chamber.report.lead import Lead
from chamber.report.packing import MOST_NUMBERS, pack

_MOST_DRAWN = 21
_MOST_MARKS = 1500
_DENSE_SCAN = 3000
"""From so many points, the sphere is drawn in steps of 1 deg instead of 3."""

_NO_LEVEL = -320.0
"""Stands for a direction that is far from every reading."""


def power_data(result: PowerResult, lead: Lead) -> dict[str, Any]:
    """Of many frequencies, the patterns of some are drawn."""
    pattern, rows = result.pattern, result.summary["results"]
    step = 3 if len(pattern.eirp) < _DENSE_SCAN else 1
    theta, phi = np.arange(0, 181, step), np.arange(0, 360, step)
    grid = Directions.product(np.radians(theta), np.radians(phi))
    drawn = lead.chosen(min(_MOST_DRAWN, MOST_NUMBERS // (3 * len(grid))))
    marks, coverage = pattern.eirp.directions, pattern.coverage
    marks = marks[: len(marks) * (len(marks) <= _MOST_MARKS)]
    return {
        **lead.data(drawn, ("trp_dbm", "peak_eirp_dbm")),
        "bands": list(BANDS_DEG.items()),
        "noLevel": _NO_LEVEL,
        "percentiles": PERCENTILES.tolist(),
        "marks": np.degrees([marks.phi, marks.theta]).round(1).tolist(),
        "patterns": [
            {
                "figures": rows[index],
                "parts": [pack(part.reshape(len(theta), -1)) for part in parts],
                "coverage": None if coverage is None else pack(coverage[index]),
            }
            for index, parts in zip(drawn, _levels(pattern, drawn, grid), strict=True)
        ],
    }


def _levels(pattern: PowerPattern, drawn: list[int], at: Directions) -> Real:
    """(drawn, parts, Q): the total and any polarisations."""
    eirp = pattern.eirp
    parts = [eirp.total, *(np.moveaxis(eirp.power, -1, 0) if eirp.has_polarisations else ())]
    levels = dbm(np.stack([pattern.rule.interpolate(part[drawn], at) for part in parts], axis=1))
    return np.where(pattern.extent.shows(at, eirp.directions), levels, _NO_LEVEL)
