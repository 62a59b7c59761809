"""The spheres with which a far field is analysed as a scan: its own size, and a great distance."""

from bisect import bisect_left
from contextlib import suppress

import numpy as np

from chamber.arrays import Real
from chamber.errors import InputError
from chamber.fields.field import Field, wavenumber
from chamber.fields.grid import Grid
from chamber.formats import Contents
from chamber.limits import MAX_DEGREE
from chamber.reconstruction.estimate import Spheres
from chamber.reconstruction.tapered import reconstruct_tapered
from chamber.waves.expansion import trimmed
from chamber.waves.functions import truncation_degree
from chamber.waves.modes import Modes

_MARGIN = truncation_degree(0, 0)
_PHASE_ERROR = 1e-6
_OUTSIDE_SHARE = 1e-7
_EXPLAINED = 1e-4
_GROWTH = 1.4


def distant_spheres(frequencies: Real, minimum: float) -> Spheres:
    """So far out that no mode's phase, n^2 / (2 k r), differs from that at infinity."""
    needed = max(truncation_degree(f, minimum) ** 2 / (2 * wavenumber(f)) for f in frequencies)
    return Spheres(float(10 ** np.ceil(np.log10(needed / _PHASE_ERROR))), minimum)


def evenly_resolved(contents: Contents) -> Contents:
    """A whole grid with few meridians as its modes: a fit would take their low m for any m."""
    grid = Grid.of(contents.stored) if isinstance(contents.stored, Field) else None
    if grid and grid.is_whole and len(grid.phi) < 2 * len(grid.theta) - 2:
        with suppress(InputError):
            return Contents(contents.modes, contents.kind)
    return contents


def minimum_sphere(contents: Contents) -> float:
    """The radius in m of the least sphere that can radiate the pattern, to three digits."""
    whole = None
    with suppress(InputError):
        whole = contents.modes
    if whole is None:
        radius = _fitted_radius(contents.field)
    else:
        sampled = isinstance(contents.stored, Field)
        most = _greatest_size(whole[-1].degree if sampled else MAX_DEGREE)
        radius = min(
            max(_spectral_radius(whole[0]), _spectral_radius(whole[-1])),
            most / wavenumber(whole[-1].frequency),
        )
    return float(f"{radius:.3g}")


def _greatest_size(degree: int) -> float:
    """The k r0 whose modes a grid that resolves this degree still fixes."""
    return 0.99 * max(min(degree, MAX_DEGREE) - _MARGIN, min(degree / 2, _MARGIN))


def _spectral_radius(modes: Modes) -> float:
    k = wavenumber(modes.frequency)
    if not modes.coefficients.any():
        return 1 / k
    modes = Modes(modes.frequency, trimmed(modes.coefficients, MAX_DEGREE))
    per_degree = modes.spectrum().sum(axis=1)

    def suffices(size: int) -> bool:
        left_out = per_degree[size + _MARGIN - 1 :].sum()
        return max(left_out, modes.share_beyond(size / k)) < _OUTSIDE_SHARE

    return (bisect_left(range(1, modes.degree + 1), True, key=suffices) + 1) / k


def _fitted_radius(field: Field) -> float:
    """On part of the sphere: the least that predicts each sample about as well as any other."""
    field = field.at_frequencies(field.frequencies[-1:]).merge_repeats()
    grid = Grid.of(field)
    if grid is None or not grid.is_full_turn or len(grid.theta) < 2 or not field.values.any():
        raise InputError(
            "this far field does not show how large its antenna is: it has no whole rings of phi, "
            "or is zero. Give --min-sphere, the radius of the least sphere that holds the antenna"
        )
    frequency = float(field.frequencies[0])
    most = _greatest_size(int(min(180 / (grid.theta[1] - grid.theta[0]), len(grid.phi) / 2)))
    enough, errors = _EXPLAINED * np.abs(field.values).max(), {}
    for size in np.geomspace(1, max(most, 1), int(np.log(max(most, 1)) / np.log(_GROWTH)) + 2):
        spheres = distant_spheres(field.frequencies, float(size) / wavenumber(frequency))
        (estimate,) = reconstruct_tapered(field.as_near_field(spheres.measurement), spheres, 2)
        errors[spheres.minimum] = estimate.held_out * spheres.measurement
        fits = estimate.modes.share_beyond(spheres.minimum) < 10 * _OUTSIDE_SHARE
        if fits and errors[spheres.minimum] < enough:
            return spheres.minimum
    return next(radius for radius, error in errors.items() if error < 1.4 * min(errors.values()))
