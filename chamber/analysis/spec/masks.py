"""The levels along a mask's cut, with their intervals."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from chamber.analysis.spec.judging import TOO_COARSE, CutLevels
from chamber.analysis.spec.lines import CutMask
from chamber.analysis.views import Levels, quantities_of
from chamber.arrays import Mask, Real
from chamber.corrections.gain import ISOTROPIC
from chamber.fields.components import BASES, magnitude_of
from chamber.fields.cut import wrapped
from chamber.fields.directions import Directions
from chamber.fields.levels import decibels

if TYPE_CHECKING:
    from chamber.analysis.cuts.result import CutResult
    from chamber.analysis.result import Result

_ERRORS = 1.5
"""A magnitude's 95 % interval in RMS errors, if all of the error lies in its component."""

_NEAR_POLE = np.radians(1.5)

_NUDGE = 1e-4
"""In radians: the step over which the slope of a cut is taken."""

_STEPS_PER_DEGREE = 16
"""Angles in half a turn, per mode degree. The top of a lobe is missed by 0.05 dB at most."""


def levels_on_sphere(result: Result, mask: CutMask, index: int) -> CutLevels | str:
    if mask.quantity not in quantities_of(result):
        return f"The result does not give the {mask.quantity.replace('_', ' ')}."
    pattern, answers = result.far.patterns[index], result.scan.answers
    if answers.lacks_polarisation and mask.component != "total":
        return "One polarisation was not measured."
    if not pattern.has_intervals:
        return TOO_COARSE
    angles = mask.angles(180 / (_STEPS_PER_DEGREE * pattern.estimate.modes.degree))
    directions = mask.plane.directions(np.radians(angles), pattern.metrics)
    if mask.plane.cut is None and (kept := _are_defined(mask, directions)).any():
        angles, directions = angles[kept], directions[kept]
    levels = Levels.of(result, index, directions, mask.quantity)
    own, error, intervals = levels.components[mask.component], levels.error, pattern.intervals
    if mask.plane.cut is None:  # the plane moves with the peak
        shift = np.radians(np.ptp(intervals.figures["peak_theta_deg"])) / 2 / _ERRORS
        beside = mask.plane.directions(np.radians(angles) + _NUDGE, pattern.metrics)
        nudged = Levels.of(result, index, beside, mask.quantity).components[mask.component]
        error = np.hypot(error, shift * (nudged - own) / _NUDGE)
    if result.scan.surface or answers.rest == "faded":  # the field there is only assumed
        own = np.where(levels.extrapolated, np.nan, own)
    reference_db = intervals.peak_db if mask.quantity == "relative" else intervals.power_db
    cut = _with_intervals(angles, own, error, float(np.abs(reference_db).max()))
    return replace(cut, extrapolated=levels.extrapolated)


def levels_on_cut(result: CutResult, mask: CutMask, index: int) -> CutLevels | str:
    """The scatter of the readings about the cut stands for its error."""
    pattern, own, wanted = result.patterns[index], result.cut, mask.plane.cut
    if not (wanted and wanted.along == own.along and np.isclose(wanted.fixed, own.fixed)):
        return "Another cut was measured."
    if mask.quantity == "directivity" or (mask.quantity != "relative" and not result.has_gain):
        return f"The result does not give the {mask.quantity.replace('_', ' ')}."
    angles = mask.angles(180 / (_STEPS_PER_DEGREE * pattern.series.degree))
    arc, peak = result.arc, pattern.figures.peak_field
    along = wrapped(np.radians(angles), (arc.start + arc.stop) / 2)
    field = result.field_at(along).values[index]
    if mask.component == "total":
        field = np.nan_to_num(field)
    level = magnitude_of(mask.component, field, own.directions(along).phi, result.co_polar)
    if np.isnan(level).all():
        return "That component was not measured."
    if not arc.is_full_turn:
        level[(along < arc.start - 1e-6) | (along > arc.stop + 1e-6)] = np.nan
    reference = peak if mask.quantity == "relative" else ISOTROPIC
    error = np.full(len(angles), (pattern.misfit or 0.0) * peak / reference)
    return _with_intervals(angles, level / reference, error, 0.0)


def _are_defined(mask: CutMask, directions: Directions) -> Mask:
    """Along a plane that just misses a pole, the unit vectors turn all the way round near it."""
    at_top = mask.component in BASES["theta_phi"]
    at_bottom = at_top or mask.component in BASES["ludwig3"]
    theta = directions.theta
    return ~((at_top & (theta < _NEAR_POLE)) | (at_bottom & (theta > np.pi - _NEAR_POLE)))


def _with_intervals(angles: Real, levels: Real, errors: Real, reference_db: float) -> CutLevels:
    """`reference_db` is how far the field that counts as 0 dB may be off."""
    reach = np.hypot(_ERRORS * errors, levels * (10 ** (reference_db / 20) - 1))
    low, high = np.maximum(levels - reach, 0), levels + reach
    return CutLevels(angles, decibels(levels), decibels(low), decibels(high))
