"""From raw readings to the samples that are reconstructed. The readings are never altered."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from chamber.arrays import Complex, Index, Real
from chamber.corrections.channels import Calibration
from chamber.corrections.drift import Drift
from chamber.corrections.gain import Feed
from chamber.corrections.gating import time_gate
from chamber.corrections.motion.placing import Motion
from chamber.corrections.motion.samples import PathSamples
from chamber.fields.field import Field
from chamber.fields.readings import Samples
from chamber.reconstruction.model import Model
from chamber.storage.records import Point, Revisit, near_field


@dataclass(frozen=True)
class DriftSettings:
    """The seconds between visits to the reference point, and the drift that gives a warning."""

    interval: float
    warn_db: float
    warn_phase: float


@dataclass(frozen=True)
class Gate:
    """A time gate, in s. Without a delay, it is centred on the strongest wave of each band.

    Attributes:
        bands: the frequencies of each, and the gate's full width there.
        per_channel: before the channels are calibrated, their delays may differ.
    """

    bands: tuple[tuple[slice, float], ...]
    centre: float | None
    per_channel: bool = False


@dataclass(frozen=True)
class Frame:
    """The antenna's own frame: its origin in m (None for the phase centre), and Euler's angles."""

    origin: tuple[float, ...] | None
    rotation: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Residue:
    """What calibration and gate leave, each (F,): a factor on the noise, and a relative error."""

    noise_gain: Real
    error: Real


@dataclass(frozen=True, eq=False)
class Corrected:
    """Samples, the reconstruction that suits them, and the drift that was removed."""

    scan: Field | PathSamples
    model: Model
    drift: Drift | None = None

    @property
    def field(self) -> Field:
        """Of a stepped scan."""
        assert isinstance(self.scan, Field)
        return self.scan

    @property
    def samples(self) -> Samples:
        return self.scan if isinstance(self.scan, Field) else self.scan.readings


@dataclass(frozen=True, eq=False)
class Corrections:
    """All that is applied to a run's readings, and to the pattern from them.

    Attributes:
        model: the reconstruction. The probe and a mode filter are corrected for in it.
        chamber: what a calibration must agree with.
        calibration: at these frequencies.
        feed: if the calibration is absolute.
        polarisation_angle: of the co-polar direction, if it is stated.
        motion: for a continuous scan.
        transmission: (F,), of a port's feed, as far as the calibration does not hold it.
    """

    frequencies: tuple[float, ...]
    model: Model
    chamber: Mapping[str, Any]
    phase_sign: int = 1
    calibration: Calibration | None = None
    drift: DriftSettings | None = None
    gate: Gate | None = None
    feed: Feed | None = None
    frame: Frame | None = None
    polarisation_angle: float | None = None
    warnings: tuple[str, ...] = ()
    motion: Motion | None = None
    transmission: Complex | None = None

    def of_points(
        self, points: Sequence[Point], revisits: Sequence[Revisit], noise: Real | None = None
    ) -> Corrected:
        """`noise` (F,) is that of a raw reading, if it was measured."""
        field = near_field(points, self.frequencies)
        if drift := drift_of(revisits) if self.drift else None:
            gain = drift.gain(np.array([point.time for point in points]))
            field = replace(field, values=field.values / gain.T[..., None])
        field, left = self._of_channels(field, np.array([p.probe for p in points], int))
        noise = None if noise is None else noise * left.noise_gain
        return Corrected(field, self.model_with(noise, drift, left.error), drift)

    def of_field(self, field: Field) -> Corrected:
        """For a scan from a file, which is taken to have been read by one probe."""
        field, left = self._of_channels(field, np.zeros(len(field), int))
        return Corrected(field, self.model_with(None, None, left.error))

    def of_readings(
        self, values: Complex, probes: Index, ports: Index
    ) -> tuple[Complex, Complex, Residue]:
        """For single readings (F, R): their values, their polarisations, and what is left.

        Leakage cannot be taken out of one port alone, so it becomes part of its polarisation.
        """
        values = values.conj() if self.phase_sign < 0 else values
        polarisations: Complex = np.eye(2)[None, ports]
        if self.calibration:
            rows = self.calibration.matrices[probes, :, ports].swapaxes(0, 1)
            gains = rows[:, np.arange(len(ports)), ports]
            values, polarisations = values / gains, rows / gains[..., None]
        values, left = self._gated(self._without_feed(values), 2 * probes + ports)
        return values, polarisations, left

    def describe(self) -> dict[str, Any]:
        """For the summary."""
        probe, mode_filter = self.model.spheres.probe, self.model.mode_filter
        return {
            "probe": probe and probe.name,
            "phase_sign": self.phase_sign,
            "calibration": self.calibration and self.calibration.date,
            "gate_s": self.gate and max(span for _, span in self.gate.bands),
            "mode_filter_m": mode_filter and mode_filter.radius,
        }

    def _of_channels(self, field: Field, probes: Index) -> tuple[Field, Residue]:
        """The phase sign, the calibration and the gate."""
        values = field.values.conj() if self.phase_sign < 0 else field.values
        if self.calibration:
            values = self.calibration.correct(values, probes)
        values, left = self._gated(self._without_feed(values), 2 * probes[:, None] + np.arange(2))
        return replace(field, values=values), left

    def _without_feed(self, values: Complex) -> Complex:
        return values if self.transmission is None else (values.T / self.transmission).T

    def _gated(self, values: Complex, channels: Index) -> tuple[Complex, Residue]:
        """Calibrated values (F, ...) of some channels (...)."""
        noise_gain = self.calibration.noise_gain if self.calibration else np.ones(len(values))
        noise_gain = np.abs(self._without_feed(noise_gain))
        if not ((gate := self.gate) and values.any()):
            return values, Residue(noise_gain, np.zeros(len(values)))
        channels, values, frequencies = (
            gate.per_channel * channels,
            values.copy(),
            np.array(self.frequencies),
        )
        error, kept = np.zeros(len(values)), np.ones(len(values))
        for (band, span), number in product(gate.bands, np.unique(channels)):
            own = channels == number
            matrix, error[band] = time_gate(frequencies[band], values[band, own], span, gate.centre)
            values[band, own] = matrix @ values[band, own]
            kept[band] = np.linalg.norm(matrix, axis=1)
        return values, Residue(noise_gain * kept, error)

    def model_with(self, noise: Real | None, drift: Drift | None, systematic: Real) -> Model:
        """With the noise (F,), and the relative errors (F,) that gate and motion leave."""
        if self.calibration:
            systematic = np.hypot(systematic, self.calibration.systematic)
        if drift:
            systematic = np.hypot(systematic, drift.uncertainty)
        return replace(
            self.model, receiver_noise=noise, systematic=systematic if systematic.any() else None
        )


def drift_of(revisits: Sequence[Revisit]) -> Drift | None:
    """A point that read zero at some frequency says nothing about drift."""
    usable = [visit for visit in revisits if visit.point.readings.any(axis=1).all()]
    if not usable:
        return None
    before, after = np.array([(visit.point.time, visit.time) for visit in usable]).T
    readings = np.array([(visit.point.readings, visit.readings) for visit in usable])
    return Drift.fit(before, after, readings[:, 0], readings[:, 1])
