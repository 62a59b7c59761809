"""The pattern error between two far fields, which need not share a grid."""

from dataclasses import dataclass

import numpy as np

from chamber.arrays import Complex, Mask
from chamber.errors import InputError
from chamber.fields.cone import Cone
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.fields.error import PatternError, pattern_error, solid_angles, weighted_rms
from chamber.fields.field import SAME_FREQUENCY, Field
from chamber.fields.levels import decibels
from chamber.fields.metrics import pattern_metrics
from chamber.waves.modes import Modes
from chamber.waves.resampling import field_of, modes_of


@dataclass(frozen=True)
class Comparison:
    """The error at one frequency, over `directions` distinct directions."""

    frequency: float
    directions: int
    error: PatternError


def compare_fields(
    field: Field, reference: Field, *, fit_scale: bool = False, theta_max: float = np.pi
) -> list[Comparison]:
    """Compare at each frequency that both have, in the reference's directions if possible."""
    gaps = np.abs(field.frequencies[:, None] - reference.frequencies).min(axis=0)
    shared = reference.frequencies[gaps <= SAME_FREQUENCY * reference.frequencies]
    if not len(shared):
        raise InputError(
            f"the two have no frequency in common: one begins at {field.frequencies[0] / 1e9:g} "
            f"GHz, the other at {reference.frequencies[0] / 1e9:g} GHz"
        )
    directions, ours, theirs = _on_common_directions(
        field.at_frequencies(shared).merge_repeats(),
        reference.at_frequencies(shared).merge_repeats(),
    )
    kept = directions.theta <= theta_max + SAME_DIRECTION
    ours, theirs = ours[:, kept], theirs[:, kept]
    if not (ours.any(axis=(1, 2)).all() and theirs.any(axis=(1, 2)).all()):
        raise InputError("one of the fields is empty or zero in the directions to compare")
    weights = solid_angles(directions)[kept]
    return [
        Comparison(frequency, len(weights), pattern_error(a, b, weights, fit_scale=fit_scale))
        for frequency, a, b in zip(shared.tolist(), ours, theirs, strict=True)
    ]


def region_error_db(found: Modes, true: Modes, region: Cone) -> float:
    """The RMS pattern error over a region, against the peak of the whole pattern."""
    directions, weights = region.quadrature(max(found.degree, true.degree))
    errors = np.linalg.norm(found.far_field(directions) - true.far_field(directions), axis=-1)
    peak = pattern_metrics(true.pattern(), true.mean_square, true.degree).peak_field
    return decibels(weighted_rms(errors, weights) / peak)


def _on_common_directions(field: Field, reference: Field) -> tuple[Directions, Complex, Complex]:
    ours, found = _look_up(field, reference.directions)
    if found.all():
        return reference.directions, ours, reference.values
    theirs, found_back = _look_up(reference, field.directions)
    if found_back.all():
        return field.directions, field.values, theirs
    if (resampled := _resample(field, reference.directions)) is not None:
        return reference.directions, resampled, reference.values
    if (resampled := _resample(reference, field.directions)) is not None:
        return field.directions, field.values, resampled
    if found.sum() < min(len(field), len(reference)) / 10:
        raise InputError(
            "the two share few directions, and neither is a fine regular grid over the whole "
            "sphere that could be interpolated exactly"
        )
    return reference.directions[found], ours[:, found], reference.values[:, found]


def _look_up(field: Field, directions: Directions) -> tuple[Complex, Mask]:
    """The field's nearest samples in the basis of `directions`, and which are those directions."""
    index, distance = field.directions.nearest(directions)
    values = np.einsum("fpx,pcx->fpc", field.cartesian()[:, index], directions.basis)
    return values, distance < SAME_DIRECTION


def _resample(field: Field, directions: Directions) -> Complex | None:
    """Interpolate by spherical waves; None unless the field is a whole grid that resolves it."""
    try:
        modes = modes_of(field)
    except InputError:
        return None
    return field_of(modes, directions).values
