"""A fit as a result: with the questions of the screening that only a fit can answer."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from chamber.analysis.advice import (
    POOR_ERROR_DB,
    pattern_warnings,
    phase_sign_warnings,
    worst_measured_db,
)
from chamber.analysis.far.sphere import distant_spheres
from chamber.analysis.hidden_beams import with_hidden_beams
from chamber.analysis.patterns import far_field_of
from chamber.analysis.result import FarField, Result, Scan
from chamber.analysis.screening import Answers, Stated, screen
from chamber.analysis.screening.components import without_polarisation
from chamber.analysis.screening.geometry import (
    error_at_radius,
    likely_radius,
)
from chamber.analysis.screening.ground import with_image
from chamber.analysis.screening.repeats import judge_repeats
from chamber.arrays import Mask
from chamber.corrections.chain import Corrected
from chamber.fields.directions import Directions
from chamber.fields.error import solid_angles
from chamber.fields.field import Field
from chamber.fields.levels import decibels
from chamber.fields.patterns import power_of
from chamber.fields.reliable import extrapolated
from chamber.reconstruction.estimate import Estimate
from chamber.reconstruction.tracking import Tracker

_MEASURED_NOISE = 1e-4
"""Against the peak. With more noise in one component, the other cannot be exactly zero."""

_USUAL_CROSS_POLAR = 0.1

_LEAST_COVERED, _WIDEST_INTERVAL_DB, _STRONGEST_EDGE = 0.75, 3.0, 0.3
"""There is no directivity if all three are passed: the share of the sphere, the width of its
interval, and the field at the edge of the samples against the peak."""


def analyse_fit(
    name: str, samples: Field, answers: Answers, tracker: Tracker, is_deciding: bool = False
) -> Result:
    """Transform the reconstruction of some samples, and measure the pattern."""
    estimates, model = tracker.all_frequencies(), tracker.model
    is_extrapolated = partial(
        extrapolated,
        sampled=(with_image(samples) if answers.rest == "ground plane" else samples).directions,
        degree=estimates[-1].modes.degree,
        blur=model.spheres.blur,
    )
    scan = Scan(samples, model.method, model.spheres, answers)
    result = result_of(name, scan, estimates, is_extrapolated, is_deciding)
    signs = phase_sign_warnings(scan, result.far.patterns[-1], model.support)
    return replace(result, warnings=(*tracker.warnings, *result.warnings, *signs))


def analyse_corrected(
    name: str, corrected: Corrected, tracker: Tracker, is_deciding: bool
) -> Result:
    """The same for a run's own readings, stepped or along a path."""
    if not isinstance(pairs := corrected.scan, Field):
        modes = [estimate.modes for estimate in tracker.all_frequencies()]
        pairs = pairs.paired(modes, corrected.model.spheres)
    return analyse_fit(name, *screen(pairs, Stated(is_own=True)), tracker, is_deciding)


def result_of(
    name: str,
    scan: Scan,
    estimates: Sequence[Estimate],
    is_extrapolated: Callable[[Directions], Mask],
    is_deciding: bool = False,
) -> Result:
    answers, estimates = _with_doubts(scan, estimates)
    far = far_field_of(estimates, is_extrapolated, ground=answers.rest == "ground plane")
    answers = _with_coverage(answers, far, scan.near_field)
    scan = replace(scan, answers=_with_resolution(answers, far, scan.near_field))
    far = with_hidden_beams(far, scan)
    advice = pattern_warnings(far.patterns, scan, is_deciding)
    return Result(name, scan, far, (*scan.answers.warnings, *advice))


def _with_doubts(scan: Scan, estimates: Sequence[Estimate]) -> tuple[Answers, list[Estimate]]:
    """Finish the questions that need the fit's noise, and count all doubts as error."""
    spheres = scan.spheres
    strongest = scan.near_field.strongest
    noise = np.array([estimate.noise for estimate in estimates]) / strongest
    answers, peaks = judge_repeats(scan.answers, noise), strongest * spheres.measurement
    unsure = answers.zero_component and not (answers.lacks_polarisation or answers.is_far)
    if unsure and noise.max() > _MEASURED_NOISE:
        rms = np.sqrt([estimate.modes.mean_square for estimate in estimates])
        answers = without_polarisation(answers, _USUAL_CROSS_POLAR * rms / peaks)
    likely = None if answers.is_far else likely_radius(spheres)
    others = [likely[1]] if likely else []
    if answers.may_be_far:
        others.append(distant_spheres(scan.near_field.frequencies, spheres.minimum).measurement)
    doubted = []
    for estimate, doubt in zip(estimates, answers.doubt * peaks, strict=True):
        errors = [error_at_radius(estimate.modes, spheres.measurement, r) for r in others]
        unresolved = np.linalg.norm([estimate.unresolved, doubt, max(errors, default=0)])
        doubted.append(replace(estimate, unresolved=float(unresolved)))
    return answers, doubted


def _with_coverage(answers: Answers, far: FarField, samples: Field) -> Answers:
    if answers.rest == "none" and far.extrapolated.any():
        answers = replace(answers, rest="extrapolated")
    behind = any("front_to_back_db" in pattern.extrapolated_figures for pattern in far.patterns)
    if behind and answers.rest == "faded":
        answers = replace(answers, unknown=answers.unknown | {"front_to_back_db"})
    widths = np.array([np.ptp(p.intervals.figures["directivity_dbi"]) for p in far.patterns])
    is_open = answers.rest in ("extrapolated", "faded") and answers.covered < _LEAST_COVERED
    if not (is_open and far.extrapolated.any() and widths.max() > _WIDEST_INTERVAL_DB):
        return answers
    depth = far.grid[far.extrapolated].nearest(samples.directions)[1]
    power = np.sum(np.abs(samples.values[widths.argmax()]) ** 2, axis=1)
    if power[depth <= np.quantile(depth, 0.15)].mean() < _STRONGEST_EDGE**2 * power.max():
        return answers
    return answers.with_warning(
        f"The data cover {answers.covered:.0%} of the sphere, and the field is strong at their "
        "edge, so they do not give the directivity. If a ground plane hides the lower half, give "
        "--ground-plane.",
        unknown=("directivity_dbi",),
    )


def _with_resolution(answers: Answers, far: FarField, samples: Field) -> Answers:
    """The power of a whole far field may be resolved where its phase is not."""
    is_whole = answers.is_far and answers.rest == "none"
    if not (is_whole and worst_measured_db(far.patterns) > POOR_ERROR_DB):
        return answers
    power = power_of(samples.values[-1])
    ratio = power.max() / np.average(power, weights=solid_angles(samples.directions))
    return answers.with_warning(
        "The sampling is too coarse for this pattern: its values do not predict their neighbours. "
        f"Their magnitudes alone give {decibels(ratio**0.5):.2f} dBi at "
        f"{samples.frequencies[-1] / 1e9:g} GHz. Export it in smaller steps, or with the origin "
        "nearer the antenna.",
        marked=("directivity_dbi",),
    )
