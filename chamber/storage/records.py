"""What a run has planned and measured. Angles are in radians, and times are chamber time in s."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np

from chamber.arrays import Complex, Index, Real
from chamber.fields.directions import Directions
from chamber.fields.field import Field

RunState: TypeAlias = Literal["running", "done", "failed", "interrupted"]
Purpose: TypeAlias = Literal["scan", "drift"]


@dataclass(frozen=True, eq=False)
class SweepRecord:
    """One sweep of one port of one probe.

    Attributes:
        batch: counted from 0.
        point: counted from 1. A sweep for the drift has the number of the point that it repeats.
        start, end: `start` is None in a run that was stored in format 1.
        commanded: the scanner's axes by name.
        position: every axis as it was read back.
        polarisation: 0 for the probe's theta port, and 1 for its phi port.
        theta, phi: the direction in which the probe really was.
        sign: +1 or -1, which turns the values into E_theta or E_phi.
        values: (F,), as the VNA gave them.
        state: the antenna's port or beam, counted from 0.
    """

    batch: int
    point: int
    purpose: Purpose
    start: float | None
    end: float
    commanded: Mapping[str, float]
    position: Mapping[str, float]
    probe: int
    polarisation: int
    theta: float
    phi: float
    sign: int
    values: Complex
    state: int = 0


@dataclass(frozen=True, eq=False)
class Point:
    """Two sweeps that were taken at rest, one of each polarisation, seen as one.

    Attributes:
        stop: counts the positions of the scanner in the order of the run, from 0.
        time: when the second sweep ended.
        readings: (F, 2), of the theta and the phi port.
    """

    number: int
    batch: int
    stop: int
    probe: int
    commanded: Mapping[str, float]
    position: Mapping[str, float]
    theta: float
    phi: float
    sign: int
    time: float
    readings: Complex

    @classmethod
    def of(cls, sweeps: Sequence[SweepRecord], previous: Point | None) -> Point:
        first, second = sweeps
        pair = (
            (second.values, first.values) if first.polarisation else (first.values, second.values)
        )
        return cls(
            number=first.point,
            batch=first.batch,
            stop=previous.stop + (previous.commanded != first.commanded) if previous else 0,
            probe=first.probe,
            commanded=first.commanded,
            position=first.position,
            theta=first.theta,
            phi=first.phi,
            sign=first.sign,
            time=second.end,
            readings=np.array(pair).T,
        )

    @cached_property
    def power(self) -> Real:
        """(2,): each port's squared reading, averaged over frequency."""
        return np.mean(np.abs(self.readings) ** 2, axis=0)


@dataclass(frozen=True, eq=False)
class Revisit:
    """An earlier `point`, read again at `time` to find the drift. The run had `points` by then."""

    points: int
    point: Point
    time: float
    readings: Complex


@dataclass(frozen=True, eq=False)
class PlannedBatch:
    """B points, in the order in which the sampler chose them.

    Attributes:
        positions: (B,) for each axis of the scanner.
        probes: (B,).
        route: (B,), indices into those, in the order of measuring.
    """

    positions: Mapping[str, Real]
    probes: Index
    route: Index


@dataclass(frozen=True)
class Identity:
    """An instrument, and its answer when it was asked what it is."""

    role: str
    driver: str
    address: str
    identity: str

    @property
    def is_simulated(self) -> bool:
        return "SIMULATED" in self.identity


@dataclass(frozen=True)
class Event:
    """A log entry: `retry`, `failed`, `interrupted`, `resumed` or `warning`.

    `time` is UTC in ISO 8601, and `points` counts the points that were stored by then.
    """

    time: str
    points: int
    kind: str
    text: str


@dataclass(frozen=True, eq=False)
class Run:
    """Everything in a run's store that has not been set aside.

    Attributes:
        plan: its keys, as they were stored.
        started: UTC, in ISO 8601.
        limited_by: what kept it from its target.
        cause: why it failed, was interrupted or missed its target.
        receiver_noise: (F,), the RMS scatter of repeated readings, if it was measured.
        batches: by number. A run that was begun in format 1 lacks its first ones.
    """

    plan: dict[str, Any]
    dry_run: bool
    started: str
    state: RunState
    stop_reason: str | None
    limited_by: str | None
    cause: str | None
    receiver_noise: Real | None
    instruments: tuple[Identity, ...]
    events: tuple[Event, ...]
    batches: Mapping[int, PlannedBatch]
    sweeps: tuple[SweepRecord, ...]

    @property
    def points(self) -> tuple[Point, ...]:
        return self._paired[0]

    @property
    def revisits(self) -> tuple[Revisit, ...]:
        return self._paired[1]

    @property
    def batch_ends(self) -> list[int]:
        """How many points there were after each batch."""
        return (np.flatnonzero(np.diff([p.batch for p in self.points], append=-1)) + 1).tolist()

    @property
    def stops(self) -> int:
        return self.points[-1].stop + 1 if self.points else 0

    @property
    def chamber_time_s(self) -> float:
        return self.sweeps[-1].end if self.sweeps else 0.0

    @cached_property
    def _paired(self) -> tuple[tuple[Point, ...], tuple[Revisit, ...]]:
        points: dict[int, Point] = {}
        revisits, last = [], None
        for pair in zip(self.sweeps[::2], self.sweeps[1::2], strict=True):
            point = Point.of(pair, last)
            if pair[0].purpose == "drift":
                revisits.append(
                    Revisit(len(points), points[point.number], point.time, point.readings)
                )
            else:
                last = points[point.number] = point
        return tuple(points.values()), tuple(revisits)


def near_field(points: Sequence[Point], frequencies: Sequence[float]) -> Field:
    """The points as a field, in the order in which they were measured."""
    values = np.empty((len(frequencies), len(points), 2), complex)
    for index, point in enumerate(points):
        values[:, index] = point.sign * point.readings
    theta, phi, sign = np.array([(p.theta, p.phi, p.sign) for p in points]).reshape(-1, 3).T
    return Field(np.array(frequencies), Directions(theta, phi, sign < 0), values)
