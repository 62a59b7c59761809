"""The receiver's gain over time, from readings that repeat earlier ones."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chamber.arrays import Complex, Real


@dataclass(frozen=True, eq=False)
class Drift:
    """The logarithm of the gain, (T, F), at T times from zero; linear between them and beyond."""

    times: Real
    logarithms: Complex

    @classmethod
    def fit(cls, before: Real, after: Real, first: Complex, again: Complex) -> Drift:
        """From V points read at the times `before` (V,) and `after`, with readings (V, F, 2).

        The gain is one at time zero, and has a corner at each of the later times.
        """
        times = np.r_[0, np.unique(after)]
        ratios = np.sum(again * first.conj(), axis=-1) / np.sum(np.abs(first) ** 2, axis=-1)
        changes = np.log(np.abs(ratios) + 1e-300) + 1j * np.unwrap(np.angle(ratios), axis=0)
        matrix = (_weights(times, after) - _weights(times, before))[:, 1:]
        found = np.linalg.lstsq(matrix, changes)[0]
        return cls(times, np.vstack([np.zeros(found.shape[1]), found]))

    def gain(self, times: Real) -> Complex:
        """(P, F)."""
        return np.exp(_weights(self.times, times) @ self.logarithms)

    @property
    def uncertainty(self) -> float:
        """The relative RMS error that straight lines leave, from how the corners bend.

        A corner lies off the line between its neighbours by five times the RMS error on either
        side; and the first reading, which all are referred to, by a quarter of that at most.
        """
        times, curve = self.times, self.logarithms.mean(axis=1)
        if len(times) < 3:
            return 0.1 * float(abs(curve[-1]))
        share = np.diff(times)[:-1] / (times[2:] - times[:-2])
        bends = np.abs(curve[1:-1] - (1 - share) * curve[:-2] - share * curve[2:])
        return float(np.hypot(np.sqrt(np.mean(bends**2)) / 5, bends[0] / 4))

    @property
    def gain_db(self) -> Real:
        """(T,), averaged over frequency."""
        return 20 / np.log(10) * self.logarithms.real.mean(axis=1)

    @property
    def phase(self) -> Real:
        return self.logarithms.imag.mean(axis=1)

    @property
    def table(self) -> dict[str, list[float]]:
        columns = {
            "time_s": self.times,
            "gain_db": self.gain_db,
            "phase_deg": np.degrees(self.phase),
        }
        return {name: column.round(4).tolist() for name, column in columns.items()}


def _weights(knots: Real, times: Real) -> Real:
    """(P, T): linear interpolation between the knots, which carries on past the last."""
    left = np.clip(np.searchsorted(knots, times) - 1, 0, len(knots) - 2)
    share = (times - knots[left]) / (knots[left + 1] - knots[left])
    weights = np.zeros((len(times), len(knots)))
    weights[np.arange(len(times)), left], weights[np.arange(len(times)), left + 1] = (
        1 - share,
        share,
    )
    return weights
