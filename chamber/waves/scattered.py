"""From modes to scattered directions and back, with no matrix: a non-uniform FFT.

The field is a Fourier series in theta and phi. Each term is divided by the spectrum of a narrow
Kaiser-Bessel window, the series is summed on a grid twice as fine as it needs, and that window
interpolates from the grid to each direction.
"""

import numpy as np
from scipy import fft, sparse
from scipy.special import i0

from chamber.arrays import Complex, Index, Real
from chamber.fields.directions import Directions
from chamber.fields.readings import projected
from chamber.waves.grid import grid_transform, series_basis, to_series

_WIDTH = 6
"""Of the window, in grid steps. Its error, a few millionths, allows single precision."""

_SHAPE = np.pi * np.sqrt((0.75 * _WIDTH) ** 2 - 0.8)


class ScatteredOperator:
    """Between coefficients (S, 2, L) up to a degree, and fields (S, P, 2) in P directions.

    With a `polarisation` (P, 2), the fields are single readings (S, P, 1).
    """

    def __init__(
        self, directions: Directions, degree: int, polarisation: Complex | None = None
    ) -> None:
        self._polarisation = polarisation
        self._transform = grid_transform(degree, degree + 2)
        self._size = size = 2 * fft.next_fast_len(2 * degree + 2)
        step, self._orders = 2 * np.pi / size, np.r_[0 : degree + 1, -degree:0]
        rows, along_theta = _window(directions.theta / step)
        columns, along_phi = _window(directions.phi / step)
        first, self._rings = rows.min(), int(np.ptp(rows)) + 1
        nodes = (columns % size)[:, :, None] * self._rings + (rows - first)[:, None]
        weights = along_phi[:, :, None] * along_theta[:, None]
        starts = _WIDTH**2 * np.arange(len(directions) + 1)
        self._interpolate = sparse.csr_array(
            (weights.ravel().astype(np.float32), nodes.ravel(), starts),
            (len(directions), size * self._rings),
        )
        bases = series_basis(degree + 2, step * (first + np.arange(self._rings)))
        self._to_rings = [
            (basis / _spectrum(step * np.arange(degree + 2)) @ series).astype(np.float32)
            for basis, series in zip(bases, to_series(degree + 2), strict=True)
        ]
        self._scale = 1 / _spectrum(step * self._orders)[:, None, None]
        self._parities = [np.flatnonzero(self._orders % 2 == parity) for parity in (0, 1)]

    def forward(self, coefficients: Complex) -> Complex:
        unit = _largest(coefficients)
        spectra = self._transform.spectra(coefficients)
        spectra = spectra.reshape(*spectra.shape[:2], -1).view(float) * (self._scale / unit)
        spectra = spectra.astype(np.float32)
        grid = np.zeros((self._size, self._rings, spectra.shape[-1]), np.float32)
        for chosen, matrix in zip(self._parities, self._to_rings, strict=True):
            grid[self._orders[chosen]] = matrix @ spectra[chosen]
        values = fft.ifft(grid.view(np.complex64), axis=0, norm="forward", overwrite_x=True)
        field = unit * (self._interpolate @ values.view(np.float32).reshape(-1, grid.shape[-1]))
        pairs = np.moveaxis(field.view(complex).reshape(len(field), 2, -1), -1, 0)
        return projected(pairs, self._polarisation)

    def adjoint(self, field: Complex) -> Complex:
        if self._polarisation is not None:
            field = field * self._polarisation.conj()
        unit = _largest(field)
        field = np.ascontiguousarray(np.moveaxis(field / unit, 0, -1), np.complex64)
        values = self._interpolate.T @ field.reshape(len(field), -1).view(np.float32)
        values = values.view(np.complex64).reshape(self._size, self._rings, -1)
        grid = fft.fft(values, axis=0, overwrite_x=True).view(np.float32)
        spectra = np.empty((len(self._orders), self._transform.rings, grid.shape[-1]))
        for chosen, matrix in zip(self._parities, self._to_rings, strict=True):
            spectra[chosen] = matrix.T @ grid[self._orders[chosen]]
        spectra *= self._scale * unit
        return self._transform.spectra_adjoint(
            spectra.view(complex).reshape(*spectra.shape[:2], 2, -1)
        )


def _largest(values: Complex) -> np.float64:
    """What brings values into the range of single precision."""
    return np.float64(np.abs(values).max() or 1)


def _window(places: Real) -> tuple[Index, Real]:
    """Each (P, width): the grid's nodes around some places, counted in steps, and their weights."""
    nodes = np.ceil(places - _WIDTH / 2).astype(int)[:, None] + np.arange(_WIDTH)
    inside = np.maximum(1 - (2 * (nodes - places[:, None]) / _WIDTH) ** 2, 0)
    return nodes, i0(_SHAPE * np.sqrt(inside)) / i0(_SHAPE)


def _spectrum(radians_per_step: Real) -> Real:
    root = np.sqrt(_SHAPE**2 - (radians_per_step * _WIDTH / 2) ** 2)
    return _WIDTH * np.sinh(root) / root / i0(_SHAPE)
