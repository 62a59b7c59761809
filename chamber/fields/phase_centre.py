"""The point from which the main beam seems to come."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from chamber.arrays import Complex, Real
from chamber.fields.metrics import Survey, is_above_ground
from chamber.fields.patterns import Patterns, unit

_SAMPLES = 60
"""Each is taken with its mirror image through the peak."""

_WITH_SLOPES = slice(None, None, 5)
"""Those at which the slope of the phase is found."""

_EDGE = 10 ** (-10 / 10)
"""The main beam ends at this co-polar power, against the peak."""

_REACH = 0.9
"""How far from the peak that edge is looked for, in half-power beamwidths."""

_MOST_PASSES = 3

_STEP = 1e-5
"""In radians, for the slope of the phase."""


@dataclass(frozen=True, eq=False)
class MainBeams:
    """The co-polar phase of B patterns in P directions each, fitted by least squares.

    Attributes:
        vectors: (B, P, 3), those directions.
        start: (B, 3) in m, the first estimate of the centre.
        centre: (B, 3) in m, the point about which the phase is flattest.
        phase_left: (B, P) in radians, about that point.
        areas, power: (B, P), the solid angles and the co-polar power, which weigh the fit.
        k: (B,), the wavenumbers.
        inverse: (B, P, 3), turns a small change of the field into a relative one of its co-polar
            part.
    """

    vectors: Real
    start: Real
    centre: Real
    phase_left: Real
    areas: Real
    power: Real
    k: Real
    inverse: Complex

    @classmethod
    def of(cls, patterns: Patterns, survey: Survey, k: Real) -> MainBeams:
        """The slope of the phase gives the first estimate, so nothing is unwrapped however far from
        the origin the antenna is."""
        peak, axes = survey.lobes.peak[:, None], survey.plane_axes
        vectors, areas = _main_beam(peak, axes, survey.beamwidths)
        some = np.tile(vectors[:, _WITH_SLOPES], (1, 2, 1))
        tangents = _carried(np.repeat(axes, some.shape[1] // 2, axis=1), peak, some)
        everywhere = np.hstack([vectors, unit(some + _STEP * tangents)])
        co_polar, polarisation = _co_polar(patterns, peak, everywhere)
        values, beside = np.hsplit(co_polar, [2 * _SAMPLES])
        power = _power(values, vectors, survey.ground)
        weights = _weights(areas, power)
        slopes = np.angle(beside * np.tile(values[:, _WITH_SLOPES], 2).conj()) / _STEP
        start = _fit(k[:, None, None] * tangents, slopes, np.tile(weights[:, _WITH_SLOPES], 2))
        centre, left = _refined(start, k[:, None, None] * vectors, values, weights)
        inverse = polarisation[:, : 2 * _SAMPLES] / np.where(power > 0, values, np.inf)[..., None]
        return cls(vectors, start, centre, left, areas, power, k, inverse)

    def moved(self, patterns: Patterns, survey: Survey, shift: Real) -> tuple[Real, Real]:
        """The centres (B, 3) and ripples (B,) of beams a small `shift` (B, 3) from the peaks."""
        peak = unit(survey.lobes.peak + shift)[:, None]
        axes = survey.plane_axes - (survey.plane_axes @ peak.mT) * peak
        vectors, areas = _main_beam(peak, axes, survey.beamwidths)
        values, _ = _co_polar(patterns, peak, vectors)
        weights = _weights(areas, _power(values, vectors, survey.ground))
        centre, left = _refined(self.start, self.k[:, None, None] * vectors, values, weights)
        return centre, np.sqrt(np.sum(weights * left**2, axis=1))

    @property
    def ripple(self) -> Real:
        """(B,): the RMS phase that is left, in radians."""
        return np.sqrt(np.sum(_weights(self.areas, self.power) * self.phase_left**2, axis=1))

    def with_errors(self, relative: Complex) -> tuple[Real, Real]:
        """The centres (B, S, 3) and ripples (B, S), with co-polar errors (B, S, P) that are small.

        They change the weights too, and so which directions belong to the beam.
        """
        real, imag = 1 + relative.real, relative.imag
        weights = _weights(self.areas[:, None], self.power[:, None] * (real**2 + imag**2))
        phases = self.phase_left[:, None] + np.arctan2(imag, real)
        shifts, left = _flattened(self.k[:, None, None] * self.vectors, phases, weights)
        return self.centre[:, None] + shifts, np.sqrt(np.einsum("bsp,bsp->bs", weights, left**2))


def _main_beam(peak: Real, axes: Real, beamwidths: Real) -> tuple[Real, Real]:
    """Directions that fill an ellipse about the peak, out to 90 degrees, and their solid angles."""
    reach = np.minimum(_REACH * np.nan_to_num(beamwidths, nan=np.pi), np.pi / 2)
    index = np.arange(_SAMPLES)
    disc = np.sqrt((index + 0.5) / _SAMPLES) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * index / 2)
    disc = np.concatenate([disc, -disc])
    offsets = np.stack([disc.real, disc.imag], -1) * reach[:, None] @ axes
    angles = np.sqrt(np.einsum("bpx,bpx->bp", offsets, offsets))
    areas = np.sinc(angles / np.pi)
    return unit(np.cos(angles)[..., None] * peak + areas[..., None] * offsets), areas


def _co_polar(patterns: Patterns, peak: Real, vectors: Real) -> tuple[Complex, Complex]:
    """The part (B, P) of the field that is polarised as at the peak, and what picks it out."""
    field = patterns.at(np.hstack([peak, vectors]))
    polarisation = _carried(field[:, :1].conj(), peak, vectors)
    return np.einsum("bpx,bpx->bp", field[:, 1:], polarisation), polarisation


def _power(values: Complex, vectors: Real, ground: bool) -> Real:
    return np.abs(values) ** 2 * (is_above_ground(vectors) if ground else 1)


def _refined(centre: Real, paths: Real, values: Complex, weights: Real) -> tuple[Real, Real]:
    """The centre and the phase that it leaves, from an estimate of it.

    A further pass changes nothing unless some phase has wrapped differently.
    """
    for _ in range(_MOST_PASSES):
        turned = values * np.exp(-1j * (paths @ centre[..., None])[..., 0])
        phases = np.angle(turned * np.sum(weights * turned, axis=1, keepdims=True).conj())
        change, left = _flattened(paths, phases, weights)
        centre = centre + change
        if np.abs(left).max() < np.pi / 2:
            break
    return centre, left


def _carried(tangents: Complex, peak: Real, vectors: Real) -> Any:
    """Tangents at the peak, carried along great circles to `vectors`: Ludwig 3 about the peak."""
    along = np.einsum("bpx,bpx->bp", vectors, tangents)[..., None] / (1 + vectors @ peak.mT)
    return tangents - along * (vectors + peak)


def _weights(areas: Real, power: Real) -> Real:
    """(..., P), with a sum of one."""
    weights = areas * power * (power >= _EDGE * power.max(axis=-1, keepdims=True))
    return weights / np.maximum(weights.sum(axis=-1, keepdims=True), 1e-300)


def _flattened(paths: Real, phases: Real, weights: Real) -> tuple[Real, Real]:
    """The shift that best explains phases (B, ..., P) beside a constant, and what it leaves."""
    paths = paths - paths.mean(axis=1, keepdims=True)
    design = np.concatenate([paths, np.ones_like(paths[..., :1])], axis=-1)
    found = _fit(design, phases, weights)
    explained = found.reshape(len(design), -1, 4) @ design.mT
    return found[..., :3], phases - explained.reshape(phases.shape)


def _fit(design: Real, values: Real, weights: Real) -> Real:
    """(B, ..., K): weighted least squares, for a design (B, P, K) and values (B, ..., P)."""
    count, points, size = design.shape
    products = (design[..., None] * design[:, :, None]).reshape(count, points, -1)
    normal = (weights.reshape(count, -1, points) @ products).reshape(count, -1, size, size)
    normal += np.eye(size) * (1e-14 * np.einsum("bskk->bs", normal) + 1e-300)[..., None, None]
    right = (weights * values).reshape(count, -1, points) @ design
    return np.linalg.solve(normal, right[..., None]).reshape(*values.shape[:-1], size)
