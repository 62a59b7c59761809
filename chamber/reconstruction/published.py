"""Gerchberg-Papoulis as Peng et al. publish it (ACES Journal 38(1), 2023, equations 4 to 10).

The samples are placed on a regular grid and short gaps are filled by modified Akima
interpolation. The rest is extrapolated by alternating between the known nodes and a rectangular
window on the 2-D FFT. The classical transform of the filled grid gives the modes.
"""

from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.interpolate import Akima1DInterpolator

from chamber.arrays import Complex, Mask, Real
from chamber.errors import InputError
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.fields.field import Field, wavenumber
from chamber.fields.readings import Samples
from chamber.reconstruction import tuning
from chamber.reconstruction.estimate import ERROR_DRAWS, Estimate, Spheres
from chamber.reconstruction.tapered import reconstruct_tapered
from chamber.waves.functions import truncation_degree
from chamber.waves.modes import Modes
from chamber.waves.synthesis import analyse

ITERATIONS = 80

_FINEST_GRID = 720


def reconstruct_published(
    samples: Samples, spheres: Spheres, draws: int = ERROR_DRAWS
) -> list[Estimate]:
    """One estimate per frequency, from a near field in distinct directions of a regular grid.

    The method has no measure of its own error. It is judged against the tapered fit to the same
    samples: its error is the difference between the two, plus the error of that fit.
    """
    if not isinstance(samples, Field):
        raise InputError(
            "the paper's reconstruction needs both polarisations at the nodes of a grid; use the "
            "tapered one"
        )
    estimates = []
    size = grid_size(
        samples.directions, truncation_degree(samples.frequencies[-1], spheres.minimum)
    )
    for values, tapered in zip(
        samples.values, reconstruct_tapered(samples, spheres, draws), strict=True
    ):
        frequency, degree = tapered.modes.frequency, tapered.modes.degree
        band = int(wavenumber(frequency) * spheres.minimum) + tuning.WINDOW_MARGIN
        field, known = _place(values, samples.directions, size)
        field, known = interpolate_gaps(field, known, tuning.LONGEST_GAP * np.pi / band)
        field, history = extrapolate(field, known, band)
        if (response := spheres.response(frequency)).constants:
            raise InputError(
                "the paper's reconstruction corrects first-order probes only; use the tapered one"
            )
        measured = analyse(field[: size // 2 + 1], degree)
        coefficients = response.coefficients_of(measured)[0]
        errors = tapered.error_draws + (coefficients - tapered.modes.coefficients)
        estimates.append(
            replace(
                tapered,
                modes=Modes(frequency, coefficients),
                error_draws=errors,
                history=history,
                by_rings=False,
            )
        )
    return estimates


def grid_size(directions: Directions, degree: int) -> int:
    """Nodes per turn of the coarsest grid, 5 degrees or finer, that has a node at every sample."""
    angles = np.unique(np.r_[directions.theta, directions.phi[np.sin(directions.theta) > 1e-3]])
    for size in range(max(72, 2 * degree + 2), _FINEST_GRID + 1, 2):
        steps = angles * size / (2 * np.pi)
        if np.abs(steps - steps.round()).max() < 0.02:
            return size
    raise InputError(
        "the paper's reconstruction needs directions that lie on a regular grid of "
        f"{360 / _FINEST_GRID} deg or coarser, and these do not; use the tapered one"
    )


def extrapolate(field: Complex, known: Mask, band: int) -> tuple[Complex, Real]:
    """Equations 4 to 9 on a periodic grid (M, M, 2), and equation 10 relative to the power."""
    passed = np.abs(fft.fftfreq(len(field), 1 / len(field))) <= band
    window = np.outer(passed, passed)[..., None]
    given, history = field, np.empty(ITERATIONS)
    for iteration in range(ITERATIONS):
        filtered = fft.ifft2(window * fft.fft2(field, axes=(0, 1)), axes=(0, 1))
        previous, field = field, np.where(known[..., None], given, filtered)
        history[iteration] = np.sum(np.abs(field - previous) ** 2) / np.sum(np.abs(field) ** 2)
    return field, history


def interpolate_gaps(field: Complex, known: Mask, longest: float) -> tuple[Complex, Mask]:
    """Fill gaps up to `longest` radians of arc by makima, along rings and then meridians."""
    field, known = field.copy(), known.copy()
    size = len(field)
    step = 2 * np.pi / size
    for ring in range(size):
        _fill_line(field[ring], known[ring], longest / (step * abs(np.sin(ring * step)) + 1e-12))
    for meridian in range(size):
        _fill_line(field[:, meridian], known[:, meridian], longest / step)
    return field, known


def _fill_line(values: Complex, known: Mask, most_steps: float) -> None:
    """Interpolate one closed line of the grid in place."""
    size, nodes = len(known), np.flatnonzero(known)
    if len(nodes) < 4:
        return
    thrice = np.r_[nodes - size, nodes, nodes + size]
    after = np.searchsorted(thrice, np.arange(size))
    gaps = np.flatnonzero(~known & (thrice[after] - thrice[after - 1] <= min(most_steps, size / 8)))
    curve = Akima1DInterpolator(thrice, values[thrice % size].view(float), method="makima")
    values[gaps], known[gaps] = curve(gaps).view(complex), True


def _place(values: Complex, directions: Directions, size: int) -> tuple[Complex, Mask]:
    """The samples on a grid (M, M, 2) whose theta runs a full turn, so that it is periodic.

    Past the pole, (2 pi - theta, phi + pi) is the same direction with both components negated.
    """
    field, known = np.zeros((size, size, 2), complex), np.zeros((size, size), bool)
    ring, meridian = np.round(
        np.array([directions.theta, directions.phi]) * size / (2 * np.pi)
    ).astype(int)
    for rows, columns, sign in ((ring, meridian, 1), (-ring, meridian + size // 2, -1)):
        field[rows % size, columns % size], known[rows % size, columns % size] = sign * values, True
    for pole in np.flatnonzero(np.sin(directions.theta) < SAME_DIRECTION):
        around = Directions.product(directions.theta[[pole]], 2 * np.pi * np.arange(size) / size)
        field[ring[pole]] = around.basis @ (values[pole] @ directions.basis[pole])
        known[ring[pole]] = True
    return field, known
