"""The point from which the main beam seems to come."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chamber.arrays import Complex, Real
from chamber.fields.directions import Directions
from chamber.fields.metrics import Metrics, PatternFunction

_SAMPLES = 60
"""Each is taken with its mirror image through the peak."""

_EDGE = 10 ** (-10 / 10)
"""The main beam ends at this co-polar power, against the peak."""

_REACH = 0.9
"""How far from the peak that edge is looked for, in half-power beamwidths."""

_STEP = 1e-5
"""In radians, for the slope of the phase."""


@dataclass(frozen=True, eq=False)
class MainBeam:
    """The co-polar phase in P directions of the main beam, fitted by least squares.

    Attributes:
        centre: (3,) in m, the point about which it is flattest.
        phase_left: (P,) in radians, about that point.
        areas, power: (P,), the solid angles and the co-polar power, which weigh the fit.
        paths: (P, 3), the phase that a centre of one metre along each axis would give.
        inverse: (P, 2), turns a small change of the field into a relative one of its co-polar part.
    """

    directions: Directions
    centre: Real
    phase_left: Real
    areas: Real
    power: Real
    paths: Real
    inverse: Complex

    @classmethod
    def of(cls, pattern: PatternFunction, metrics: Metrics, k: float) -> MainBeam:
        """The slope of the phase gives the first estimate, so nothing is unwrapped however far
        from the origin the antenna is."""
        beam, areas = _main_beam(metrics)
        tangents = beam.basis.swapaxes(0, 1)
        stepped = beam.vectors + _STEP * tangents
        directions = Directions.towards(np.vstack([metrics.peak.vectors, beam.vectors, *stepped]))
        field = pattern(directions)
        polarisation = _co_polar(field[0], directions)[1:]
        values, *beside = np.sum(field[1:] * polarisation, axis=1).reshape(3, -1)
        power = np.abs(values) ** 2
        weights = _weights(areas, power)

        slopes = np.angle(np.array(beside) * values.conj()) / _STEP
        centre = _fit(k * tangents.reshape(-1, 3), slopes.ravel(), np.tile(weights, 2))
        paths = k * (beam.vectors - weights @ beam.vectors)
        for _ in range(3):
            centre = centre + _fit(paths, _phase_left(values, paths @ centre, weights), weights)
        inverse = polarisation[: len(beam)] / np.where(power > 0, values, np.inf)[:, None]
        left = _phase_left(values, paths @ centre, weights)
        return cls(directions[1 : 1 + len(beam)], centre, left, areas, power, paths, inverse)

    @property
    def ripple(self) -> float:
        """The RMS phase that is left, in radians."""
        return float(np.sqrt(_weights(self.areas, self.power) @ self.phase_left**2))

    def with_errors(self, errors: Complex) -> tuple[Real, Real]:
        """The centres (S, 3) and ripples (S,) if small errors (S, P, 2) were added to the field."""
        factors = 1 + np.sum(errors * self.inverse, axis=-1)
        weights = _weights(self.areas, self.power * np.abs(factors) ** 2)
        phases = self.phase_left + np.angle(factors)
        phases -= np.sum(weights * phases, axis=1, keepdims=True)
        paths = self.paths - (weights @ self.paths)[:, None]
        weighted = paths.mT * weights[:, None]
        shifts = np.linalg.pinv(weighted @ paths, 1e-14) @ weighted @ phases[..., None]
        left = phases - (paths @ shifts)[..., 0]
        return self.centre + shifts[..., 0], np.sqrt(np.sum(weights * left**2, axis=1))


def _weights(areas: Real, power: Real) -> Real:
    """(..., P), with a sum of one."""
    weights = areas * power * (power >= _EDGE * power.max(axis=-1, keepdims=True))
    return weights / np.maximum(weights.sum(axis=-1, keepdims=True), 1e-300)


def _main_beam(metrics: Metrics) -> tuple[Directions, Real]:
    """Directions that fill an ellipse about the peak, out to 90 degrees, and their solid angles."""
    reach = [min(_REACH * (width or np.pi), np.pi / 2) for width in metrics.beamwidths]
    index = np.arange(_SAMPLES)
    disc = np.sqrt((index + 0.5) / _SAMPLES) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * index / 2)
    disc = np.concatenate([disc, -disc])
    offsets = np.stack([disc.real, disc.imag], -1) * reach @ metrics.plane_axes
    angles = np.linalg.norm(offsets, axis=1)
    areas = np.sinc(angles / np.pi)
    vectors = np.cos(angles)[:, None] * metrics.peak.vectors + areas[:, None] * offsets
    return Directions.towards(vectors), areas


def _co_polar(at_first: Complex, directions: Directions) -> Complex:
    """(P, 2): picks the part polarised as in the first direction, by Ludwig 3 about that one."""
    vectors, wanted = directions.vectors, at_first.conj() @ directions.basis[0]
    peak = vectors[0]
    carried = wanted - (vectors @ wanted / (1 + vectors @ peak))[:, None] * (vectors + peak)
    return np.einsum("px,pcx->pc", carried, directions.basis)


def _phase_left(values: Complex, explained: Real, weights: Real) -> Real:
    """(P,): the phase beyond `explained`, about its weighted mean."""
    left = values * np.exp(-1j * explained)
    phase = np.angle(left * np.conj(weights @ left))
    return phase - weights @ phase


def _fit(design: Real, values: Real, weights: Real) -> Real:
    root = np.sqrt(weights)
    return np.linalg.lstsq(design * root[:, None], values * root, rcond=1e-8)[0]
