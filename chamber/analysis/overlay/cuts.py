"""A measured cut as a dataset, and which directions lie on a few cuts."""

from collections.abc import Mapping

import numpy as np

from chamber.analysis.cuts.arc import Arc
from chamber.analysis.cuts.result import CutResult
from chamber.analysis.overlay.dataset import Coverage, Dataset, kind_of
from chamber.analysis.views import Quantity
from chamber.arrays import Complex, Mask, Real
from chamber.corrections.gain import ISOTROPIC
from chamber.fields.cut import Cut
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.fields.patterns import PatternFunction

_MOST_CUTS, _LEAST_ANGLES = 5, 7


def cuts_of(directions: Directions) -> tuple[Cut, ...]:
    """The few planes through the poles, and cones, that hold all the directions. Else none."""
    cuts: list[Cut] = []
    left = directions[np.sin(directions.theta) > SAME_DIRECTION]
    while len(left):
        planes, cones = np.degrees(left.phi).round(2) % 180, np.degrees(left.theta).round(2)
        (phi, in_plane), (theta, on_cone) = _commonest(planes), _commonest(cones)
        if len(cuts) == _MOST_CUTS or max(in_plane.sum(), on_cone.sum()) < _LEAST_ANGLES:
            return ()
        is_plane = in_plane.sum() >= on_cone.sum()
        cuts.append(Cut("theta", phi) if is_plane else Cut("phi", theta))
        left = left[~(in_plane if is_plane else on_cone)]
    return tuple(cuts)


def lies_on(cut: Cut, directions: Directions) -> Mask:
    nearest = cut.directions(cut.angles(directions))
    return np.linalg.norm(nearest.vectors - directions.vectors, axis=1) < 10 * SAME_DIRECTION


def coverage_of(arcs: Mapping[Cut, Arc], directions: Directions) -> Coverage:
    """Along a cut, every direction has the same weight."""

    def is_given(towards: Directions) -> Mask:
        held = [lies_on(cut, towards) & arc.holds(cut.angles(towards)) for cut, arc in arcs.items()]
        return np.any(held, axis=0)

    return Coverage(directions, np.ones(len(directions)), is_given, is_given, 0.0, tuple(arcs))


def of_cut(result: CutResult) -> Dataset:
    cut, summary = result.cut, result.summary

    def function(index: int) -> PatternFunction:
        def field(directions: Directions) -> Complex:
            values = np.zeros((len(directions), 2), complex)
            values[:, list(result.samples.ports)] = result.patterns[index].series(
                cut.angles(directions)
            )
            return values * cut.signs(directions)[:, None]

        return field

    peaks = np.array([pattern.figures.peak_field for pattern in result.patterns])
    references: dict[Quantity, Real] = {"relative": peaks}
    if result.has_gain:
        references["realised_gain"] = np.full(len(peaks), ISOTROPIC)
    notes = result.warnings
    if len(result.samples.ports) == 1:
        notes += ("Only one polarisation was measured. The other is taken as zero.",)
    return Dataset(
        name=result.name,
        kind=kind_of(result, "measured cut"),
        frequencies=np.array([pattern.frequency for pattern in result.patterns]),
        function=function,
        degree=result.patterns[-1].series.degree,
        coverage=coverage_of({cut: result.arc}, cut.directions(result.angles)),
        references=references,
        figures=summary["results"],
        co_polar=result.co_polar,
        serial_number=summary.get("serial_number"),
        notes=notes,
    )


def _commonest(degrees: Real) -> tuple[float, Mask]:
    """That angle in radians, and which have it."""
    values, counts = np.unique(degrees, return_counts=True)
    return float(np.radians(values[counts.argmax()])), degrees == values[counts.argmax()]
