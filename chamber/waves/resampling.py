"""From a pattern on a grid to its spherical waves, and from those to any grid."""

from collections.abc import Sequence

import numpy as np

from chamber.arrays import Complex
from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.field import Field
from chamber.fields.grid import Grid, even_steps, fold_table
from chamber.waves.expansion import expand_grid, stacked
from chamber.waves.modes import Modes
from chamber.waves.synthesis import synthesise

MAX_GRID_VALUES = 50_000_000
"""Frequencies times directions of a grid that is made from modes."""

_STEPS_DEG = (5, 2.5, 1, 0.5, 1 / 3, 0.25)
_MOST_RINGS = 721
_EDGE_SHARE = 1e-3


def modes_of(field: Field) -> list[Modes]:
    """Of a regular grid over the whole sphere. Anything else is refused with the reason."""
    if (grid := Grid.of(field)) is None:
        raise InputError("its directions are not a regular grid of theta and phi")
    if not grid.is_whole:
        raise InputError(
            f"it covers theta {grid.theta[0]:g} to {grid.theta[-1]:g} deg and phi {grid.phi[0]:g} "
            f"to {grid.phi[-1]:g} deg, not the whole sphere"
        )
    if len(grid.theta) > _MOST_RINGS:
        raise InputError("its theta step is finer than the limit of 0.25 deg")
    if (coefficients := expand_grid(_with_enough_meridians(grid))) is None:
        raise InputError("its steps are too coarse to resolve the pattern")
    return list(map(Modes, field.frequencies.tolist(), coefficients))


def field_of(modes: Sequence[Modes], directions: Directions | None = None) -> Field:
    """The far field; by default on the coarsest round grid that resolves it."""
    directions = directions or resolving_grid(max(one.degree for one in modes))
    check_grid_size(len(modes), len(directions))
    values = synthesise(stacked([one.coefficients for one in modes]), directions)
    return Field(np.array([one.frequency for one in modes]), directions, values, range_removed=True)


def resolving_grid(degree: int) -> Directions:
    step = next((step for step in _STEPS_DEG if step * (degree + 1) <= 180), _STEPS_DEG[-1])
    return even_steps(np.radians(step))


def check_grid_size(frequencies: int, directions: int) -> None:
    if frequencies * directions > MAX_GRID_VALUES:
        raise InputError(
            f"{directions:,} directions at {frequencies} frequencies are past the limit of "
            f"{MAX_GRID_VALUES:,} values; choose one frequency with --frequency"
        )


def _with_enough_meridians(grid: Grid) -> Field:
    """A grid that is coarser in phi than in theta still fixes high degrees, if their m is low."""
    values, phi = grid.values, grid.phi
    wanted = 2 * len(grid.theta) - 2
    if len(phi) < wanted and (finer := _interpolated(values, wanted)) is not None:
        values, phi = finer, phi[0] + 360 * np.arange(wanted) / wanted
    directions, _ = fold_table(grid.theta, phi)
    return Field(grid.frequencies, directions, values.reshape(len(values), -1, 2))


def _interpolated(values: Complex, meridians: int) -> Complex | None:
    """None if the two highest orders hold so much that higher ones may have folded back."""
    frequencies, rings, count, _ = values.shape
    check_grid_size(frequencies, rings * meridians)
    spectra = np.fft.fft(values, axis=2, norm="forward")
    m = np.fft.fftfreq(count, 1 / count).round().astype(int)
    power = np.sum(np.abs(spectra) ** 2, axis=(1, 3))
    if (power[:, np.abs(m) >= count // 2 - 1].sum(axis=1) > _EDGE_SHARE * power.sum(axis=1)).any():
        return None
    kept = 2 * np.abs(m) < count
    padded = np.zeros((frequencies, rings, meridians, 2), complex)
    padded[:, :, m[kept]] = spectra[:, :, kept]
    return np.fft.ifft(padded, axis=2, norm="forward")
