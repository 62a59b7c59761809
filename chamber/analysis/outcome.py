"""A fit as a result: with what the screening doubts, and what the user should be told."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from chamber.analysis.far.sphere import distant_spheres
from chamber.analysis.patterns import far_field_of
from chamber.analysis.result import FarField, Pattern, Result, Scan
from chamber.analysis.screening import Answers
from chamber.analysis.screening.components import without_polarisation
from chamber.analysis.screening.geometry import (
    error_at_radius,
    likely_radius,
    radius_warnings,
    sampling_warnings,
)
from chamber.analysis.screening.ground import with_image
from chamber.analysis.screening.repeats import judge_repeats
from chamber.arrays import Mask
from chamber.corrections.phase_sign import ADVICE, arrives_early
from chamber.fields.directions import Directions
from chamber.fields.field import Field, wavenumber
from chamber.fields.levels import decibels
from chamber.fields.reliable import extrapolated
from chamber.reconstruction.estimate import Estimate
from chamber.reconstruction.support import Support
from chamber.reconstruction.tracking import Tracker

_POOR_ERROR_DB = -30.0
_COARSE_ERROR_DB = -35.0
_OUTSIDE_SHARE_DB = -50.0
_BELOW_THE_ERROR_DB = -25.0
"""A share from outside the sphere that is so much weaker than the error may be part of that."""

_SAME_DIRECTIVITY_DB = 0.5

_MEASURED_NOISE = 1e-4
"""Against the peak. With more noise in one component, the other cannot be exactly zero."""

_USUAL_CROSS_POLAR = 0.1

_NO_DIRECTIVITY = (0.75, 3.0, 0.3)
"""There is none if less of the sphere is covered than the first, its interval is wider than the
second in dB, and the field at the edge of the samples is stronger than the third of the peak."""


def analyse_fit(name: str, samples: Field, answers: Answers, tracker: Tracker) -> Result:
    """Transform the reconstruction of some samples, and measure the pattern."""
    estimates, model = tracker.all_frequencies(), tracker.model
    is_extrapolated = partial(
        extrapolated,
        sampled=(with_image(samples) if answers.rest == "ground plane" else samples).directions,
        degree=estimates[-1].modes.degree,
        blur=model.spheres.blur,
    )
    scan = Scan(samples, model.method, model.spheres, answers)
    result = result_of(name, scan, estimates, is_extrapolated)
    signs = _phase_sign_warnings(scan, result.far.patterns[-1], model.support)
    return replace(result, warnings=(*tracker.warnings, *result.warnings, *signs))


def result_of(
    name: str,
    scan: Scan,
    estimates: Sequence[Estimate],
    is_extrapolated: Callable[[Directions], Mask],
) -> Result:
    answers, estimates = _with_doubts(scan, estimates)
    far = far_field_of(estimates, is_extrapolated, ground=answers.rest == "ground plane")
    scan = replace(scan, answers=_with_coverage(answers, far, scan.near_field))
    return Result(name, scan, far, (*scan.answers.warnings, *pattern_warnings(far.patterns, scan)))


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
    others += (
        [distant_spheres(scan.near_field.frequencies, spheres.minimum).measurement]
        if answers.may_be_far
        else []
    )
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
    least_covered, widest_db, strongest_edge = _NO_DIRECTIVITY
    widths = np.array([np.ptp(p.intervals.figures["directivity_dbi"]) for p in far.patterns])
    is_open = answers.rest in ("extrapolated", "faded") and answers.covered < least_covered
    if not (is_open and far.extrapolated.any() and widths.max() > widest_db):
        return answers
    depth = far.grid[far.extrapolated].nearest(samples.directions)[1]
    power = np.sum(np.abs(samples.values[widths.argmax()]) ** 2, axis=1)
    if power[depth <= np.quantile(depth, 0.15)].mean() < strongest_edge**2 * power.max():
        return answers
    return answers.noting(
        f"The data cover {answers.covered:.0%} of the sphere, and the field is strong at their "
        "edge, so they do not give the directivity. If a ground plane hides the lower half, give "
        "--ground-plane.",
        unknown=("directivity_dbi",),
    )


def pattern_warnings(patterns: tuple[Pattern, ...], scan: Scan) -> Iterator[str]:
    spheres, answers = scan.spheres, scan.answers
    worst = max(patterns, key=lambda pattern: pattern.estimate.outside_share)
    share_db = decibels(worst.estimate.outside_share**0.5)
    is_seen = (
        share_db
        > (worst.estimated_error_measured_db or 0)
        + worst.metrics.directivity_dbi
        + _BELOW_THE_ERROR_DB
    )
    if share_db > _OUTSIDE_SHARE_DB and is_seen and not answers.size_is_derived:
        yield (
            f"At {worst.frequency / 1e9:g} GHz, at least {share_db:.0f} dB of the power cannot "
            f"come from a minimum sphere of {spheres.minimum:g} m. Either that radius is too "
            "small, or the mount, the cable or the room radiates too."
        )
    measured = [pattern.estimated_error_measured_db for pattern in patterns]
    if (
        answers.is_far
        and answers.covered > 0.97
        and any((db or 0) > _POOR_ERROR_DB for db in measured)
    ):
        yield (
            "The sampling is too coarse for this pattern: its values do not predict their "
            "neighbours. Export it in smaller steps, or with the origin nearer the antenna."
        )
    if not (answers.is_far or scan.surface):
        yield from radius_warnings(spheres)
        if answers.resolved is not None and any(
            db is None or db > _COARSE_ERROR_DB for db in measured
        ):
            frequencies = scan.near_field.frequencies
            yield from sampling_warnings(answers.resolved, frequencies, spheres.minimum)
    if answers.directivity_dbi is not None and "directivity_dbi" not in answers.unknown:
        ours = np.array([pattern.metrics.directivity_dbi for pattern in patterns])
        index = int(np.abs(ours - answers.directivity_dbi).argmax())
        if abs(ours[index] - (own := answers.directivity_dbi[index])) > _SAME_DIRECTIVITY_DB:
            yield (
                f"At {patterns[index].frequency / 1e9:g} GHz the file's own directivity reaches "
                f"{own:.2f} dBi, but its fields give {ours[index]:.2f} dBi."
            )
    worst = max(patterns, key=lambda pattern: pattern.estimated_error_db)
    if worst.estimated_error_db > _POOR_ERROR_DB:
        measured_db = worst.estimated_error_measured_db
        advice = "Do not rely on this pattern: it needs more points, or less noise."
        if measured_db is not None and measured_db <= _POOR_ERROR_DB:
            advice = f"Outside the extrapolated directions it is {measured_db:.0f} dB."
        elif np.max(answers.doubt) > 10 ** (_POOR_ERROR_DB / 20):
            advice = "Do not rely on this pattern."
        yield (
            f"At {worst.frequency / 1e9:g} GHz the estimated error is "
            f"{worst.estimated_error_db:.0f} dB. {advice}"
        )


def _phase_sign_warnings(scan: Scan, pattern: Pattern, support: Support | None) -> Iterator[str]:
    """A conjugated field is that of the antenna inverted through the centre, with time reversed."""
    samples, spheres = scan.near_field, scan.spheres
    if arrives_early(samples.frequencies, samples.values, spheres.measurement, spheres.minimum):
        yield f"The signal seems to arrive before it is sent; {ADVICE}."
    elif support:
        reach = np.array(support.size) / 2 + np.pi / 2 / wavenumber(pattern.frequency)
        own, inverted = (
            (np.abs(sign * pattern.phase_centre - support.centre) < reach).all() for sign in (1, -1)
        )
        if inverted and not own:
            yield f"The field comes from opposite the antenna's stated support; {ADVICE}."
