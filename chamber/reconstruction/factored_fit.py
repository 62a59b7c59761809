"""The fit of a source map for a large antenna, with far less work than `source_fit`.

A cell's field at the probes is taken as a scalar spherical wave from its place, times the
polarisation that its moments would give from the origin. That is exact far away. Nearer, the
neighbouring cells make up the difference. The covariance of the readings then factors:

    K = (G V G^H) o (T M T^H) + A W A^H + noise I.

G holds the scalar waves and V the cells' variances. T holds the polarisations and M the covariance
of the moments. A and W are the background's harmonics and variances, and o multiplies element by
element. So the largest product has one column for a cell, not six, and one row for a direction.
What each part is expected to be worth is found from random probes, without the inverse of K.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from chamber.arrays import Complex, Index, Real
from chamber.fields.directions import Directions
from chamber.fields.field import wavenumber
from chamber.fields.readings import Readings, Samples, polarisation_of
from chamber.reconstruction import tuning
from chamber.reconstruction.background import background_windows
from chamber.reconstruction.cholesky import Cholesky, lower_gram
from chamber.reconstruction.estimate import Estimate, Spheres
from chamber.reconstruction.source_map import SourceMap, UpdateTerms
from chamber.waves.expansion import analyse_whole_grid, whole_grid
from chamber.waves.modes import Modes
from chamber.waves.sources import moment_polarisations, scalar_waves
from chamber.waves.system import real_harmonics, real_to_complex

_PROBES = 16

_LEAST_SINGLE_VARIANCE = 3e-5
"""Against the mean power. If readings predict each other more closely, rounding would show in K."""

_VALUES_AT_ONCE = 4_000_000


@dataclass(frozen=True, eq=False)
class FactoredObservations:
    """R readings at one frequency, one or two in each of P directions, by a first-order probe.

    Attributes:
        data: (R,), divided by `scale`, the RMS reading in V/m.
        receiver_noise: the variance of a reading's noise if it was measured, on that scale.
        polarisations: (P, 1 or 2, 6), what each reading takes of the six moments.
        harmonics: (R, 2L), what it takes of the real harmonics of the readings.
        windows: (2L, WINDOWS), the variances that each background window gives those.
    """

    frequency: float
    spheres: Spheres
    directions: Directions
    data: Complex
    scale: float
    receiver_noise: float | None
    polarisations: Complex
    harmonics: Complex
    windows: Real
    along_path: bool

    @classmethod
    def of(
        cls, samples: Samples, spheres: Spheres, receiver_noise: float | None
    ) -> FactoredObservations:
        (frequency,), (values,) = samples.frequencies, samples.values
        directions, response = samples.directions, spheres.response(frequency)
        scale = float(np.sqrt(np.mean(np.abs(values) ** 2)))
        gain = response.gain * spheres.measurement**2
        windows = background_windows(response.degree, wavenumber(frequency) * spheres.minimum, gain)
        mix = polarisation_of(samples)
        ports = np.tile(np.eye(2), (len(directions), 1, 1)) if mix is None else mix[:, None]
        ports = ports.astype(np.complex64) if ports.imag.any() else ports.real.astype(np.float32)
        harmonics = np.empty((*ports.shape[:2], len(gain)), ports.dtype)
        for part in _parts(len(directions), 8 * len(gain)):
            pairs = real_harmonics(directions[part], response.degree).astype(np.float32)
            harmonics[part] = ports[part] @ pairs.reshape(-1, 2, len(gain))
        return cls(
            frequency=frequency,
            spheres=spheres,
            directions=directions,
            data=values.ravel() / scale,
            scale=scale,
            receiver_noise=None if receiver_noise is None else (receiver_noise / scale) ** 2,
            polarisations=ports @ moment_polarisations(directions),
            harmonics=harmonics.reshape(values.size, -1),
            windows=windows * gain[:, None],
            along_path=isinstance(samples, Readings),
        )

    def posterior(self, prior: SourceMap) -> FactoredPosterior:
        """In single precision, unless K is too nearly singular for that."""
        with suppress(np.linalg.LinAlgError):
            quick = FactoredPosterior(self, prior, np.float32)
            if quick.precisions.mean() * _LEAST_SINGLE_VARIANCE < 1:
                return quick
            del quick
        return FactoredPosterior(self, prior, np.float64)

    def work(self, cells: int) -> float:
        """About how many operations one update of the map takes."""
        (rows, modes), points = self.harmonics.shape, len(self.directions)
        return rows**2 * (modes + 1.3 * rows) + points * cells * (4 * points + 48 * _PROBES + 800)


class FactoredPosterior:
    """What the observations say about the sources, under one map."""

    def __init__(self, observed: FactoredObservations, prior: SourceMap, real: type) -> None:
        self.observed, self.prior = observed, prior
        self.noise = prior.noise_given(observed.receiver_noise)
        self._real, self._complex = real, np.result_type(real, np.complex64)
        self._mode_deviations: Real = np.sqrt(observed.windows @ prior.background).astype(
            self._real
        )
        self._moments = (observed.polarisations @ prior.moment_root).astype(self._complex)
        self._waves = self._scalar_waves(observed.directions)
        self._rng = np.random.default_rng(len(observed.data))
        self._factor = Cholesky(self._covariance())
        self._dual = self._factor.solve(observed.data[:, None])[:, 0]
        self._probes = self._factor.back_substitute(self._white(len(self._dual), _PROBES))
        """(R, D), whose covariance is the inverse of K."""
        self.precisions: Real = np.mean(np.abs(self._probes) ** 2, axis=1, dtype=float)
        """(R,), the diagonal of that inverse."""

    @property
    def power_ratio(self) -> float:
        """The data's power over what the map expects of it: about 1 if the map suits them."""
        return float(np.vdot(self.observed.data, self._dual).real / len(self._dual))

    def white_moments(self) -> Complex:
        """(C, 6): the posterior mean of each cell's white sources."""
        return (self._waves.T @ self._of_moments(self._dual[:, None]).conj()).conj()

    def improved(self) -> SourceMap:
        """One step of MacKay's updates on every part of the map."""
        duals = np.c_[self._dual, self._probes / _PROBES**0.5]
        cells = (self._waves.T @ self._of_moments(duals).conj()).conj().reshape(-1, 6, 1 + _PROBES)
        by_cell, by_mode = np.sum(np.abs(cells) ** 2, axis=1), np.abs(self._of_modes(duals)) ** 2
        tried = cells[..., 1:].swapaxes(0, 1).reshape(6, -1)
        worth = UpdateTerms(
            cells=np.c_[by_cell[:, 0], by_cell[:, 1:].sum(axis=1)],
            moments=(cells[..., 0].T @ cells[..., 0].conj(), tried @ tried.conj().T),
            modes=np.c_[by_mode[:, 0], by_mode[:, 1:].sum(axis=1)],
            noise=self.noise * np.sum(np.abs(self._dual) ** 2) / self.precisions.sum(),
        )
        return self.prior.updated(worth, self.observed.windows)

    def estimate(self, draws: int) -> Estimate:
        observed, rows = self.observed, len(self._dual)
        antennas = _TestAntennas.of(self.prior, draws, self._white)
        modes = self._mode_deviations[:, None] * self._white(len(self._mode_deviations), draws)
        test_data = antennas.read(self._waves, observed.polarisations).reshape(rows, -1)
        test_data += _product(observed.harmonics, modes) + self.noise**0.5 * self._white(
            rows, draws
        )
        duals = np.c_[self._dual, self._factor.solve(test_data)]
        found = self._mode_deviations[:, None] * self._of_modes(duals)
        found[:, 1:] -= modes
        response = observed.spheres.response(observed.frequency)
        apparent = analyse_whole_grid(
            self._of_cells(duals, antennas, response.degree), response.degree
        )
        apparent += (real_to_complex(response.degree) @ found).T.reshape(apparent.shape)
        coefficients = observed.scale * response.coefficients_of(apparent)

        precisions = self.precisions
        independent = max(rows - observed.along_path * self.noise * precisions.sum(), 1)
        widening = max(self.power_ratio, 1) * (1 + tuning.MAP_FREEDOM / independent)
        held_out = np.sqrt(2 * np.mean(np.abs(self._dual / precisions) ** 2))
        estimate = Estimate(
            modes=Modes(observed.frequency, coefficients[0]),
            error_draws=coefficients[1:] * widening**0.5,
            noise=observed.scale * self.noise**0.5,
            held_out=observed.scale * float(held_out),
            is_learned=True,
        )
        size = wavenumber(observed.frequency) * observed.spheres.minimum
        margin_db = np.interp(size, tuning.FACTORED_SIZES, tuning.FACTORED_MARGINS_DB)
        margin = 10 ** (margin_db * estimate.share_from_gaps(observed.spheres) / 20)
        return replace(estimate, error_draws=estimate.error_draws * float(margin))

    def _covariance(self) -> Complex:
        """K, in its lower triangle."""
        points, ports, _ = self._moments.shape
        flat = self._moments.reshape(-1, 6)
        covariance = flat @ flat.conj().T
        of_cells = lower_gram(self._waves.astype(self._complex, copy=False))
        covariance.reshape(points, ports, points, ports)[...] *= of_cells[:, None, :, None]
        covariance += lower_gram(self.observed.harmonics * self._mode_deviations)
        covariance[np.diag_indices(len(flat))] += self.noise
        return covariance

    def _white(self, *shape: int) -> Complex:
        parts = self._rng.standard_normal((*shape, 2), np.float32) * np.float32(0.5**0.5)
        return parts.view(np.complex64)[..., 0].astype(self._complex, copy=False)

    def _scalar_waves(self, directions: Directions) -> Complex:
        """(P, C), times the cells' standard deviations."""
        observed, prior = self.observed, self.prior
        places = observed.spheres.measurement * directions.vectors
        waves = scalar_waves(places, prior.positions, wavenumber(observed.frequency))
        waves *= np.sqrt(prior.variances).astype(np.float32)
        return waves

    def _of_moments(self, duals: Complex) -> Complex:
        """(P, 6 S): what duals (R, S) ask of the white moments, from each direction."""
        points, ports, _ = self._moments.shape
        return (self._moments.conj().mT @ duals.reshape(points, ports, -1)).reshape(points, -1)

    def _of_modes(self, duals: Complex) -> Complex:
        """(2L, S): what they ask of the background's white sources."""
        modes = _product(self.observed.harmonics.T, duals.conj()).conj()
        return self._mode_deviations[:, None] * modes

    def _of_cells(self, duals: Complex, antennas: _TestAntennas, degree: int) -> Complex:
        """(1 + D, grid, 2): the cells' readings on the whole grid, and then their errors."""
        grid, asked = whole_grid(degree), self._of_moments(duals)
        polarisations, back = moment_polarisations(grid), self._waves.conj().T
        moments = (polarisations @ self.prior.moment_root).astype(self._complex)
        (cells, points), columns = back.shape, asked.shape[1]
        by_cells = cells * columns * (len(grid) + points) < len(grid) * points * (cells + columns)
        factors = [back @ asked] if by_cells else [back, asked]
        readings = np.empty((len(grid), 2, duals.shape[1]), self._complex)
        for part in _parts(len(grid), len(back)):
            waves = self._scalar_waves(grid[part]).astype(self._complex, copy=False)
            readings[part] = moments[part] @ reduce(np.matmul, factors, waves).reshape(
                len(waves), 6, -1
            )
            readings[part, :, 1:] -= antennas.read(waves, polarisations[part])
        return np.moveaxis(readings, -1, 0)


@dataclass(frozen=True, eq=False)
class _TestAntennas:
    """D random antennas of a map's cells.

    Each needs a scalar source (C,) for each of six uncorrelated moments. They share D of those,
    in other roles and with other phases, which leaves them uncorrelated at a sixth of the cost.

    Attributes:
        root: (6, 6), from those moments to the dipoles', as columns.
        roles, phases: (6, D).
    """

    sources: Complex
    root: Complex
    roles: Index
    phases: Complex

    @classmethod
    def of(cls, prior: SourceMap, count: int, white: Callable[..., Complex]) -> _TestAntennas:
        values, vectors = np.linalg.eigh(prior.moments)
        size, turns = max(count, 6), white(6, count)
        roles = (np.arange(6)[:, None] + np.arange(count)) % size
        sources = white(len(prior.cells), size)
        return cls(sources, vectors * np.sqrt(values), roles, turns / np.abs(turns))

    def read(self, waves: Complex, polarisations: Complex) -> Complex:
        """(P, 1 or 2, D), from scalar waves (P, C) that include the cells' deviations."""
        scalars = (waves @ self.sources)[:, self.roles] * self.phases
        return (polarisations @ self.root).astype(scalars.dtype) @ scalars


def _product(matrix: Complex, values: Complex) -> Complex:
    """Without a complex copy of a real matrix."""
    if np.iscomplexobj(matrix):
        return matrix @ values
    return (matrix @ np.ascontiguousarray(values).view(values.real.dtype)).view(values.dtype)


def _parts(count: int, values_each: int) -> Iterator[slice]:
    size = max(_VALUES_AT_ONCE // values_each, 1)
    return (slice(start, start + size) for start in range(0, count, size))
