"""A result or a complex far field as a dataset."""

from dataclasses import replace

import numpy as np

from chamber.analysis.overlay.cuts import cuts_of
from chamber.analysis.overlay.dataset import Coverage, Dataset, Row, kind_of
from chamber.analysis.result import Result
from chamber.analysis.scans import Prepared
from chamber.analysis.screening import Stated
from chamber.analysis.views import quantities_of, reference_field
from chamber.arrays import Mask
from chamber.fields.cone import ABOVE_GROUND
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.fields.error import solid_angles
from chamber.fields.field import Field
from chamber.waves.modes import Modes

_NOTHING_DB = 200.0
_RESOLVED_DB = -40.0
"""A file whose estimated error is higher cannot be interpolated well."""


def of_result(result: Result) -> Dataset:
    """It is given on the whole sphere, as its far_field.csv is."""
    far, summary = result.far, result.summary
    directions = far.grid[np.unique(far.grid.first_occurrence())]
    indices = range(len(far.patterns))

    def is_given(towards: Directions) -> Mask:
        return ABOVE_GROUND.contains(towards) | (not far.patterns[0].ground)

    return Dataset(
        name=result.name,
        kind=kind_of(result, "measurement"),
        frequencies=np.array([pattern.frequency for pattern in far.patterns]),
        function=lambda index: far.patterns[index].function(),
        degree=max(pattern.estimate.modes.degree for pattern in far.patterns),
        coverage=Coverage(
            directions,
            solid_angles(directions),
            is_given,
            lambda towards: is_given(towards) & ~far.is_extrapolated(towards),
            share=1.0,
        ),
        references={
            quantity: np.array([reference_field(result, index, quantity) for index in indices])
            for quantity in quantities_of(result)
        },
        figures=summary["results"],
        co_polar=far.polarisation_angle,
        beams=tuple(pattern.metrics for pattern in far.patterns),
        serial_number=summary.get("serial_number"),
        notes=result.warnings,
    )


def of_far_field(name: str, stored: Field | list[Modes], stated: Stated) -> Dataset:
    """Its figures are those that `chamber transform` finds. It is given only where it has data."""
    result = Prepared.far(stored, stated, None, "tapered").analyse(name)
    whole = of_result(result)
    whole = replace(whole, kind="far field", figures=list(map(_of_a_file, whole.figures)))
    if not isinstance(stored, Field):
        coverage = replace(whole.coverage, is_series=True)
        return replace(whole, function=lambda index: stored[index].pattern(), coverage=coverage)
    samples = result.near_field.without_range(result.scan.spheres.measurement)
    directions, weights = samples.directions, solid_angles(samples.directions)
    cuts = cuts_of(directions)
    reach = SAME_DIRECTION if cuts else float(np.sqrt(weights.max() / 2))
    lowest, highest = directions.theta.min(), directions.theta.max()

    def is_given(towards: Directions) -> Mask:
        """A result also marks the directions just inside the edge of the samples."""
        inside = np.abs(towards.theta - towards.theta.clip(lowest, highest)) < SAME_DIRECTION
        marked = np.flatnonzero(~(given := whole.coverage.is_measured(towards)) & inside)
        given[marked] = directions.nearest(towards[marked])[1] < reach
        return given & (inside | (lowest < 2 * reach and highest > np.pi - 2 * reach))

    errors = (pattern.estimated_error_measured_db or 0 for pattern in result.far.patterns)
    share = result.scan.answers.covered * (1 if max(errors) < _RESOLVED_DB else 0.5)
    coverage = Coverage(directions, weights, is_given, is_given, 0.0 if cuts else share, cuts)
    return replace(whole, coverage=coverage, samples=samples.values)


def _of_a_file(row: Row) -> Row:
    """Intervals would show only the interpolation, and a field of zero behind gives no ratio."""
    ratio = row["front_to_back_db"]
    return row | {
        "intervals": {},
        "front_to_back_db": ratio if (ratio or 0) < _NOTHING_DB else None,
    }
