"""A window on the spherical waves that is learned from the samples.

Where samples are too few for the minimum sphere, the window decides what fills their gaps, and how
large the error there is said to be. Most antennas are much smaller than that sphere, and a mount
lies along its axis. So the window is a sum of nested shapes: each is that of currents in a smaller
sphere, at some distance from the axis. MacKay's updates find the most probable weights.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import jv, spherical_jn

from chamber.arrays import Complex, Mask, Real
from chamber.reconstruction import tuning
from chamber.reconstruction.algebra import product, whitener
from chamber.waves.functions import mode_numbers, taper
from chamber.waves.system import Block

_WHOLE_POWER = 8 * np.pi
"""The sum of the variances that gives readings a power of one."""

_ON_AXIS = 0.3
"""k times the radius of the thinnest cylinder. It leaves little but m = 0 and m = +1 or -1."""

_LARGER_SPHERES = 2
_BAND = 128
_FIRST_NOISE, _LEAST_NOISE = 1e-3, 1e-11


@dataclass(frozen=True, eq=False)
class Sparse:
    """Samples that resolve a lower degree than the modes have.

    Attributes:
        gain: (N,), that of the probe, as a power by degree.
    """

    resolved: float
    electrical_radius: float
    gain: Real

    @property
    def is_too_few(self) -> bool:
        """An antenna that fills its minimum sphere has degrees that are not resolved."""
        return self.resolved < self.electrical_radius + tuning.DEGREES_TO_RESOLVE[0]

    @property
    def hides_outside(self) -> bool:
        """A field from just outside that sphere would not show as a floor."""
        return self.resolved < self.electrical_radius + tuning.DEGREES_TO_RESOLVE[1]

    @cached_property
    def shapes(self) -> tuple[Real, Mask]:
        """(2L, K), each with a sum of one; and which lie outside the minimum sphere.

        The first is that of currents on its surface. Those outside are flat in n, for mount and
        room, or are those of a larger sphere.
        """
        degree, ratio = len(self.gain), tuning.SHAPE_RATIO
        n, m = (np.tile(numbers, 2) for numbers in mode_numbers(degree))
        count = 1 + max(np.log(self.electrical_radius), 0) // np.log(ratio)
        sizes = self.electrical_radius / ratio ** np.arange(-_LARGER_SPHERES, count)
        by_degree = [np.ones(degree), *(self.gain * taper(degree, size) for size in sizes)]
        bessel = spherical_jn(np.arange(degree + 1), self.electrical_radius) ** 2
        on_surface = self.gain * (bessel[:-1] + bessel[1:])
        shapes, outside = [on_surface[n - 1]], [False]
        for index, shape in enumerate(by_degree):
            widths = (*sizes[max(index, 1) :: 2], _ON_AXIS)
            for by_order in (np.ones(degree + 1), *(_taper_by_order(degree, w) for w in widths)):
                shapes.append(shape[n - 1] * by_order[abs(m)])
                outside.append(index <= _LARGER_SPHERES)
        return np.column_stack(shapes) / np.sum(shapes, axis=1), np.array(outside)


def _taper_by_order(degree: int, electrical_radius: float) -> Real:
    """(N + 1,): the power that currents filling a disc put into each |m|. A vector adds one."""
    order = np.maximum(np.arange(degree + 1) - 1, 0)
    below, own, above = jv(order + np.array([[-1], [0], [1]]), electrical_radius)
    return np.maximum(own**2 - below * above, 0)


def learn_weights(
    blocks: Sequence[Block], data: Sequence[Complex], spare: int, spare_power: float, shapes: Real
) -> Real:
    """(K,): those of the `shapes`, for readings whose mean power is one.

    Args:
        data: per block (rows, ...), in its range. The other axes hold sets that share the window.
        spare, spare_power: how many values no mode can produce, and what they hold.
    """
    weights = np.full(shapes.shape[1], _WHOLE_POWER / shapes.shape[1])
    noise, sets = _FIRST_NOISE, int(np.prod(data[0].shape[1:]))
    condensed = [_condensed(values.reshape(-1, sets)) for values in data]
    for _ in range(tuning.WINDOW_UPDATES):
        window = shapes @ weights
        worth, expected = np.zeros((2, len(window)))
        residual, freedom = spare_power, float(spare)
        for block, values in zip(blocks, condensed, strict=True):
            columns = block.columns[:, 0]
            scaled = block.matrix * np.sqrt(window[columns])
            covariance = scaled @ scaled.conj().T
            covariance[np.diag_indices(len(scaled))] += noise
            root = whitener(covariance)
            dual = product(root.conj().T, product(root, values))
            worth[columns] = np.sum(np.abs(product(block.matrix.conj().T, dual)) ** 2, axis=1)
            expected[columns] = sets * _whitened_power(root, block.matrix)
            residual += noise**2 * np.sum(np.abs(dual) ** 2)
            freedom += sets * noise * np.vdot(root, root).real
        # Frequencies of one antenna repeat each other, so the doubt is as large for all as for one.
        doubt = tuning.WINDOW_DOUBT * data[0].shape[-1]
        weights = (weights * (worth @ shapes) + doubt) / (expected @ shapes + doubt / _WHOLE_POWER)
        noise = max(residual / freedom, _LEAST_NOISE)
    return weights


def _condensed(values: Complex) -> Complex:
    """No more columns than rows, with the same V V^H, which is all that the updates depend on."""
    if values.shape[1] <= len(values):
        return values
    return np.asarray(np.linalg.qr(values.T, mode="r")).T


def _whitened_power(root: Complex, matrix: Complex) -> Real:
    """That of each column of root @ matrix. Taking rows in bands skips the zeros of the root."""
    single = np.complex64 if np.iscomplexobj(root) else np.float32
    matrix, power = matrix.astype(single), np.zeros(matrix.shape[1])
    for start in range(0, len(root), _BAND):
        end = start + _BAND
        white = root[start:end, :end].astype(single) @ matrix[:end]
        power += np.einsum("rc,rc->c", white.conj(), white).real
    return power
