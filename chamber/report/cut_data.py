"""The numbers that the report of a cut draws, for one antenna or for its ports or beams."""

from typing import Any

import numpy as np

from chamber.analysis.cuts.result import CutResult, CutSet
from chamber.analysis.views import QUANTITY_TITLES
from chamber.arrays import Complex, Real
from chamber.corrections.gain import ISOTROPIC
from chamber.fields.levels import decibels
from chamber.report.lead import Lead
from chamber.report.packing import MOST_NUMBERS, pack, pack_complex

_MOST_FREQUENCIES, _MOST_CURVES, _MOST_POINTS = 51, 600, 4000
_PLOTTED = "realised_gain_dbi", "beamwidth_deg", "side_lobe_level_db", "front_to_back_db"


def total_field(values: Complex) -> Real:
    """Of the components (..., 2) that were measured."""
    return np.sqrt(np.nansum(np.abs(values) ** 2, axis=-1))


def cut_data(result: CutResult | CutSet, lead: Lead) -> dict[str, Any]:
    cuts = result.results if isinstance(result, CutSet) else {"": result}
    first = next(iter(cuts.values()))
    numbers = len(cuts) * 4 * len(first.patterns[-1].series.coefficients) + _MOST_POINTS
    drawn = lead.chosen(min(_MOST_FREQUENCIES, _MOST_CURVES // len(cuts), MOST_NUMBERS // numbers))
    strongest = [max(cut.patterns[i].figures.peak_field for cut in cuts.values()) for i in drawn]
    quantities: list[tuple[str, str]] = [("relative", QUANTITY_TITLES["relative"])]
    if result.has_gain:
        quantities.insert(0, ("realised_gain", QUANTITY_TITLES["realised_gain"]))
    elif isinstance(result, CutSet):
        quantities.insert(0, ("against_best", f"Level against the best {result.kind[:-1]} (dB)"))
    return {
        **lead.data(drawn, _PLOTTED),
        "cut": result.summary["cut"],
        "quantities": quantities,
        "antennas": [
            {"name": name, "coPolar": float(np.degrees(cut.co_polar))} for name, cut in cuts.items()
        ],
        "patterns": [
            {"totals": [_total(cut, index, best) for cut in cuts.values()]}
            for index, best in zip(drawn, strongest, strict=True)
        ],
        "points": _points(result, drawn) if isinstance(result, CutResult) else None,
    }


def _total(cut: CutResult, index: int, strongest: float) -> dict[str, Any]:
    """Both components, against their peak. `peaks` holds the level of that in each quantity."""
    pattern = cut.patterns[index]
    peak, terms = pattern.figures.peak_field, pattern.series.coefficients
    both = np.zeros((1, len(terms), 2), complex)
    both[..., list(cut.samples.ports)] = terms / peak
    peaks = {"relative": 0.0, "against_best": decibels(peak / strongest)}
    if cut.has_gain:
        peaks["realised_gain"] = decibels(peak / ISOTROPIC)
    return {"figures": cut.summary["results"][index], "field": pack_complex(both), "peaks": peaks}


def _points(result: CutResult, drawn: list[int]) -> dict[str, Any]:
    """The measured levels, against the peak."""
    shown = result.near_field[:: -(-len(result.near_field) // _MOST_POINTS)]
    levels = total_field(shown.values[drawn]) * result.spheres.measurement
    peaks = np.array([[result.patterns[index].figures.peak_field] for index in drawn])
    angles = result.arc.within(result.cut.angles(shown.directions))
    return {
        "angles": np.degrees(angles).round(3).tolist(),
        "levels": pack(decibels(levels / peaks)),
    }
