"""The spheres with which a far field is analysed as a scan: its own size, and a great distance."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from chamber.arrays import Real
from chamber.fields.field import Field, wavenumber
from chamber.limits import MAX_DEGREE
from chamber.reconstruction.estimate import Estimate, Spheres
from chamber.reconstruction.tapered import reconstruct_tapered
from chamber.waves.expansion import trimmed
from chamber.waves.functions import truncation_degree
from chamber.waves.modes import Modes
from chamber.waves.resolution import resolved_degree

_MARGIN = truncation_degree(0, 0)
_PHASE_ERROR = 1e-6
_OUTSIDE_SHARE = 1e-7
_EXPLAINED = 1e-4
_GROWTH = 1.4


def distant_spheres(frequencies: Real, minimum: float) -> Spheres:
    """So far out that no mode's phase, n^2 / (2 k r), differs from that at infinity."""
    needed = max(truncation_degree(f, minimum) ** 2 / (2 * wavenumber(f)) for f in frequencies)
    return Spheres(float(10 ** np.ceil(np.log10(needed / _PHASE_ERROR))), minimum)


def minimum_sphere(modes: Sequence[Modes], sampled: bool) -> float:
    """The radius in m of the least sphere that can radiate a pattern, to three digits.

    If the modes come from `sampled` values, it is no larger than their grid resolves.
    """
    most = _greatest_size(modes[-1].degree if sampled else MAX_DEGREE)
    radius = max(_spectral_radius(modes[0]), _spectral_radius(modes[-1]))
    return float(f"{min(radius, most / wavenumber(modes[-1].frequency)):.3g}")


def fitted_sphere(field: Field, given: float | None) -> tuple[float, Estimate]:
    """For samples that do not fix the modes: a radius in m, and the fit at the highest frequency.

    Unless it is `given`, it is the least that predicts each sample about as well as any other.
    """
    field = field.at_frequencies(field.frequencies[-1:])
    k = wavenumber(float(field.frequencies[0]))
    most = max(_greatest_size(int(resolved_degree(field.directions)) + 1), 1)
    sizes = np.geomspace(1, most, int(np.log(most) / np.log(_GROWTH)) + 2)
    enough, errors, fits = _EXPLAINED * np.abs(field.values).max(), {}, {}
    for radius in [given] if given else [float(f"{size / k:.3g}") for size in sizes]:
        spheres = distant_spheres(field.frequencies, radius)
        (fit,) = reconstruct_tapered(field.as_near_field(spheres.measurement), spheres, 4)
        fits[radius], errors[radius] = fit, fit.held_out * spheres.measurement
        if errors[radius] < enough and fit.modes.share_beyond(radius) < 10 * _OUTSIDE_SHARE:
            return radius, fit
    radius = next(r for r, error in errors.items() if error < 1.4 * min(errors.values()))
    return radius, fits[radius]


def _greatest_size(degree: int) -> float:
    """The k r0 whose modes a grid that resolves this degree still fixes."""
    return 0.99 * max(min(degree, MAX_DEGREE) - _MARGIN, min(degree / 2, _MARGIN))


def _spectral_radius(modes: Modes) -> float:
    k = wavenumber(modes.frequency)
    if not modes.coefficients.any():
        return 1 / k
    modes = Modes(modes.frequency, trimmed(modes.coefficients, MAX_DEGREE))
    per_degree = modes.by_degree

    def suffices(size: int) -> bool:
        left_out = per_degree[size + _MARGIN - 1 :].sum()
        return max(left_out, modes.share_beyond(size / k)) < _OUTSIDE_SHARE

    return (bisect_left(range(1, modes.degree + 1), True, key=suffices) + 1) / k
