"""A run's corrected readings, each at its angle along a cut."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from chamber.arrays import Complex, Index, Real
from chamber.corrections.chain import Corrections, drift_of
from chamber.corrections.drift import Drift
from chamber.corrections.motion.chain import MotionCorrections
from chamber.corrections.motion.samples import PathSamples
from chamber.fields.cut import Cut
from chamber.fields.directions import Directions
from chamber.fields.readings import Readings, at_index
from chamber.storage.records import Run

_OFF_THE_CUT = np.radians(0.15)
"""A reading in motion that lies farther off, beyond the axes' tolerance, was taken on the way."""


@dataclass(frozen=True, eq=False)
class CutSamples:
    """R readings, each scaled with its polarisation so that all have the same noise.

    Attributes:
        ports: the C components that were measured: 0 for theta, and 1 for phi.
        port, point: (R,), the port of each reading, and the number of its point.
        centres: the direction of each one's point.
        scale: (R,), that scale.
    """

    cut: Cut
    readings: Readings
    ports: tuple[int, ...]
    port: Index
    point: Index
    centres: Directions
    scale: Real
    drift: Drift | None

    @classmethod
    def of_run(cls, run: Run, corrections: Corrections, cut: Cut, tolerance: float) -> CutSamples:
        """`tolerance` is that of the axes, in radians."""
        if not corrections.motion:
            return cls._of_stops(run, corrections, cut)
        corrected = MotionCorrections.of_run(corrections, run)
        scan = corrected.scan
        assert isinstance(scan, PathSamples)
        on = cut.distance(scan.centres) < _OFF_THE_CUT + tolerance
        port, point = scan.placed.port[on], scan.placed.point[on]
        ports = tuple(np.unique(port).tolist())
        return cls(
            cut,
            scan.readings[on],
            ports,
            port,
            point,
            scan.centres[on],
            scan.gain[on],
            corrected.drift,
        )

    @classmethod
    def _of_stops(cls, run: Run, corrections: Corrections, cut: Cut) -> CutSamples:
        points, ports = run.points, run.points[0].ports
        point = np.repeat(np.arange(len(points)), len(ports))
        port = np.tile(ports, len(points))
        theta, phi, sign, time, probe = np.array(
            [(p.theta, p.phi, p.sign, p.time, p.probe) for p in points]
        )[point].T
        values = np.hstack([p.readings for p in points])
        if drift := drift_of(run.revisits) if corrections.drift else None:
            values = values / drift.gain(time).T
        values, polarisations, _ = corrections.of_readings(values, probe.astype(int), port)
        centres, frequencies = Directions(theta, phi, sign < 0), np.array(corrections.frequencies)
        readings = Readings(frequencies, (centres,), polarisations, (sign * values)[..., None])
        return cls(cut, readings, ports, port, point, centres, np.ones(len(port)), drift)

    def only(self, index: int) -> CutSamples:
        """At the frequency of this index."""
        readings = at_index(self.readings, index)
        assert isinstance(readings, Readings)
        return replace(self, readings=readings)

    def along(self, index: int) -> tuple[Real, Complex, Complex]:
        """At one frequency: angles (R,), polarisations (R, C), and values (R,) that run on."""
        one = self.only(index).readings
        values = self.cut.signs(one.directions) * one.values[0, :, 0]
        return self.cut.angles(one.directions), one.polarisations[0][:, list(self.ports)], values
