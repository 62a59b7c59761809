"""The corrections of `corrections.chain`, for readings that were taken in motion."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chamber.arrays import Complex, Real
from chamber.corrections import tuning
from chamber.corrections.chain import Corrected, Corrections, drift_of
from chamber.corrections.motion.delay import Delay, find_delay
from chamber.corrections.motion.placing import Placed, Placer, positions_by_frequency
from chamber.corrections.motion.samples import PathSamples
from chamber.errors import InputError
from chamber.fields.readings import Readings
from chamber.storage.records import PlannedBatch, Poll, Revisit, Run, SweepRecord

_LINEAR_PHASE = 0.02
"""Radians. After a greater change of the delay, it is estimated again."""


class MotionCorrections:
    """Takes the legs of a run in turn."""

    def __init__(self, corrections: Corrections) -> None:
        assert corrections.motion
        self._corrections, self._motion = corrections, corrections.motion
        self._placer = Placer(corrections.motion)

    @classmethod
    def of_run(cls, corrections: Corrections, run: Run) -> Corrected:
        own = cls(corrections)
        for number, leg in run.batches.items():
            own.add_leg(leg, *run.of_batch(number))
        if (corrected := own.corrected(run.revisits, run.receiver_noise)) is None:
            raise InputError("the run holds no reading that was taken on a steady, known position")
        return corrected

    def add_leg(
        self, leg: PlannedBatch, sweeps: Sequence[SweepRecord], polls: Sequence[Poll]
    ) -> None:
        self._placer.add_leg(leg, sweeps, polls)

    def corrected(self, revisits: Sequence[Revisit], noise: Real | None) -> Corrected | None:
        """`noise` (F,) is that of a raw reading. None while no reading can be used."""
        corrections, placed = self._corrections, self._placer.placed
        if placed and corrections.calibration:
            placed = placed[corrections.calibration.usable[placed.probe]]
        if not placed:
            return None
        values = placed.values.T
        if drift := drift_of(revisits) if corrections.drift else None:
            values = values / drift.gain(placed.time).T
        values, polarisations, left = corrections.of_readings(values, placed.probe, placed.port)
        # The first leg sets the scale, so that the noise stays the same from leg to leg.
        usual = placed.weight[placed.leg == placed.leg[0]].mean()
        gain = np.sqrt(np.minimum(placed.weight / usual, tuning.MOST_WEIGHT))
        noise = None if noise is None else noise * left.noise_gain / np.sqrt(usual)
        values, polarisations = gain * values, gain[:, None] * polarisations

        count = len(corrections.frequencies)
        edges = [
            self._delay(placed, values, polarisations, noise, i) for i in sorted({0, count - 1})
        ]
        delay = np.linspace(edges[0].seconds, edges[-1].seconds, count)
        if np.ptp(delay) < 2 * np.hypot(edges[0].deviation, edges[-1].deviation):
            delay[:] = np.average(
                [e.seconds for e in edges], weights=[e.deviation**-2 for e in edges]
            )
        readings = self._readings(placed, values, polarisations, delay, slice(None))
        _, point = np.unique(placed.point, return_inverse=True)
        shifted = placed.position + delay.mean() * placed.velocity
        centres = np.array([np.bincount(point, x) for x in shifted.T]) / np.bincount(point)
        directions = self._motion.scanner.look(centres.T[point], placed.probe)
        position_error, errors = self._motion_errors(placed, edges)
        scan = PathSamples(readings, placed, gain, directions, delay, position_error)
        return Corrected(
            scan, corrections.model_with(noise, drift, np.hypot(errors, left.error)), drift
        )

    def _delay(
        self,
        placed: Placed,
        values: Complex,
        polarisations: Complex,
        noise: Real | None,
        index: int,
    ) -> Delay:
        def delayed(seconds: float) -> Readings:
            band = slice(index, index + 1)
            return self._readings(placed, values, polarisations, np.array([seconds]), band)

        spheres, level = self._corrections.model.spheres, 0.0 if noise is None else noise[index]
        found = find_delay(delayed, spheres, level, 0.0)
        if abs(found.seconds) * (found.rate or 0) > _LINEAR_PHASE:
            found = find_delay(delayed, spheres, level, found.seconds)
        turning = placed.velocity[:, 0]
        if min(np.mean(turning > 0), np.mean(turning < 0)) > tuning.LEAST_REVERSED:
            return found
        # Only the ramps show it, and a short ramp has few polls to be fitted to.
        doubt = tuning.USUAL_DELAY * min(tuning.SHORT_RAMP / self._motion.ramp, 1)
        return replace(found, deviation=float(np.hypot(found.deviation, doubt)))

    def _readings(
        self, placed: Placed, values: Complex, polarisations: Complex, delay: Real, band: slice
    ) -> Readings:
        """Averages lie at the same place at all frequencies, if these have the same delay."""
        shared = not (placed.sweep_travel.any() or np.ptp(delay))
        positions = placed.position[None] if shared else positions_by_frequency(placed)[band]
        places = tuple(
            self._motion.scanner.look(position + seconds * placed.velocity, placed.probe)
            for position, seconds in zip(positions, delay, strict=False)
        )
        signs = np.array([directions.side for directions in places])
        return Readings(
            np.array(self._corrections.frequencies[band]),
            places,
            polarisations[band] if len(polarisations) > 1 else polarisations,
            (signs * values[band])[..., None],
        )

    def _motion_errors(self, placed: Placed, edges: Sequence[Delay]) -> tuple[float, Real]:
        """The RMS error of a position; and (F,), the relative error from that and from smear."""
        speed = float(np.sqrt(np.mean(np.sum(placed.velocity**2, axis=1)))) + 1e-12
        polled = np.sqrt(np.mean(placed.position_error**2))
        positions = np.hypot(polled, [speed * edge.deviation for edge in edges])
        rates = np.array([edge.rate or speed * self._motion.size / 2 for edge in edges])
        errors = np.hypot(rates * positions / speed, (rates * self._motion.smear) ** 2 / 12)
        by_frequency = np.linspace(errors[0], errors[-1], len(self._corrections.frequencies))
        return float(positions.max()), by_frequency
