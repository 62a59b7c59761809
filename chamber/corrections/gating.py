"""A time gate that holds up to the edges of the band.

A window in time is a convolution in frequency, which runs out of data at the edges. This gate is
instead the Wiener estimate of the waves inside it, W = K_in (K_in + K_out)^-1, where each K is the
covariance across frequency of a delay-power profile, and the profile is learned from the sweeps.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve, toeplitz

from chamber.arrays import Complex, Mask, Real
from chamber.corrections import tuning

_DELAYS_PER_FREQUENCY = 4
_STEPS = 8
_MOST_SWEEPS = 96
"""More are mixed down to this many, with the same covariance on average."""

_NOISE_SPREAD = 2.0
"""The profile of noise alone stays below this many times its median."""

_ERROR_ROWS = 200

_FLOOR = 1e-10
"""White power, against the total, that keeps the covariance invertible."""


def time_gate(
    frequencies: Real, readings: Complex, span: float, centre: float | None
) -> tuple[Complex, Real]:
    """W (F, F) such that W @ readings are the gated sweeps, and its relative RMS error (F,).

    That error is what the gate lets through of the echoes, and what it takes from the waves inside.

    Args:
        frequencies: (F,) in Hz, evenly spaced by df.
        readings: (F, R), R sweeps.
        span: the gate's full width in s, less than 1 / df.
        centre: its delay in s, modulo 1 / df; None for that of the strongest wave.
    """
    count = len(frequencies)
    step = float(frequencies[-1] - frequencies[0]) / (count - 1)
    delays = np.fft.fftfreq(_DELAYS_PER_FREQUENCY * count, step)
    if centre is None:
        centre = _strongest_delay(readings, delays)
    advance = np.exp(2j * np.pi * step * centre * np.arange(count))
    profile = _learn_profile(advance[:, None] * _mixed_down(readings), len(delays))
    inside = np.abs(delays) <= span / 2
    wanted = _covariance(profile * inside, count)
    gate = cho_solve(cho_factor(_covariance(profile, count)), wanted).conj().T
    return advance.conj()[:, None] * gate * advance, _error(gate, profile, inside)


def _error(gate: Complex, profile: Real, inside: Mask) -> Real:
    """Noise is left out, since the fit finds what passes of it."""
    waves = np.maximum(profile - _NOISE_SPREAD * np.median(profile[~inside]), 0)
    rows = np.unique(np.r_[0 : len(gate) : max(1, len(gate) // _ERROR_ROWS), len(gate) - 1])
    passed = np.fft.fft(gate[rows], len(profile)) - inside * np.fft.fft(
        np.eye(len(gate))[rows], len(profile)
    )
    errors = tuning.GATE_MARGIN * np.sqrt(np.abs(passed) ** 2 @ waves / (profile @ inside))
    return np.interp(np.arange(len(gate)), rows, errors)


def _mixed_down(readings: Complex) -> Complex:
    """(F, S): sums of the sweeps, each sweep in one of them with a random but fixed phase."""
    if readings.shape[1] <= _MOST_SWEEPS:
        return readings
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(readings.shape[1]))
    groups = (slice(first, None, _MOST_SWEEPS) for first in range(_MOST_SWEEPS))
    return np.stack([readings[:, group] @ phases[group] for group in groups], axis=1)


def _periodogram(sweeps: Complex, size: int) -> Real:
    """(size,): the mean of |a^H sweep|^2, with a = exp(-j 2 pi f delay), over a grid of delays."""
    return np.mean(np.abs(np.fft.ifft(sweeps, size, axis=0, norm="forward")) ** 2, axis=1)


def _windowed_profile(sweeps: Complex, size: int) -> Real:
    return _periodogram(np.hanning(len(sweeps) + 2)[1:-1, None] * sweeps, size)


def _strongest_delay(readings: Complex, delays: Real) -> float:
    return float(delays[_windowed_profile(_mixed_down(readings), len(delays)).argmax()])


def _learn_profile(sweeps: Complex, size: int) -> Real:
    """(size,): the power at each delay, by MacKay's steps towards the greatest likelihood.

    Each multiplies the power by mean |a^H K^-1 sweep|^2 / (a^H K^-1 a).
    """
    if not sweeps.any():
        return np.ones(size)
    count = len(sweeps)
    sweeps = sweeps / np.sqrt(np.mean(np.abs(sweeps) ** 2))
    profile = _windowed_profile(sweeps, size)
    profile = profile / profile.sum() + _FLOOR / size
    wanted = np.column_stack([np.eye(count, 1), sweeps])
    for _ in range(_STEPS):
        solved = cho_solve(cho_factor(_covariance(profile, count)), wanted)
        profile *= _periodogram(solved[:, 1:], size) / _inverse_spectrum(solved[:, 0], size)
        profile += _FLOOR * profile.sum() / size
    return profile


def _covariance(profile: Real, count: int) -> Complex:
    return toeplitz(np.fft.fft(profile)[:count])


def _inverse_spectrum(column: Complex, size: int) -> Real:
    """(size,): a^H K^-1 a from the first column of K^-1, by the Gohberg-Semencul formula."""
    weighted = (len(column) - 2 * np.arange(len(column))) * column
    plain, sloped = np.fft.ifft([column, weighted], size, norm="forward")
    return (plain.conj() * sloped).real / column[0].real
