"""The rotations that make two patterns most alike, found among all rotations.

The peak of one pattern must land where the other is strong. So each strong direction is tried, with
every roll about it, and the best of those trials are refined by least squares.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from chamber.analysis.overlay.dataset import Dataset
from chamber.analysis.overlay.likeness import NO_OVERLAP, Likeness, Table
from chamber.analysis.overlay.pair import leads, match_frequencies, spread
from chamber.arrays import Index, Real
from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.grid import even_steps
from chamber.fields.patterns import power_of

_MOST_FREQUENCIES = 3
_ROUGH_PROBES, _FINE_PROBES = 150, 800
_STRONG = 10 ** (-5 / 10)
"""Of the greatest power."""

_TARGETS, _ROLLS, _AT_ONCE = 120, 36, 500
_STARTS, _APART = 10, np.radians(25)
"""So many trials are refined, no two of which are closer than this."""

_HOPELESS = 0.25
"""A trial whose mismatch exceeds the best trial's by this much is not refined."""

_AS_GOOD, _EXACT = 1.3, 1e-5
"""Mismatches are equal if they differ by less than this factor, and this amount."""

_SAME = np.radians(10)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A rotation that fits. With `is_free`, any further turn about one axis fits as well."""

    rotation: Rotation
    mismatch: float
    is_free: bool = False


def best_rotations(pattern: Dataset, reference: Dataset) -> list[Candidate]:
    """All that fit about equally well, the smallest first. Each is for `pattern.rotated`."""
    matches = match_frequencies(pattern, reference)
    ours, theirs = matches[spread(len(matches), _MOST_FREQUENCIES)].T
    is_inverse = leads(pattern, reference)
    probed, tabled = (pattern, reference) if is_inverse else (reference, pattern)
    if tabled.coverage.cuts:
        raise InputError(
            f"{pattern.name} and {reference.name} both hold only cuts, which do not show how the "
            "frames are turned; leave out --align-frame, or give the angles with --rotate"
        )
    likeness = _likeness(probed, tabled, *((ours, theirs) if is_inverse else (theirs, ours)))
    fine = likeness.thinned(_FINE_PROBES)
    found = [_refined(fine, start, np.eye(3)) for start in _starts(likeness)]
    if (least := min(one.mismatch for one in found)) >= NO_OVERLAP:
        raise InputError(
            f"no rotation makes {pattern.name} and {reference.name} overlap enough to compare them"
        )
    limit = _AS_GOOD * least + _EXACT
    tied = [_smallest(fine, one, limit) for one in _distinct(found) if one.mismatch <= limit]
    return [
        Candidate(one.rotation.inv(), one.mismatch, one.is_free) if is_inverse else one
        for one in sorted(_distinct(tied), key=lambda one: round(one.rotation.magnitude(), 3))
    ]


def _likeness(probed: Dataset, tabled: Dataset, own: Index, others: Index) -> Likeness:
    coverage = probed.coverage
    if not (kept := coverage.is_measured(coverage.directions)).any():
        kept = coverage.is_given(coverage.directions)
    probes = coverage.directions[kept]
    fields = np.array(list(map(probed.on(probes), own)))
    if not fields.any(axis=(1, 2)).all():
        raise InputError(f"{probed.name} is empty or zero in the directions to compare")
    fields /= np.abs(fields).max(axis=(1, 2), keepdims=True)
    polarised = probed.has_phase and tabled.has_phase
    return Likeness(Table.of(tabled, others), probes, fields, coverage.weights[kept], polarised)


def _starts(likeness: Likeness) -> list[Rotation]:
    """No rotation, and the best trials at the middle frequency."""
    index, rough = len(likeness.fields) // 2, likeness.thinned(_ROUGH_PROBES)
    peak = likeness.probes[power_of(likeness.fields[index]).argmax(axis=0, keepdims=True)]
    rolls = Rotation.from_euler("z", 2 * np.pi * np.arange(_ROLLS)[:, None] / _ROLLS).as_matrix()
    trials = _frames(_targets(likeness.table, index))[:, None] @ rolls @ _frames(peak)[0].T
    trials = trials.reshape(-1, 3, 3)
    chunks = np.array_split(trials, -(-len(trials) // _AT_ONCE))
    mismatches = np.concatenate([rough.rough_mismatches(chunk, index) for chunk in chunks])
    order = np.argsort(mismatches)
    left = Rotation.from_matrix(trials[order[mismatches[order] < mismatches.min() + _HOPELESS]])
    starts = [Rotation.identity()]
    while len(starts) <= _STARTS:
        starts.append(left[0])
        if not (apart := (left * left[0].inv()).magnitude() > _APART).any():
            break
        left = left[apart]
    return starts


def _targets(table: Table, index: int) -> Directions:
    """Directions that are spread over the strong part of a pattern, the peak of each lobe first."""
    grid, steps = even_steps(np.pi / table.steps), table.steps
    power = (
        np.sum(np.abs(table.values[index, :, : steps + 1]) ** 2, axis=0) * table.measured
    ).ravel()
    strong = np.flatnonzero(power >= _STRONG * power.max())
    area = np.sin(grid.theta[strong]).sum() * (np.pi / steps) ** 2
    closeness = np.cos(0.85 * np.sqrt(area / _TARGETS) + 1e-6)
    left, targets = grid[strong[np.argsort(-power[strong])]].vectors, []
    while len(left):
        targets.append(left[0])
        left = left[left @ left[0] < closeness]
    return Directions.towards(np.array(targets))


def _frames(directions: Directions) -> Real:
    """(P, 3, 3): rotations that take +z to each direction."""
    return np.concatenate([directions.basis, directions.vectors[:, None]], axis=1).mT


def _refined(likeness: Likeness, start: Rotation, axes: Real) -> Candidate:
    """By turning about the `axes` (A, 3) of the probes' frame."""
    if not (weights := likeness.overlap(start.as_matrix())).any():
        return Candidate(start, NO_OVERLAP)

    def turned(angles: Real) -> Rotation:
        return start * Rotation.from_rotvec(angles @ axes)

    fit = least_squares(
        lambda angles: likeness.residuals(turned(angles).as_matrix(), weights),
        np.zeros(len(axes)),
        method="lm",
        x_scale=1.0,
        ftol=1e-5,
        max_nfev=60,
    )
    return Candidate(turned(fit.x), likeness.mismatch(turned(fit.x).as_matrix()))


def _smallest(likeness: Likeness, found: Candidate, limit: float) -> Candidate:
    """If the pattern has an axis of symmetry, the turn about it is left out."""
    rotation, weights = found.rotation, likeness.overlap(found.rotation.as_matrix())

    def turned(vector: Real) -> Real:
        return (rotation * Rotation.from_rotvec(vector)).as_matrix()

    slopes = [
        likeness.residuals(turned(step), weights) - likeness.residuals(turned(-step), weights)
        for step in 0.02 * np.eye(3)
    ]
    *across, axis = np.linalg.svd(slopes, full_matrices=False)[0].T
    for angle in (0.9, 2.2):
        if (
            _refined(
                likeness, Rotation.from_matrix(turned(angle * axis)), np.array(across)
            ).mismatch
            > limit
        ):
            return found
    direct = Rotation.align_vectors(rotation.apply(axis), axis)[0]
    least = _refined(likeness, direct, np.array(across))
    return Candidate(least.rotation, least.mismatch, True) if least.mismatch <= limit else found


def _distinct(candidates: list[Candidate]) -> list[Candidate]:
    """Of those that are close together, the one that fits best."""
    kept: list[Candidate] = []
    for one in sorted(candidates, key=lambda one: one.mismatch):
        if all((one.rotation * other.rotation.inv()).magnitude() > _SAME for other in kept):
            kept.append(one)
    return kept
