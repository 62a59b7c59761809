"""Each probe's channel matrix, from readings of a known antenna: readings = matrix @ ideal."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from chamber.arrays import Complex, Index, Mask, Real
from chamber.errors import InputError
from chamber.fields.field import SAME_FREQUENCY

PORTS = ("theta", "phi")

_DEAD = 0.05
"""In amplitude, against the typical channel: 26 dB down."""

_MOST_UNCERTAINTY = 0.05
_MOST_PHASE_STEP = np.radians(45)


@dataclass(frozen=True, eq=False)
class Calibration:
    """The channels of K probes at F frequencies.

    Attributes:
        date: UTC, in ISO 8601.
        chamber: what a chamber must agree in for the calibration to be its own.
        simulated: it was measured on simulated instruments.
        absolute: corrected readings are the field for one watt incident on the antenna.
        matrices: (K, F, 2, 2). The diagonal holds the ports' gains, the rest their leakage.
        uncertainty: (K, F), the relative RMS error that they leave in a corrected reading.
        dead: (K, 2), the ports that heard nothing.
        unlit: (K,), the probes that the reference did not illuminate well enough.
        residual: (F,), the RMS misfit of the reference's readings, relative to their own RMS.
    """

    date: str
    chamber: dict[str, Any]
    simulated: bool
    absolute: bool
    frequencies: Real
    matrices: Complex
    uncertainty: Real
    dead: Mask
    unlit: Mask
    residual: Real

    @property
    def usable(self) -> Mask:
        """(K,). A point needs both ports."""
        return ~(self.dead.any(axis=1) | self.unlit)

    @property
    def systematic(self) -> Real:
        """(F,): the uncertainty, RMS over the usable probes."""
        return np.sqrt(np.mean(self.uncertainty[self.usable] ** 2, axis=0))

    @property
    def faults(self) -> list[str]:
        dead = [
            f"the {PORTS[port]} port of probe {k + 1} is dead" for k, port in np.argwhere(self.dead)
        ]
        unlit = np.flatnonzero(self.unlit)
        return dead + [f"the reference did not reach both ports of probe {k + 1}" for k in unlit]

    def at(self, frequencies: Real) -> tuple[Calibration, bool]:
        """At other frequencies, and whether that took interpolation. It is never extrapolated."""
        own = self.frequencies
        nearest = np.abs(own - frequencies[:, None]).argmin(axis=1)
        exact = np.abs(own[nearest] - frequencies) <= SAME_FREQUENCY * frequencies
        if (outside := ~exact & ((frequencies < own[0]) | (frequencies > own[-1]))).any():
            raise InputError(
                f"it covers {own[0] / 1e9:.9g} to {own[-1] / 1e9:.9g} GHz, and is not extrapolated "
                f"to {frequencies[outside][0] / 1e9:.9g} GHz; calibrate at the plan's frequencies"
            )
        below = np.where(exact, nearest, np.searchsorted(own, frequencies) - 1)
        above = below + ~exact
        share = np.where(exact, 0, (frequencies - own[below]) / (own[above] - own[below] + exact))
        first, second = self.matrices[:, below], self.matrices[:, above]
        turn = np.angle(np.einsum("kfii,kfii->kfi", second, first.conj()))[..., None]
        if (steep := np.abs(turn[self.usable]).max(axis=(0, 2, 3)) > _MOST_PHASE_STEP).any():
            raise InputError(
                f"its phases turn too fast to interpolate at {frequencies[steep][0] / 1e9:.9g} "
                "GHz; calibrate at the plan's frequencies"
            )
        part = share[:, None, None]
        level = (1 - part) * first + part * second * np.exp(-1j * turn)
        found = replace(
            self,
            frequencies=frequencies,
            matrices=level * np.exp(1j * part * turn),
            uncertainty=np.maximum(self.uncertainty[:, below], self.uncertainty[:, above]),
            residual=np.maximum(self.residual[below], self.residual[above]),
        )
        return found, not exact.all()

    def correct(self, readings: Complex, probes: Index) -> Complex:
        """Readings (F, P, 2) of usable probes (P,), as ideal channels would have given them."""
        return np.einsum("pfij,fpj->fpi", self._inverses()[probes], readings)

    @property
    def noise_gain(self) -> Real:
        """(F,): the factor by which correcting changes the RMS noise."""
        return np.sqrt(2 * np.mean(np.abs(self._inverses()[self.usable]) ** 2, axis=(0, 2, 3)))

    def _inverses(self) -> Complex:
        return np.linalg.inv(np.where(self.usable[:, None, None, None], self.matrices, np.eye(2)))


def solve_channels(readings: Complex, ideal: Complex, probes: Index, count: int) -> dict[str, Any]:
    """The measured attributes of a `Calibration`, by least squares on arrays (F, P, 2)."""
    matrices = np.zeros((count, len(readings), 2, 2), complex)
    spread = np.full(matrices.shape[:2], 1e6)
    misfit, freedom = np.zeros(len(readings)), 0
    for probe in np.unique(probes):
        known, heard = ideal[:, probes == probe], readings[:, probes == probe]
        gram = known.conj().mT @ known
        inverse = np.linalg.inv(gram + 1e-14 * np.abs(ideal).max() ** 2 * np.eye(2))
        matrices[probe] = (inverse @ known.conj().mT @ heard).mT
        spread[probe] = np.sqrt(np.einsum("fii->f", inverse).real / 2)
        misfit += np.sum(np.abs(heard - known @ matrices[probe].mT) ** 2, axis=(1, 2))
        freedom += 2 * max(known.shape[1] - 2, 0)
    noise = np.sqrt(misfit / max(freedom, 1))
    gains = np.linalg.norm(matrices, axis=-1)
    typical = np.quantile(gains, 0.75, axis=(0, 2)) + 1e-300
    errors = np.sqrt(2) * noise * spread
    unlit = np.median(errors / typical, axis=1) > _MOST_UNCERTAINTY
    # Without noise, what the reference does not radiate shows in the spread alone.
    unlit |= np.median(spread * np.abs(ideal).max(axis=(1, 2)), axis=1) > 1e4
    dead = (np.median(gains / typical[:, None], axis=1) < _DEAD) & ~unlit[:, None]
    return {
        "matrices": matrices,
        "uncertainty": np.minimum(errors / (gains.min(axis=-1) + 1e-300), 1),
        "dead": dead,
        "unlit": unlit,
        "residual": noise / np.sqrt(np.mean(np.abs(readings) ** 2, axis=(1, 2)) + 1e-300),
    }
