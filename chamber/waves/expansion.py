"""The spherical waves of a far field that is given on a grid, or by its sources."""

from collections.abc import Sequence

import numpy as np
from scipy.constants import mu_0, speed_of_light

from chamber.arrays import Complex, Real
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.fields.field import Field, wavenumber
from chamber.waves.functions import mode_numbers, truncation_degree
from chamber.waves.synthesis import analyse, degree_of, synthesise
from chamber.waves.system import find_rings

IMPEDANCE = mu_0 * speed_of_light


def whole_grid(degree: int) -> Directions:
    """The coarsest grid of `analyse` that resolves this degree: N + 2 rings by 2N + 2 meridians."""
    step = np.pi / (degree + 1)
    return Directions.product(np.linspace(0, np.pi, degree + 2), step * np.arange(2 * degree + 2))


def analyse_whole_grid(values: Complex, degree: int) -> Complex:
    """Coefficients (..., 2, L) from values (..., P, 2) on `whole_grid(degree)`."""
    return analyse(values.reshape(*values.shape[:-2], degree + 2, -1, 2), degree)


def expand_grid(field: Field) -> Complex | None:
    """(F, 2, L); None unless the field is a regular grid over the whole sphere that resolves it."""
    field = field.merge_repeats()
    if (rings := find_rings(field.directions)) is None:
        return None
    count, size = len(rings[0]) + 2, rings[0].shape[1]
    start = field.directions.phi[rings[0][0, 0]]
    grid = Directions.product(
        np.linspace(0, np.pi, count), start + 2 * np.pi * np.arange(size) / size
    )
    index, distance = field.directions.nearest(grid)
    if distance.max() > SAME_DIRECTION:
        return None
    values = np.einsum("fpx,pcx->fpc", field.cartesian()[:, index], grid.basis)
    degree = min(count - 2, (size - 1) // 2)
    coefficients = analyse(values.reshape(-1, count, size, 2), degree)
    coefficients *= np.exp(-1j * mode_numbers(degree)[1] * start)
    if np.linalg.norm(synthesise(coefficients, grid) - values) > 0.03 * np.linalg.norm(values):
        return None
    return coefficients


def expand_dipoles(
    frequency: float, positions: Real, electric: Complex, magnetic: Complex
) -> Complex:
    """(2, L), of dipoles as `read_dipoles` gives them."""
    k = wavenumber(frequency)
    degree = truncation_degree(frequency, float(np.linalg.norm(positions, axis=1).max()))
    grid = whole_grid(degree)
    phases = np.exp(1j * k * grid.vectors @ positions.T)
    currents, loops = (
        np.einsum("px,pcx->cp", phases @ moments, grid.basis) for moments in (electric, magnetic)
    )
    values = np.stack([IMPEDANCE * currents[0] + loops[1], IMPEDANCE * currents[1] - loops[0]], -1)
    return analyse_whole_grid(-1j * k / (4 * np.pi) * values, degree)


def trimmed(coefficients: Complex, most: int) -> Complex:
    """Without the degrees past `most`, or those that hold only the rounding or noise of a file."""
    n, _ = mode_numbers(degree_of(coefficients))
    per_mode = np.bincount(n, np.sum(np.abs(coefficients) ** 2, axis=0))[1:] / np.bincount(n)[1:]
    floor = 1e-14 * per_mode.max()
    if (tail := np.median(per_mode[-5:])) < 1e-4 * per_mode.max():
        floor = max(floor, 4 * tail * (per_mode[-5:].max() < 10 * tail))
    degree = min(int(np.flatnonzero(per_mode > floor)[-1]) + 1, most)
    return coefficients[:, : degree * (degree + 2)]


def stacked(sets: Sequence[Complex]) -> Complex:
    """(S, 2, L): sets of coefficients, padded to the highest degree among them."""
    padded = np.zeros((len(sets), 2, max(one.shape[-1] for one in sets)), complex)
    for row, one in zip(padded, sets, strict=True):
        row[:, : one.shape[-1]] = one
    return padded
