"""What the user should be told once the patterns and their errors are known."""

from collections.abc import Iterator, Sequence

import numpy as np

from chamber.analysis.result import Pattern, Scan
from chamber.analysis.screening.geometry import radius_warnings, sampling_warnings
from chamber.corrections.phase_sign import ADVICE, arrives_early
from chamber.fields.field import wavenumber
from chamber.fields.levels import decibels
from chamber.reconstruction.support import Support

POOR_ERROR_DB = -30.0
_COARSE_ERROR_DB = -35.0
_OUTSIDE_SHARE_DB = -50.0
_BELOW_THE_ERROR_DB = 25.0
"""A share from outside the sphere that is so much weaker than the error may be part of that."""

_SAME_DIRECTIVITY_DB = 0.5


def pattern_warnings(
    patterns: Sequence[Pattern], scan: Scan, is_deciding: bool = False
) -> Iterator[str]:
    """A run that `is_deciding` a spec takes few points on purpose."""
    spheres, answers = scan.spheres, scan.answers
    if not answers.size_is_derived:
        yield from _of_outside(patterns, spheres.minimum)
    if not (answers.is_far or scan.surface):
        yield from radius_warnings(spheres)
        is_coarse = worst_measured_db(patterns) > _COARSE_ERROR_DB and not is_deciding
        if answers.resolved is not None and is_coarse:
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
    worst_db = max(pattern.estimated_error_db for pattern in patterns)
    if not is_deciding:
        yield from _of_error(patterns, float(np.max(answers.doubt)))
    elif worst_db > _COARSE_ERROR_DB:
        yield (
            f"This run measured only what its spec needs. The pattern's estimated error is "
            f"{worst_db:.0f} dB, so rely on each figure only within its interval."
        )


def worst_measured_db(patterns: Sequence[Pattern]) -> float:
    """The estimated error in the measured directions; 0 dB if there are none."""
    return max(pattern.estimated_error_measured_db or 0 for pattern in patterns)


def _of_outside(patterns: Sequence[Pattern], min_sphere: float) -> Iterator[str]:
    worst = max(patterns, key=lambda pattern: pattern.estimate.outside_share)
    share_db = decibels(worst.estimate.outside_share**0.5)
    error_share_db = worst_measured_db([worst]) + worst.metrics.directivity_dbi
    if share_db > max(_OUTSIDE_SHARE_DB, error_share_db - _BELOW_THE_ERROR_DB):
        yield (
            f"At {worst.frequency / 1e9:g} GHz, at least {share_db:.0f} dB of the power cannot "
            f"come from a minimum sphere of {min_sphere:g} m. Either that radius is too "
            "small, or the mount, the cable or the room radiates too."
        )


def _of_error(patterns: Sequence[Pattern], doubt: float) -> Iterator[str]:
    worst = max(patterns, key=lambda pattern: pattern.estimated_error_db)
    if worst.estimated_error_db <= POOR_ERROR_DB:
        return
    advice = "Do not rely on this pattern: it needs more points, or less noise."
    if (measured_db := worst_measured_db([worst])) <= POOR_ERROR_DB:
        advice = f"Outside the extrapolated directions it is {measured_db:.0f} dB."
    elif decibels(doubt) > POOR_ERROR_DB:
        advice = "Do not rely on this pattern."
    yield (
        f"At {worst.frequency / 1e9:g} GHz the estimated error is "
        f"{worst.estimated_error_db:.0f} dB. {advice}"
    )


def phase_sign_warnings(scan: Scan, pattern: Pattern, support: Support | None) -> Iterator[str]:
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
