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
from chamber.waves.functions import mode_numbers
from chamber.waves.grid import order_tables, series_basis, to_series

_WIDTH = 6
"""Of the window, in grid steps. Its error, a few millionths, allows single precision."""

_SHAPE = np.pi * np.sqrt((0.75 * _WIDTH) ** 2 - 0.8)


class ScatteredOperator:
    """Between coefficients (S, 2, L) up to a degree, and fields (S, P, 2) in P directions.

    With a `polarisation` (P, 2), the fields are single readings (S, P, 1).

    The conjugate of one circular component is a sum of the same functions as the other, once m is
    reversed. So S sets are 2S columns of one scalar transform.
    """

    def __init__(
        self, directions: Directions, degree: int, polarisation: Complex | None = None
    ) -> None:
        self._polarisation = polarisation
        self._size = size = 2 * fft.next_fast_len(2 * degree + 2)
        step, margin = 2 * np.pi / size, _WIDTH // 2
        self._rings = size // 2 + 1 + 2 * margin
        self._interpolate = _interpolation(directions, size, self._rings)
        self._sums = _RingSums(degree, step * (np.arange(self._rings) - margin), step)
        _, m = mode_numbers(degree)
        self._mirrored = np.arange(len(m)) - 2 * m

    def forward(self, coefficients: Complex) -> Complex:
        unit = _largest(coefficients)
        te, tm = coefficients[:, 0] * (0.5j / unit), coefficients[:, 1] * (0.5 / unit)
        columns = np.vstack([tm - te, (tm + te).take(self._mirrored, 1).conj()], dtype=np.complex64)
        grid = np.zeros((self._size, self._rings, len(columns)), np.complex64)
        self._sums.forward(columns, grid.view(np.float32))
        grid = fft.ifft(grid, axis=0, norm="forward", overwrite_x=True)
        values = self._interpolate @ grid.reshape(-1, len(columns)).view(np.float32)
        plus, minus = np.split(np.ascontiguousarray(values.view(np.complex64).T), 2)
        pairs = np.empty((*plus.shape, 2), complex)
        np.multiply(plus + minus.conj(), unit, out=pairs[..., 0])
        np.multiply(plus - minus.conj(), 1j * unit, out=pairs[..., 1])
        return projected(pairs, self._polarisation)

    def adjoint(self, field: Complex) -> Complex:
        if self._polarisation is not None:
            field = field * self._polarisation.conj()
        unit = _largest(field)
        e_theta, e_phi = field[..., 0] * (0.5 / unit), field[..., 1] * (0.5j / unit)
        columns = np.vstack([e_theta - e_phi, (e_theta + e_phi).conj()], dtype=np.complex64)
        grid = self._interpolate.T @ np.ascontiguousarray(columns.T).view(np.float32)
        grid = grid.view(np.complex64).reshape(self._size, self._rings, -1)
        grid = fft.fft(grid, axis=0, overwrite_x=True)
        plus, minus = np.split(self._sums.adjoint(grid.view(np.float32)), 2)
        minus = minus.take(self._mirrored, 1).conj()
        coefficients = np.empty((len(plus), 2, plus.shape[1]), complex)
        np.multiply(plus - minus, 1j * unit, out=coefficients[:, 0])
        np.multiply(plus + minus, unit, out=coefficients[:, 1])
        return coefficients


class _RingSums:
    """Between columns (C, L) of one circular component's modes, and its factors of exp(j m phi) on
    T rings, (M, T, 2C) as pairs of real numbers, divided by the window's spectrum.

    The rings lie evenly about the equator, so an order -m has the table of m upside down.
    """

    def __init__(self, degree: int, theta: Real, step: float) -> None:
        known, spectrum = degree + 2, _spectrum(step * np.arange(degree + 2))
        to_rings = [
            (basis / spectrum @ series).T.astype(np.float32)
            for basis, series in zip(series_basis(known, theta), to_series(known), strict=True)
        ]
        tables = order_tables(degree, np.linspace(0, np.pi, known))
        self._tables = [
            (table / spectrum[order]).astype(np.float32) @ to_rings[order % 2]
            for order, table in enumerate(tables)
        ]
        n, m = mode_numbers(degree)
        self._signs = np.where(m < 0, -((-1) ** (n + m)), 1).astype(np.float32)
        self._by_order = np.argsort(m, kind="stable")
        self._by_mode = np.argsort(self._by_order)
        edges = np.searchsorted(m[self._by_order], np.arange(-degree, degree + 2)).tolist()
        self._rows = dict(enumerate(map(slice, edges, edges[1:]), -degree))

    def forward(self, columns: Complex, spectra: Real) -> None:
        packed = (columns * self._signs).T.take(self._by_order, 0).view(np.float32)
        for order, table in enumerate(self._tables):
            spectra[-order, ::-1] = table.T @ packed[self._rows[-order]]
            np.matmul(table.T, packed[self._rows[order]], out=spectra[order])

    def adjoint(self, spectra: Real) -> Complex:
        packed = np.empty((len(self._signs), spectra.shape[-1]), np.float32)
        for order, table in enumerate(self._tables):
            np.matmul(table, spectra[-order, ::-1].copy(), out=packed[self._rows[-order]])
            np.matmul(table, spectra[order], out=packed[self._rows[order]])
        modes = packed.take(self._by_mode, 0).view(np.complex64)
        return np.multiply(modes.T, self._signs, order="C")


def _interpolation(directions: Directions, size: int, rings: int) -> sparse.csr_array:
    """(P, size * rings), from a grid whose rings run on beyond both poles by half the window."""
    rows, along_theta = _window(directions.theta * size / (2 * np.pi) + _WIDTH // 2)
    columns, along_phi = _window(directions.phi * size / (2 * np.pi))
    nodes = (columns % size * rings)[:, :, None] + rows[:, None]
    weights = (along_phi[:, :, None] * along_theta[:, None]).astype(np.float32)
    starts = _WIDTH**2 * np.arange(len(directions) + 1)
    return sparse.csr_array(
        (weights.ravel(), nodes.ravel(), starts), (len(directions), size * rings)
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
