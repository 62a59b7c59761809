"""What a run measured, as it is stored."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from chamber.arrays import Complex, Real
from chamber.calibration.drift import Drift
from chamber.fields.directions import Directions
from chamber.fields.field import Field
from chamber.plan.models import Plan
from chamber.sampling.sampler import StopReason

State: TypeAlias = Literal["running", "done", "failed", "interrupted"]


@dataclass(frozen=True, eq=False)
class Point:
    """One direction, with both polarisations at all frequencies. Angles are in radians.

    Attributes:
        batch, stop: counted from 0 in the order of the run.
        commanded, read_back: azimuth and elevation.
        theta, phi: where the probe really looked.
        sign: +1 or -1, which turns the readings into E_theta and E_phi.
        time: seconds of chamber time when it was done.
        readings: (F, 2), from the probe's theta and phi ports, as the VNA gave them.
    """

    batch: int
    stop: int
    probe: int
    commanded: tuple[float, float]
    read_back: tuple[float, float]
    theta: float
    phi: float
    sign: int
    time: float
    readings: Complex

    @cached_property
    def power(self) -> Real:
        """(2,): each port's squared reading, averaged over frequency."""
        return np.mean(np.abs(self.readings) ** 2, axis=0)


@dataclass(frozen=True, eq=False)
class Revisit:
    """An earlier `point` read again at `time`, when the run had `points` points."""

    points: int
    point: Point
    time: float
    readings: Complex


@dataclass(frozen=True)
class Identity:
    """An instrument, and what it called itself."""

    role: str
    driver: str
    address: str
    identity: str

    @property
    def is_simulated(self) -> bool:
        return "SIMULATED" in self.identity


@dataclass(frozen=True)
class Event:
    """Something that befell a run after `points` points. Its kind is `retry`, `failed`,
    `interrupted`, `resumed` or `warning`."""

    time: str
    points: int
    kind: str
    text: str


@dataclass(frozen=True, eq=False)
class Run:
    """Everything in a run's store.

    Attributes:
        started: UTC, in ISO 8601.
        limited_by: what kept it from its target.
        cause: why it failed, was interrupted or missed its target.
        receiver_noise: (F,), the RMS scatter of repeated readings, if it was measured.
    """

    plan: Plan
    dry_run: bool
    started: str
    state: State
    stop_reason: StopReason | None
    limited_by: str | None
    cause: str | None
    receiver_noise: Real | None
    instruments: tuple[Identity, ...]
    events: tuple[Event, ...]
    points: tuple[Point, ...]
    revisits: tuple[Revisit, ...] = ()

    @property
    def batch_ends(self) -> list[int]:
        """How many points there were after each batch."""
        return (np.flatnonzero(np.diff([p.batch for p in self.points], append=-1)) + 1).tolist()

    @property
    def stops(self) -> int:
        return self.points[-1].stop + 1 if self.points else 0

    @property
    def chamber_time_s(self) -> float:
        return max([0.0, *(p.time for p in self.points[-1:]), *(v.time for v in self.revisits)])


def near_field(points: Sequence[Point], frequencies: Sequence[float]) -> Field:
    """The points as a field, in the order in which they were measured."""
    values = np.empty((len(frequencies), len(points), 2), complex)
    for index, point in enumerate(points):
        values[:, index] = point.sign * point.readings
    theta, phi, sign = np.array([(p.theta, p.phi, p.sign) for p in points]).reshape(-1, 3).T
    return Field(np.array(frequencies), Directions(theta, phi, sign < 0), values)


def drift_of(revisits: Sequence[Revisit]) -> Drift | None:
    """A point that read nothing at some frequency says nothing about drift."""
    heard = [visit for visit in revisits if visit.point.readings.any(axis=1).all()]
    if not heard:
        return None
    before, after = np.array([(visit.point.time, visit.time) for visit in heard]).T
    readings = np.array([(visit.point.readings, visit.readings) for visit in heard])
    return Drift.fit(before, after, readings[:, 0], readings[:, 1])
