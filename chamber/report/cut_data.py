"""The numbers that the report of a cut draws, for one antenna or for its ports or beams."""

from typing import Any

import numpy as np

from chamber.analysis.cuts.result import CutResult, CutSet
from chamber.arrays import Complex, Real
from chamber.corrections.channels import PORTS
from chamber.corrections.gain import ISOTROPIC
from chamber.fields.bands import band_starts
from chamber.fields.levels import decibels
from chamber.report.data import pack

_MOST_FREQUENCIES, _MOST_CURVES = 51, 600


def total_field(values: Complex) -> Real:
    """Of the components (..., 2) that were measured."""
    return np.sqrt(np.nansum(np.abs(values) ** 2, axis=-1))


def cut_data(result: CutResult | CutSet) -> dict[str, Any]:
    """Levels are in dBi, or else against the strongest peak at each frequency."""
    summary = result.summary
    if isinstance(result, CutSet):
        kind, cuts, states = result.kind, list(result.results.values()), summary[result.kind]
    else:
        kind, cuts, states = None, [result], [{"name": "total", "results": summary["results"]}]
    count = len(summary["results"])
    shown = np.clip(_MOST_CURVES // len(cuts), 1, _MOST_FREQUENCIES)

    def drawn(index: int) -> dict[str, Any]:
        strongest = max(cut.patterns[index].figures.peak_field for cut in cuts)
        unit = ISOTROPIC if result.has_gain else strongest
        totals = [pack(decibels(total_field(cut.field.values[index]) / unit)) for cut in cuts]
        details = _details(result, index, unit) if isinstance(result, CutResult) else {}
        return {"index": index, "totals": totals} | details

    indices = np.unique(np.linspace(0, count - 1, shown).round().astype(int)).tolist()
    return {
        "cut": summary["cut"],
        "kind": kind,
        "states": states,
        "hasGain": result.has_gain,
        "bandStarts": band_starts([row["frequency_hz"] for row in summary["results"]]),
        "angles": [_degrees(cut.angles) for cut in cuts],
        "measuredAngles": _degrees(
            cuts[0].arc.within(cuts[0].cut.angles(cuts[0].near_field.directions))
        ),
        "patterns": list(map(drawn, indices)),
    }


def _details(result: CutResult, index: int, unit: float) -> dict[str, Any]:
    """Each component's level and phase, and the measured points."""
    values = result.patterns[index].series(result.angles).T
    points = total_field(result.near_field.values[index]) * result.spheres.measurement
    components = [
        {
            "name": PORTS[port],
            "level": pack(decibels(own / unit)),
            "phase": pack(np.angle(own, deg=True)),
        }
        for port, own in zip(result.samples.ports, values, strict=True)
    ]
    return {"components": components, "measured": pack(decibels(points / unit))}


def _degrees(angles: Real) -> list[float]:
    return np.degrees(angles).round(3).tolist()
