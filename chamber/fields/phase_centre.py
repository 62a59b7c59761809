"""The point from which the main beam seems to come."""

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


def phase_centre(pattern: PatternFunction, metrics: Metrics, k: float) -> tuple[Real, float]:
    """The point (3,) in m about which the co-polar phase is flattest, and the RMS left in radians.

    It is a least-squares fit over the main beam, weighted by power. The slope of the phase gives
    the first estimate, so nothing is unwrapped however far from the origin the antenna is.
    """
    beam, areas = _main_beam(metrics)
    tangents = beam.basis.swapaxes(0, 1)
    stepped = beam.vectors + _STEP * tangents
    directions = Directions.towards(np.vstack([metrics.peak.vectors, beam.vectors, *stepped]))
    co_polar = _co_polar(pattern(directions), directions)
    values, *beside = co_polar[1:].reshape(3, -1)
    power = np.abs(values) ** 2
    weights = areas * power * (power >= _EDGE * power.max())
    if not weights.sum() > 0:
        return np.zeros(3), 0.0
    weights /= weights.sum()

    slopes = np.angle(np.array(beside) * values.conj()) / _STEP
    centre = _fit(k * tangents.reshape(-1, 3), slopes.ravel(), np.tile(weights, 2))
    paths = k * (beam.vectors - weights @ beam.vectors)
    for _ in range(3):
        centre = centre + _fit(paths, _phase_left(values, paths @ centre, weights), weights)
    return centre, float(np.sqrt(weights @ _phase_left(values, paths @ centre, weights) ** 2))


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


def _co_polar(field: Complex, directions: Directions) -> Complex:
    """(P,): the part polarised as in the first direction, by Ludwig 3 about that direction."""
    vectors, cartesian = directions.vectors, np.einsum("pc,pcx->px", field, directions.basis)
    peak, wanted = vectors[0], cartesian[0].conj()
    carried = wanted - (vectors @ wanted / (1 + vectors @ peak))[:, None] * (vectors + peak)
    return np.sum(cartesian * carried, axis=1)


def _phase_left(values: Complex, explained: Real, weights: Real) -> Real:
    """(P,): the phase beyond `explained`, about its weighted mean."""
    left = values * np.exp(-1j * explained)
    phase = np.angle(left * np.conj(weights @ left))
    return phase - weights @ phase


def _fit(design: Real, values: Real, weights: Real) -> Real:
    root = np.sqrt(weights)
    return np.linalg.lstsq(design * root[:, None], values * root, rcond=1e-8)[0]
