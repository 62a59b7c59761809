"""The pattern error of a field against a reference."""

from dataclasses import dataclass

import numpy as np

from chamber.arrays import Complex, Real
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.fields.levels import decibels


@dataclass(frozen=True)
class PatternError:
    """Figures of d = |F - F0| / max |F0|, where |.| is the norm over both complex components.

    Attributes:
        rms_db: the root of the solid-angle mean of d^2.
        peak_db: the largest d.
        magnitude_rms_db: as `rms_db`, for ||F| - |F0||, which ignores phase and polarisation.
        ratio_rms_db: the RMS of 20 log |F| / |F0| where the reference is within 30 dB of its peak.
            These last two are the two readings of equation 11 of Peng et al.
        scale: the factor that F was multiplied by first; 1 unless it was fitted.
    """

    rms_db: float
    peak_db: float
    magnitude_rms_db: float
    ratio_rms_db: float
    scale: complex


def pattern_error(
    field: Complex, reference: Complex, weights: Real, *, fit_scale: bool = False
) -> PatternError:
    """Compare two fields (P, 2) in directions that stand for the solid angles `weights` (P,)."""
    scale = 1 + 0j
    if fit_scale:
        weighted = weights[:, None] * field
        scale = complex(np.vdot(weighted, reference) / np.vdot(weighted, field))
    magnitude = np.linalg.norm(scale * field, axis=-1)
    reference_magnitude = np.linalg.norm(reference, axis=-1)
    peak = reference_magnitude.max()
    difference = np.linalg.norm(scale * field - reference, axis=-1) / peak
    strong = reference_magnitude > peak * 10 ** (-30 / 20)
    return PatternError(
        rms_db=decibels(weighted_rms(difference, weights)),
        peak_db=decibels(float(difference.max())),
        magnitude_rms_db=decibels(weighted_rms((magnitude - reference_magnitude) / peak, weights)),
        ratio_rms_db=weighted_rms(
            decibels(magnitude[strong] / reference_magnitude[strong]), weights[strong]
        ),
        scale=scale,
    )


def weighted_rms(values: Real, weights: Real) -> float:
    return float(np.sqrt(np.average(values**2, weights=weights)))


def solid_angles(directions: Directions) -> Real:
    """(P,): the solid angle that each direction stands for, in a set that may leave gaps.

    Directions on rings share their ring's band. Others get the part of the sphere that is nearest
    to them, as far as a few typical spacings.
    """
    theta, ring, counts = np.unique(
        np.round(directions.theta / SAME_DIRECTION), return_inverse=True, return_counts=True
    )
    if len(theta) == 1:
        return np.full(len(directions), 1 / len(directions))
    if counts.mean() >= 4:
        theta = np.pad(theta * SAME_DIRECTION, 1, mode="reflect", reflect_type="odd")
        edges = np.clip((theta[1:] + theta[:-1]) / 2, 0, np.pi)
        return (-2 * np.pi * np.diff(np.cos(edges)) / counts)[ring]
    probes = Directions.spiral(max(20_000, 20 * len(directions)))
    owner, distance = directions.nearest(probes)
    spacing = np.sqrt(4 * np.pi * np.median(np.bincount(owner)) / len(probes))
    owned = np.bincount(owner[distance < 2 * spacing], minlength=len(directions))
    return 4 * np.pi * np.maximum(owned, 0.5) / len(probes)
