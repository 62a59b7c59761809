"""What the report of a scan of power draws. Angles are in degrees, and levels in dBm."""

from typing import Any

import numpy as np

from chamber.analysis.power.figures import BANDS_DEG, PERCENTILES, PowerPattern
from chamber.analysis.power.result import PowerResult
from chamber.arrays import Index, Real
from chamber.fields.bands import band_starts
from chamber.fields.directions import Directions
from chamber.fields.eirp import dbm

_MOST_DRAWN = 21
_MOST_MARKS = 1500
_THETA, _PHI, _AROUND = np.arange(0, 181, 3), np.arange(0, 361, 3), np.arange(-180, 181, 2)


def power_data(result: PowerResult) -> dict[str, Any]:
    """Of many frequencies, the patterns of some are drawn."""
    pattern, rows = result.pattern, result.summary["results"]
    drawn = np.unique(np.linspace(0, len(rows) - 1, _MOST_DRAWN).round().astype(int))
    around, flat = np.radians(_AROUND), np.zeros(len(_AROUND))
    planes = {
        "horizon": (flat + np.pi / 2, around),
        "xz": (around, flat),
        "yz": (around, flat + np.pi / 2),
    }
    sphere = _levels(pattern, drawn, Directions.product(np.radians(_THETA), np.radians(_PHI)))
    cuts = {name: _levels(pattern, drawn, Directions.fold(*at)[0]) for name, at in planes.items()}
    marks, coverage = pattern.eirp.directions, pattern.coverage
    marks = marks[: len(marks) * (len(marks) <= _MOST_MARKS)]
    return {
        "results": rows,
        "bands": list(BANDS_DEG.items()),
        "bandStarts": band_starts(pattern.eirp.frequencies),
        "theta": _THETA.tolist(),
        "phi": _PHI.tolist(),
        "around": _AROUND.tolist(),
        "percentiles": PERCENTILES.tolist(),
        "marks": np.degrees([marks.phi, marks.theta]).round(1).tolist(),
        "drawn": [
            {
                "index": int(index),
                "sphere": _listed(sphere[place].reshape(-1, len(_THETA), len(_PHI))),
                "cuts": {name: _listed(levels[place]) for name, levels in cuts.items()},
                "coverage": None if coverage is None else _listed(coverage[index]),
            }
            for place, index in enumerate(drawn)
        ],
    }


def _levels(pattern: PowerPattern, drawn: Index, at: Directions) -> Real:
    """(drawn, parts, Q): the total and any polarisations. NaN is far from every reading."""
    eirp = pattern.eirp
    parts = [eirp.total, *(np.moveaxis(eirp.power, -1, 0) if eirp.has_polarisations else ())]
    levels = dbm(np.stack([pattern.rule.interpolate(part[drawn], at) for part in parts], axis=1))
    return np.where(pattern.extent.shows(at, eirp.directions), levels, np.nan)


def _listed(levels: Real) -> Any:
    return np.where(np.isnan(levels), np.array(None), levels.round(2)).tolist()
