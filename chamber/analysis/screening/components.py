"""Do the data have phase, and both polarisations?"""

from dataclasses import replace

import numpy as np

from chamber.analysis.screening.answers import Answers
from chamber.arrays import Complex, Real
from chamber.errors import InputError
from chamber.fields.directions import SAME_DIRECTION
from chamber.fields.field import Field

_ZERO = 1e-9
"""Against the strongest value. Files write nothing as 0, or as -200 dB."""

_CHECKED_FREQUENCIES = 4
"""So many frequencies show what the columns of a file hold."""

_NAMES = ("E_theta", "E_phi")
_NEAR_POLE = float(np.radians(16))


def joined_rows(field: Field, answers: Answers) -> tuple[Field, Answers]:
    """Where each direction has one row per polarisation, with zeros for the other, add them."""
    holds = np.abs(field.thinned(_CHECKED_FREQUENCIES).values).max(axis=0) > 0
    if holds.all(axis=1).any() or not holds.any(axis=0).all():
        return field, answers
    angles = np.round([field.directions.theta, field.directions.phi], 5)
    _, first, place = np.unique(angles, axis=1, return_index=True, return_inverse=True)
    if np.mean(np.bincount(place) > 1) < 0.5:
        return field, answers
    total = np.zeros((len(first), len(field.frequencies), 2), complex)
    np.add.at(total, place, field.values.swapaxes(0, 1))
    counts = np.column_stack([np.bincount(place, one) for one in holds.T])
    joined = replace(field[first], values=total.swapaxes(0, 1) / np.maximum(counts, 1))
    if halves := np.count_nonzero(np.bincount(place) == 1):
        raise InputError(
            f"the table has one row per polarisation, but {halves} of its {len(first)} directions "
            "have only one row; is it cut short?"
        )
    note = "Each direction has one row per polarisation. The rows are joined."
    return joined, answers.with_warning(note)


def check_components(field: Field, answers: Answers) -> Answers:
    strengths = np.abs(field.thinned(_CHECKED_FREQUENCIES).values).max(axis=(0, 1))
    is_zero = strengths <= _ZERO * strengths.max()
    answers = _check_phase(field, answers, single=bool(is_zero.any()))
    in_one_plane = np.linalg.matrix_rank(field.directions.vectors, 1e-3) < 3
    if not is_zero.any() or in_one_plane:  # a plane of symmetry has one component
        return answers
    answers = replace(answers, zero_component=_NAMES[int(is_zero.argmax())])
    evidence = _through_the_pole(field)
    return without_polarisation(answers, evidence) if evidence.max() > 1e-3 else answers


def without_polarisation(answers: Answers, doubt: Real) -> Answers:
    """For a component that is zero, although no antenna could radiate the other alone."""
    return replace(answers, lacks_polarisation=True).with_warning(
        f"{answers.zero_component} is zero everywhere, so one polarisation is missing. The pattern "
        "and the directivity lack it. Measure both, or check the columns of the file.",
        doubt=doubt,
        marked=("directivity_dbi",),
        unknown=("axial_ratio_db", "polarisation"),
    )


def refuse_magnitudes(values: Complex) -> None:
    """Those in decibels are nearly all negative."""
    if _is_real(values) and not 0 < np.mean(values[values != 0].real < 0) < 0.9:
        raise InputError(
            "the data have no phase: every value is real, and none changes sign. Magnitudes alone "
            "cannot be transformed; export the phase too, or real and imaginary parts"
        )


def _is_real(values: Complex) -> bool:
    return bool(np.abs(values.imag).max() <= _ZERO * np.abs(values).max())


def _check_phase(field: Field, answers: Answers, single: bool) -> Answers:
    """A source on the z axis, and a far field of one component, can have one phase all over."""
    values = field.values
    if (
        not _is_real(field.thinned(_CHECKED_FREQUENCIES).values)
        or _is_round(field)
        or (answers.is_far and single)
    ):
        return answers
    refuse_magnitudes(values)
    if answers.is_far:
        return answers
    return answers.with_warning(
        "Every value is real, so the data seem to have no phase. If the imaginary parts were "
        "lost, this pattern is wrong.",
        doubt=_rms(values) / np.linalg.norm(values, axis=-1).max(axis=1),
    )


def _is_round(field: Field) -> bool:
    """Whether the values depend on theta alone, and vanish at the poles as they then must."""
    _, first, ring = np.unique(
        field.directions.theta.round(5), return_index=True, return_inverse=True
    )
    at_pole = np.sin(field.directions.theta) < SAME_DIRECTION
    change = field.values - field.values[:, first[ring]] * ~at_pole[:, None]
    return bool(np.abs(change).max() < 1e-3 * np.abs(field.values).max())


def _through_the_pole(field: Field) -> Real:
    """(F,): the size of the missing component, against the peak, as far as a pole shows it.

    Along the axis, the two components are one field seen from meridians 90 degrees apart. A field
    of one component falls to zero there, at least as sin(theta) does.
    """
    sin, cos = np.sin(field.directions.theta), np.cos(field.directions.theta)
    level = np.zeros(len(field.frequencies))
    for side in (cos > 0, cos < 0):
        rings = np.unique(sin[side].round(5))[:2]
        if len(rings) < 2 or rings[0] > np.sin(_NEAR_POLE):
            continue
        inner, outer = (_rms(field.values[:, side & (abs(sin - r) < 1e-5)]) for r in rings)
        if rings[0] > SAME_DIRECTION:  # two rings can show it only where a beam covers the pole
            strong = inner > 0.5 * np.abs(field.values).max(axis=(1, 2))
            inner = inner * strong * (inner > 0.9 * outer)
        level = np.maximum(level, inner)
    return np.minimum(level, _rms(field.values)) / np.abs(field.values).max(axis=(1, 2))


def _rms(values: Complex) -> Real:
    """(F,), of values (F, P, 2)."""
    return np.sqrt(2 * np.mean(np.abs(values) ** 2, axis=(1, 2)))
