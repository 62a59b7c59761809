"""What a run has planned and measured. Angles are in radians, and times are chamber time in s."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from chamber.arrays import Complex, Index, Real
from chamber.fields.directions import Directions
from chamber.fields.field import Field

RunState: TypeAlias = Literal["running", "done", "failed", "interrupted"]
Purpose: TypeAlias = Literal["scan", "reference", "drift"]


@dataclass(frozen=True, eq=False)
class SweepRecord:
    """One sweep of one port of one probe.

    Attributes:
        batch: counted from 0.
        point: counted from 1. A sweep for the drift has the number of the point that it repeats.
            A point that was read in motion is first repeated at rest, as the `reference`.
        start, end: `start` is None in a run that was stored in format 1.
        commanded: the scanner's axes by name.
        position: every axis as it was read back. In motion it is interpolated between two polls.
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


class Poll(NamedTuple):
    """The angle of one axis, at some moment between the times `asked` and `answered`.

    `waypoint` indexes the path of its batch. `move` counts the run's moves, repeated ones too.
    """

    batch: int
    waypoint: int
    move: int
    axis: str
    asked: float
    answered: float
    angle: float


@dataclass(frozen=True, eq=False)
class Point:
    """Two sweeps, one of each polarisation, seen as one; or the one sweep of a probe that has one.

    In motion that is only a rough view: the two lie a little apart, and those of a rolled probe
    have the same polarisation.

    Attributes:
        stop: counts the positions of the scanner in the order of the run, from 0.
        time: when the last sweep ended.
        readings: (F, C), of the `ports`.
        ports: 0 for theta, and 1 for phi.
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
    ports: tuple[int, ...] = (0, 1)

    @classmethod
    def of(cls, sweeps: Sequence[SweepRecord], previous: Point | None) -> Point:
        first, values = sweeps[0], [sweep.values for sweep in sweeps]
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
            time=sweeps[-1].end,
            readings=np.array(values[::-1] if first.polarisation else values).T,
            ports=(0, 1) if len(sweeps) > 1 else (first.polarisation,),
        )

    @cached_property
    def power(self) -> Real:
        """(C,): each port's squared reading, averaged over frequency."""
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
        path: for a leg of a continuous scan, its waypoints (W,) for each axis. B may then be zero.
        port: the polarisation that a rolled probe keeps during the leg.
    """

    positions: Mapping[str, Real]
    probes: Index
    route: Index
    path: Mapping[str, Real] | None = None
    port: int | None = None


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


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """Everything in a run's store that has not been set aside.

    Attributes:
        plan: its keys, as they were stored.
        started: UTC, in ISO 8601.
        limited_by: what kept it from its target.
        cause: why it failed, was interrupted or missed its target.
        receiver_noise: (F,), the RMS scatter of repeated readings, if it was measured.
        batches: by number. A run that was begun in format 1 lacks its first ones.
        shown: the port or beam whose points it gives. The first gives the drift of all.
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
    polls: tuple[Poll, ...]
    shown: int = 0

    def __repr__(self) -> str:
        return f"<Run started {self.started}: {self.state}, {len(self.sweeps)} sweeps>"

    @property
    def points(self) -> tuple[Point, ...]:
        return self._paired[0]

    @property
    def revisits(self) -> tuple[Revisit, ...]:
        return self._paired[1]

    @property
    def batch_ends(self) -> list[int]:
        return batch_ends(self.points)

    @property
    def stops(self) -> int:
        return self.points[-1].stop + 1 if self.points else 0

    @property
    def chamber_time_s(self) -> float:
        polled = self.polls[-1].answered if self.polls else 0.0
        return max(self.sweeps[-1].end if self.sweeps else 0.0, polled)

    def of_state(self, state: int) -> Run:
        return self if state == self.shown else replace(self, shown=state)

    def until_batch(self, number: int) -> Run:
        """As it was when that batch had been measured."""
        sweeps = tuple(sweep for sweep in self.sweeps if sweep.batch <= number)
        polls = tuple(poll for poll in self.polls if poll.batch <= number)
        return replace(self, sweeps=sweeps, polls=polls)

    def of_batch(self, number: int) -> tuple[list[SweepRecord], list[Poll]]:
        return (
            [sweep for sweep in self.sweeps if (sweep.batch, sweep.state) == (number, self.shown)],
            [poll for poll in self.polls if poll.batch == number],
        )

    @cached_property
    def _paired(self) -> tuple[tuple[Point, ...], tuple[Revisit, ...]]:
        points: dict[int, dict[int, Point]] = {0: {}, self.shown: {}}
        references: dict[int, Point] = {}
        revisits, last = [], dict[int, Point]()
        for pair in by_point(self.sweeps):
            if (state := pair[0].state) not in points:
                continue
            point = Point.of(pair, last.get(state))
            if pair[0].purpose == "drift":
                first = references.get(point.number) or points[0][point.number]
                revisits.append(Revisit(len(points[0]), first, point.time, point.readings))
            elif pair[0].purpose == "reference":
                references[point.number] = point
            else:
                last[state] = points[state][point.number] = point
        return tuple(points[self.shown].values()), tuple(revisits)


def by_point(sweeps: Sequence[SweepRecord]) -> Iterator[Sequence[SweepRecord]]:
    """The sweeps of each point in turn: two, or one if the probe has one polarisation."""
    start = 0
    while start < len(sweeps):
        size = 2 if start + 1 < len(sweeps) and _is_pair(sweeps[start], sweeps[start + 1]) else 1
        yield sweeps[start : start + size]
        start += size


def _is_pair(first: SweepRecord, second: SweepRecord) -> bool:
    """Two visits for the drift may follow each other with the same number."""
    if (first.point, first.state, first.purpose) != (second.point, second.state, second.purpose):
        return False
    return first.purpose == "scan" or first.polarisation != second.polarisation


def batch_ends(points: Sequence[Point]) -> list[int]:
    """How many points there were after each batch."""
    return (np.flatnonzero(np.diff([point.batch for point in points], append=-1)) + 1).tolist()


def near_field(points: Sequence[Point], frequencies: Sequence[float]) -> Field:
    """The points as a field, in the order in which they were measured. A missing port is NaN."""
    values = np.full((len(frequencies), len(points), 2), complex(np.nan, np.nan))
    for index, point in enumerate(points):
        values[:, index, point.ports[0] : point.ports[-1] + 1] = point.sign * point.readings
    theta, phi, sign = np.array([(p.theta, p.phi, p.sign) for p in points]).reshape(-1, 3).T
    return Field(np.array(frequencies), Directions(theta, phi, sign < 0), values)
