"""Fitting a source map to samples at one frequency, by maximising their evidence.

The samples are y = B s + noise. The columns of B are what the probes receive from the dipoles of
each cell and from each background mode, scaled by the map so that s is white. With
K = B B^H + noise I, a part of the model whose columns are b is worth |b^H K^-1 y|^2 to the data
and is expected to be worth b^H K^-1 b. MacKay's update multiplies its variance by the ratio.

Large arrays are stored in single precision; K and whatever cancels against it are in double.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from chamber.arrays import Complex, Real
from chamber.fields.field import wavenumber
from chamber.fields.readings import Readings, Samples, polarisation_of
from chamber.reconstruction import tuning
from chamber.reconstruction.algebra import whitener
from chamber.reconstruction.background import background_windows
from chamber.reconstruction.estimate import Estimate, Spheres, complex_normal
from chamber.reconstruction.source_map import SourceMap, UpdateTerms
from chamber.waves.functions import truncation_degree
from chamber.waves.modes import Modes
from chamber.waves.sources import dipole_phases, dipole_waves
from chamber.waves.system import real_to_complex

_COLUMNS_PER_CHUNK = 3000


@dataclass(frozen=True, eq=False)
class Observations:
    """Samples at one frequency, as R equations in the real harmonics.

    Attributes:
        matrix: (R, 2L). A dense scan is first reduced to no more equations than unknowns.
        data: (R,), divided by `scale`, the RMS reading in V/m.
        spare, spare_power: how many equations that reduction removed, and what they held.
        receiver_noise: the variance of a reading's noise if it was measured, on that scale.
        windows: (2L, WINDOWS), the variances that each background window gives the modes.
        waves: (2L, C, 6), the modes of the dipoles of the cells that take part.
        received: (R, C, 6), what the probes receive from them.
    """

    frequency: float
    spheres: Spheres
    matrix: Complex
    data: Complex
    scale: float
    spare: int
    spare_power: float
    receiver_noise: float | None
    windows: Real
    waves: Real
    received: Complex
    along_path: bool

    @classmethod
    def of(
        cls, samples: Samples, spheres: Spheres, positions: Real, receiver_noise: float | None
    ) -> Observations:
        (frequency,), (values,) = samples.frequencies, samples.values
        k, degree = wavenumber(frequency), truncation_degree(frequency, spheres.minimum)
        response = spheres.response(frequency)
        system = response.system(samples.directions, polarisation_of(samples))
        scale = float(np.sqrt(np.mean(np.abs(values) ** 2)))
        readings = system.to_data(samples.values / scale)[:, 0]
        matrix, data = system.reduced(readings)
        matrix = (matrix @ response.to_unknowns) * (spheres.measurement * dipole_phases(degree))

        gain = response.gain * spheres.measurement**2
        windows = background_windows(degree, k * spheres.minimum, gain)
        waves = dipole_waves(positions, k, degree)
        waves *= np.sqrt(8 * np.pi * len(positions) / np.vdot(waves, waves))  # as the windows
        received = np.empty((len(data), len(positions), 6), np.complex64)
        for part, out in ((matrix.real, received.real), (matrix.imag, received.imag)):
            out[:] = (part.astype(np.float32) @ waves.reshape(len(waves), -1)).reshape(out.shape)
        return cls(
            frequency=frequency,
            spheres=spheres,
            matrix=matrix,
            data=data,
            scale=scale,
            spare=len(readings) - len(data),
            spare_power=max(float(np.vdot(readings, readings).real - np.vdot(data, data).real), 0)
            * (len(readings) > len(data)),
            receiver_noise=None if receiver_noise is None else (receiver_noise / scale) ** 2,
            windows=windows,
            waves=waves,
            received=received,
            along_path=isinstance(samples, Readings),
        )

    def posterior(self, prior: SourceMap) -> Posterior:
        return Posterior(self, prior)


class Posterior:
    """What the observations say about the sources, under one map."""

    def __init__(self, observed: Observations, prior: SourceMap) -> None:
        self.observed, self.prior = observed, prior
        self.noise = prior.noise_given(observed.receiver_noise)
        self._variances, self._root = prior.variances, prior.moment_root
        self._mode_variances = observed.windows @ prior.background

        rows, cells, _ = observed.received.shape
        self._cell_columns = 6 * cells
        self._columns = np.empty((rows, 6 * cells + len(self._mode_variances)), np.complex64)
        turned = (observed.received.reshape(-1, 6) @ self._root.astype(np.complex64)).reshape(
            rows, -1
        )
        deviations = np.repeat(np.sqrt(self._variances), 6).astype(np.float32)
        np.multiply(turned, deviations, out=self._columns[:, : 6 * cells])
        np.multiply(
            observed.matrix, np.sqrt(self._mode_variances), out=self._columns[:, 6 * cells :]
        )

        covariance = self.noise * np.eye(rows, dtype=complex)
        for _, chunk in self._chunks():
            real, imag = chunk.real.astype(float), chunk.imag.astype(float)
            cross = imag @ real.T
            covariance += real @ real.T + imag @ imag.T + 1j * (cross - cross.T)
        self._whitener = whitener(covariance)
        self._dual = self._solve(observed.data)

    @property
    def power_ratio(self) -> float:
        """The data's power over what the map expects of it: about 1 if the map suits them."""
        return float(np.vdot(self.observed.data, self._dual).real / len(self._dual))

    def white_moments(self) -> Complex:
        """(C, 6): the posterior mean of each cell's white sources."""
        dual, split = self._dual.conj(), self._cell_columns
        means = [dual @ chunk for columns, chunk in self._chunks() if columns.start < split]
        return np.concatenate(means).conj().reshape(-1, 6)

    def improved(self) -> SourceMap:
        """One step of MacKay's updates on every part of the map."""
        observed, split = self.observed, self._cell_columns
        root = self._whitener.astype(np.complex64)
        white_data = (self._whitener @ observed.data).conj().astype(np.complex64)
        mean, expected = np.empty(self._columns.shape[1], complex), np.empty(self._columns.shape[1])
        expected_moments = np.zeros((6, 6), complex)
        for columns, chunk in self._chunks():
            white = root @ chunk
            mean[columns] = (white_data @ white).conj()
            squares = np.einsum("rc,rc->c", white.view(np.float32), white.view(np.float32))
            expected[columns] = squares[::2] + squares[1::2]
            if columns.start < split:
                sixes = white.view(np.float32).reshape(-1, 12)
                gram = (sixes.T @ sixes).astype(float)
                expected_moments += (
                    gram[::2, ::2] + gram[1::2, 1::2] + 1j * (gram[::2, 1::2] - gram[1::2, ::2])
                )
        both, means = np.stack([np.abs(mean) ** 2, expected], -1), mean[:split].reshape(-1, 6)
        residual = self.noise**2 * np.sum(np.abs(self._dual) ** 2) + observed.spare_power
        freedom = self.noise * np.sum(np.abs(self._whitener) ** 2) + observed.spare
        worth = UpdateTerms(
            cells=both[:split].reshape(-1, 6, 2).sum(axis=1),
            moments=(means.T @ means.conj(), expected_moments),
            modes=both[split:],
            noise=residual / freedom,
        )
        return self.prior.updated(worth, observed.windows)

    def estimate(self, draws: int) -> Estimate:
        observed, rng = self.observed, np.random.default_rng(len(self._dual))
        pairs = rng.standard_normal((self._columns.shape[1], 2 * draws), np.float32)
        errors = pairs.view(np.complex64) / np.sqrt(2)
        test_data = np.sqrt(self.noise) * complex_normal(rng, len(self._dual), draws)
        for columns, chunk in self._chunks():
            test_data += chunk @ errors[columns]
        duals = np.column_stack([self._dual, self._solve(test_data)]).conj().T
        sources = np.vstack([(duals @ chunk).conj().T for _, chunk in self._chunks()])
        sources[:, 1:] -= errors
        widening = max(self.power_ratio, 1) * (1 + tuning.MAP_FREEDOM / self._independent_readings)
        sources[:, 1:] *= np.sqrt(widening)

        coefficients = self._coefficients(sources)
        held_out = np.abs(self._dual) / np.sum(np.abs(self._whitener) ** 2, axis=0)
        if observed.spare:  # equations are no longer single readings, but then the residual will do
            held_out = np.sqrt(self.noise * (1 + len(self._dual) / observed.spare))
        return Estimate(
            modes=Modes(observed.frequency, coefficients[0]),
            error_draws=coefficients[1:],
            noise=observed.scale * np.sqrt(self.noise),
            held_out=observed.scale * float(np.sqrt(2 * np.mean(held_out**2))),
            is_learned=True,
        )

    @property
    def _independent_readings(self) -> float:
        """Readings along a path partly repeat each other. The fit's degrees of freedom count."""
        observed = self.observed
        if not observed.along_path:
            return len(observed.data) + observed.spare
        return max(len(observed.data) - self.noise * np.sum(np.abs(self._whitener) ** 2), 1)

    def _solve(self, data: Complex) -> Complex:
        return self._whitener.conj().T @ (self._whitener @ data)

    def _coefficients(self, sources: Complex) -> Complex:
        """(S, 2, L) in V, from S sets of white sources."""
        observed, split = self.observed, self._cell_columns
        moments = self._root @ sources[:split].reshape(-1, 6, sources.shape[1])
        moments = (moments * np.sqrt(self._variances)[:, None, None]).astype(np.complex64)
        radiated = np.tensordot(observed.waves, moments.view(np.float32), 2).view(np.complex64)
        real = radiated + np.sqrt(self._mode_variances)[:, None] * sources[split:]
        degree = truncation_degree(observed.frequency, observed.spheres.minimum)
        volts = observed.scale * observed.spheres.measurement * dipole_phases(degree)
        return (real_to_complex(degree) @ (volts[:, None] * real)).T.reshape(
            sources.shape[1], 2, -1
        )

    def _chunks(self) -> Iterator[tuple[slice, Complex]]:
        """The columns of B in pieces, none of which straddles cells and modes."""
        for first, end in ((0, self._cell_columns), (self._cell_columns, self._columns.shape[1])):
            for start in range(first, end, _COLUMNS_PER_CHUNK):
                columns = slice(start, min(start + _COLUMNS_PER_CHUNK, end))
                yield columns, self._columns[:, columns]
