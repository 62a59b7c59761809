"""Gerchberg-Papoulis with a tapered spherical-wave filter, solved for its fixed point.

The iteration alternates between restoring the measured samples and filtering the spectrum. With
a soft window w_n on the spherical waves, it converges on the minimiser of

    |samples - A q|^2 / noise^2  +  sum |q_nm|^2 / (scale w_n),

which is also the mean of q given the samples, if q is Gaussian with variances scale w_n. So the
fixed point is solved for as such; the scale and the noise are those under which the samples are
most probable; and the same Gaussian says what error is left. Where the samples are too few to fix
every mode, the window is learned from them too.
"""

from collections.abc import Iterable, Iterator
from functools import cache, partial
from itertools import groupby
from threading import Lock

import numpy as np

from chamber.arrays import Real
from chamber.fields.directions import Directions
from chamber.fields.field import wavenumber
from chamber.fields.readings import (
    Samples,
    in_band,
    points_in,
    polarisation_of,
    varies_with_frequency,
)
from chamber.limits import MAX_DENSE_ENTRIES
from chamber.reconstruction.direct import fit_directly
from chamber.reconstruction.estimate import ERROR_DRAWS, Estimate, Spheres
from chamber.reconstruction.fit import Fit
from chamber.reconstruction.iterative import WELL_DETERMINED, IterativeSolver, readings_per_mode
from chamber.reconstruction.whole_grid import WholeGrid
from chamber.reconstruction.window import Sparse
from chamber.waves.cores import each
from chamber.waves.functions import mode_numbers, taper, truncation_degree
from chamber.waves.modes import Modes
from chamber.waves.resolution import resolved_degree
from chamber.waves.response import Response
from chamber.waves.system import System, find_rings

_FAST_FROM_DEGREE = 31
"""Below it, the slower fit is used, since its window lowers the noise in the top degrees."""

_MOST_EIGENVALUES = {False: 2800, True: 4500}
"""Past this many, scattered points go by iteration, unless a sampler needs many draws. It is less
exact where there are about as many readings as modes."""

_BLOCK_VALUES = 4_000_000


def reconstruct_tapered(
    samples: Samples, spheres: Spheres, draws: int = ERROR_DRAWS
) -> list[Estimate]:
    """One estimate per frequency, from pairs in distinct directions or from single readings.

    Frequencies of the same degree are solved together, in blocks, under the window of the highest.
    """
    on_rings = polarisation_of(samples) is None and find_rings(samples.directions) is not None
    resolved = resolved_degree(samples.directions, points_in(samples))
    highest = truncation_degree(samples.frequencies.max(), spheres.minimum)
    rings = _Rings(samples.directions, highest) if on_rings else None

    def estimates(block: slice) -> list[Estimate]:
        frequencies = samples.frequencies[block]
        responses = [spheres.response(frequency) for frequency in frequencies]
        fits = _fits(in_band(samples, block), responses, spheres, resolved, rings, draws)
        return [
            Estimate(
                Modes(frequency, response.coefficients_of(fit.unknowns)[0]),
                response.coefficients_of(fit.errors.astype(np.complex64, copy=False)),
                fit.noise,
                fit.held_out,
                is_learned=fit.is_learned,
                sees_outside=fit.sees_outside,
                by_rings=on_rings,
            )
            for frequency, response, fit in zip(frequencies, responses, fits, strict=True)
        ]

    blocks = list(_blocks(samples, spheres, draws))
    # Rings give small matrices, which cannot keep BLAS's threads busy. Other matrices are large.
    is_small = on_rings and not spheres.response(samples.frequencies[-1]).constants
    found = each(estimates, blocks) if is_small else map(estimates, blocks)
    return [estimate for some in found for estimate in some]


class _Rings:
    """What all degrees up to the highest share, of directions on rings."""

    def __init__(self, directions: Directions, highest: int) -> None:
        self.grid = WholeGrid.of(directions)
        self._whole = cache(partial(System.of, directions, highest))
        self._lock = Lock()

    def system(self, degree: int) -> System:
        with self._lock:
            whole = self._whole()
        return whole.up_to(degree)


def _blocks(samples: Samples, spheres: Spheres, draws: int) -> Iterator[slice]:
    degrees = [truncation_degree(frequency, spheres.minimum) for frequency in samples.frequencies]
    start = 0
    for degree, same in groupby(degrees):
        end = start + len(list(same))
        size = max(1, _BLOCK_VALUES // (2 * len(samples) + 2 * draws * degree**2))
        size = 1 if varies_with_frequency(samples) else size
        yield from (slice(first, min(first + size, end)) for first in range(start, end, size))
        start = end


def window_of(response: Response, frequency: float, spheres: Spheres) -> Real:
    """(N,): the variance of the unknowns by degree, on the scale of the far field's."""
    return _gain(response, spheres) * taper(
        response.degree, wavenumber(frequency) * spheres.minimum
    )


def _gain(response: Response, spheres: Spheres) -> Real:
    return np.sum(np.abs(response.scaling) ** 2, axis=(1, 2)) / 2 * spheres.measurement**2


def _fits(
    samples: Samples,
    responses: list[Response],
    spheres: Spheres,
    resolved: float,
    rings: _Rings | None,
    draws: int,
) -> Iterable[Fit]:
    """By whichever way is cheapest. The samples fix the modes up to the degree `resolved`."""
    directions, polarisation, values = samples.directions, polarisation_of(samples), samples.values
    window = window_of(responses[-1], samples.frequencies[-1], spheres)
    degree, size = len(window), wavenumber(samples.frequencies[-1]) * spheres.minimum
    per_mode = np.tile(window[mode_numbers(degree)[0] - 1], 2)
    sparse = Sparse(resolved, size, _gain(responses[-1], spheres)) if resolved < degree else None
    fit = partial(fit_directly, window=per_mode, draws=draws, sparse=sparse)
    if any(response.constants for response in responses):
        return [
            fit(response.system(directions, polarisation), one[None])[0]
            for response, one in zip(responses, values, strict=True)
        ]
    if rings and rings.grid and _FAST_FROM_DEGREE <= degree <= rings.grid.degree:
        return rings.grid.fits(values, degree, draws)
    if rings:
        return fit(rings.system(degree), values)
    rows, columns = values[0].size, len(per_mode)
    nearly_singular = 0.8 < readings_per_mode(points_in(samples), window) < WELL_DETERMINED
    slow = min(rows, columns) > _MOST_EIGENVALUES[nearly_singular] and draws <= ERROR_DRAWS
    if slow or rows * columns > MAX_DENSE_ENTRIES:
        return map(IterativeSolver(directions, window, polarisation).fit, values)
    return fit(responses[0].system(directions, polarisation), values)
