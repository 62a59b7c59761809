"""Gerchberg-Papoulis with a tapered spherical-wave filter, solved for its fixed point.

The iteration alternates between restoring the measured samples and filtering the spectrum. With
a soft window w_n on the spherical waves, it converges on the minimiser of

    |samples - A q|^2 / noise^2  +  sum |q_nm|^2 / (scale w_n),

which is also the mean of q given the samples, if q is Gaussian with variances scale w_n. So the
fixed point is solved for directly; the scale and the noise are those under which the samples are
most probable; and the same Gaussian says what error is left.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chamber.arrays import Complex, Real
from chamber.fields.field import Field, wavenumber
from chamber.reconstruction.estimate import ERROR_DRAWS, Estimate, Spheres, complex_normal
from chamber.waves.functions import mode_numbers, taper
from chamber.waves.modes import Modes
from chamber.waves.system import Block, System

_NOISE_RATIOS = 10 ** (np.arange(-130, 10, 0.25) / 10)
"""Noise variances to try, against the strongest eigenvalue. Below -130 dB rounding takes over."""

_TAIL_STEP = 10**0.6
_TAIL_EVIDENCE = 8.0
"""A tail is accepted if it makes the samples exp(8), some 3,000, times more probable."""


def reconstruct_tapered(
    samples: Field, spheres: Spheres, draws: int = ERROR_DRAWS
) -> list[Estimate]:
    """One estimate per frequency, from a near field in distinct directions."""
    estimates = []
    system, system_degree = None, 0
    for frequency, values in zip(samples.frequencies, samples.values, strict=True):
        response = spheres.response(frequency)
        if system is None or response.constants or response.degree != system_degree:
            system = response.system(samples.directions)
            system_degree = 0 if response.constants else response.degree
        estimates.append(_reconstruct(system, system.to_data(values), frequency, spheres, draws))
    return estimates


def _reconstruct(
    system: System, data: Complex, frequency: float, spheres: Spheres, draws: int
) -> Estimate:
    response = spheres.response(frequency)
    n, _ = mode_numbers(response.degree)
    gain = response.gain * spheres.measurement**2
    shape = taper(response.degree, wavenumber(frequency) * spheres.minimum)
    window = gain * np.tile(shape[n - 1], 2)
    fit = _fit_with_tail(system, data, window)

    rng = np.random.default_rng(0)
    truths = np.sqrt(fit.scale * fit.window)[:, None] * complex_normal(rng, len(gain), draws)
    unknowns = fit.solve(data)
    held_out, surprise = fit.leave_one_out(data)
    errors = fit.errors(truths, rng) * np.sqrt(max(surprise, 1.0))

    to_modes = response.to_coefficients @ system.to_modes
    return Estimate(
        modes=Modes(frequency, (to_modes @ unknowns).reshape(2, -1)),
        error_draws=(to_modes @ errors).T.reshape(draws, 2, -1),
        noise=fit.noise,
        held_out=held_out,
    )


def _fit_with_tail(system: System, data: Complex, window: Real) -> _Fit:
    """Raise a flat floor under the window for as long as the samples grow more probable.

    Real scans hold a little of the mount and the room, and a stated radius may be too small.
    Without a floor, the fit explains such fields with wild values where nothing was measured.
    """
    plain = best = _Fit.of(system, data, window)
    tail = max(plain.ratio / plain.strongest, window.min()) / _TAIL_STEP
    while tail < 1:
        fit = _Fit.of(system, data, window + tail)
        if fit.log_evidence > best.log_evidence:
            best = fit
        elif fit.log_evidence < best.log_evidence - 1:
            break
        tail *= _TAIL_STEP
    return best if best.log_evidence > plain.log_evidence + _TAIL_EVIDENCE else plain


@dataclass(frozen=True, eq=False)
class _Eigenblock:
    """A block with the eigenvalues and eigenvectors of its signal covariance, A w A^H."""

    block: Block
    values: Real
    vectors: Complex

    @classmethod
    def of(cls, block: Block, window: Real) -> _Eigenblock:
        weighted = block.matrix * np.sqrt(window[block.columns])
        values, vectors = np.linalg.eigh(weighted @ weighted.conj().T)
        return cls(block, np.maximum(values, 0), vectors)

    def project(self, data: Complex) -> tuple[Complex, Complex]:
        """The data's components along the eigenvectors, and the part that no mode can produce."""
        own, basis = data[self.block.rows], self.block.range
        if basis is None:
            return _product(self.vectors.conj().T, own), np.zeros_like(own)
        inside = _product(basis.conj().T, own)
        return _product(self.vectors.conj().T, inside), own - _product(basis, inside)


@dataclass(frozen=True, eq=False)
class _Fit:
    """data = A x + noise, where x has variance scale * window and the noise scale * ratio."""

    system: System
    window: Real
    parts: list[_Eigenblock]
    strongest: float
    scale: float
    ratio: float
    log_evidence: float

    @classmethod
    def of(cls, system: System, data: Complex, window: Real) -> _Fit:
        """Choose the scale and the noise by their evidence, the probability of the data."""
        parts = [_Eigenblock.of(block, window) for block in system.blocks]
        along, beside = zip(*(part.project(data) for part in parts), strict=True)
        power = np.abs(np.concatenate(along)) ** 2
        stray = np.sum(np.abs(np.concatenate(beside)) ** 2)
        values = np.concatenate([part.values for part in parts])
        ratios = _NOISE_RATIOS * values.max()
        variances = values + ratios[:, None]
        scales = (np.sum(power / variances, axis=1) + stray / ratios) / len(data)
        log_evidence = -(
            len(data) * np.log(scales)
            + np.sum(np.log(variances), axis=1)
            + (len(data) - len(values)) * np.log(ratios)
        )
        # Few samples only bound the noise from above. Take that bound, not a hopeful zero.
        best = np.flatnonzero(log_evidence >= log_evidence.max() - 0.5)[-1]
        return cls(
            system, window, parts, values.max(), scales[best], ratios[best], log_evidence.max()
        )

    @property
    def noise(self) -> float:
        return float(np.sqrt(self.scale * self.ratio))

    def solve(self, data: Complex) -> Complex:
        """The fixed point, (2L,)."""
        unknowns = np.zeros(len(self.window), complex)
        for part in self.parts:
            unknowns[part.block.columns] = self._respond(part, part.project(data)[0][:, None])[:, 0]
        return unknowns

    def errors(self, truths: Complex, rng: np.random.Generator) -> Complex:
        """(2L, D): what the fit gets wrong about D made-up antennas, measured with this noise."""
        errors = truths.astype(complex)
        for part in self.parts:
            clean = _product(
                part.vectors.conj().T, _product(part.block.matrix, truths[part.block.columns])
            )
            noisy = clean + self.noise * complex_normal(rng, *clean.shape)
            errors[part.block.columns] -= self._respond(part, noisy)
        return errors

    def leave_one_out(self, data: Complex) -> tuple[float, float]:
        """Predict each reading from all the others, in closed form.

        Returns the RMS error per point, and the mean squared error over what the model expects.
        """
        weights, precision = np.empty_like(data), np.empty(len(data))
        for part in self.parts:
            along, beside = part.project(data)
            basis, rows = part.block.range, part.block.rows
            vectors = part.vectors if basis is None else basis @ part.vectors
            inverse = 1 / (part.values + self.ratio)
            weights[rows] = _product(vectors, inverse * along) + beside / self.ratio
            precision[rows] = np.abs(vectors) ** 2 @ inverse
            if basis is not None:
                precision[rows] += (
                    np.maximum(1 - np.sum(np.abs(basis) ** 2, axis=1), 0) / self.ratio
                )
        kind = self.system.reading_kind
        precision = (np.bincount(kind, precision) / np.bincount(kind))[kind]
        squared_error = np.abs(weights / precision) ** 2
        surprise = np.mean(squared_error * precision) / self.scale
        return float(np.sqrt(2 * squared_error.mean())), float(surprise)

    def _respond(self, part: _Eigenblock, along: Complex) -> Complex:
        weights = _product(part.vectors, along / (part.values + self.ratio)[:, None])
        return self.window[part.block.columns, None] * _product(part.block.matrix.conj().T, weights)


def _product(matrix: Complex, values: Complex) -> Complex:
    """A matrix times complex values, without making a complex copy of a real one."""
    if np.iscomplexobj(matrix):
        return matrix @ values
    return matrix @ values.real + 1j * (matrix @ values.imag)
