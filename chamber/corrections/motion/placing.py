"""Giving each reading the position of its own instant, and averaging those that lie close."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from itertools import groupby, pairwise
from operator import attrgetter

import numpy as np

from chamber.arrays import Complex, Index, Mask, Real
from chamber.corrections.motion import averaging
from chamber.corrections.motion.trajectory import Trajectory
from chamber.scanners.path import slack_after
from chamber.scanners.scanner import Scanner
from chamber.storage.records import PlannedBatch, Poll, SweepRecord

_MOST_PHASE_DOUBT = 0.02
"""Radians. A sweep is left out if its exchange was slow enough to misplace it by more."""

_MOST_BEND = 0.003
"""Radians of phase. A path that departs more from a smooth curve is averaged in shorter parts."""


@dataclass(frozen=True, eq=False)
class Motion:
    """What is known of a continuous scan beforehand.

    Attributes:
        backlash: (A,) in radians. A loose axis is read only while it is driven upwards.
        settle: seconds for which an axis rings after it has stopped.
        dwell: seconds for which one frequency is measured.
        smear: seconds over which it may be spread, since some analysers average whole sweeps.
        ramp: seconds in which the first axis reaches its speed.
        size: k r0 at the highest frequency.
        least_order: averages lie close enough for a wave of this order too.
    """

    scanner: Scanner
    backlash: Real
    settle: float
    dwell: float
    smear: float
    ramp: float
    size: float
    least_order: float = 0.0


@dataclass(frozen=True, eq=False)
class Placed:
    """R raw readings or averages of them, in the order of measuring.

    Attributes:
        values: (R, F).
        position, velocity: (R, A), of the axes at the middle frequency.
        sweep_travel: (R, A), how far they move from the first frequency to the last.
        weight: the readings that each is worth.
        point: both ports of a probe share this number where they were read together.
        position_error: RMS in radians, that the polls leave.
    """

    values: Complex
    position: Real
    velocity: Real
    sweep_travel: Real
    time: Real
    weight: Real
    port: Index
    probe: Index
    point: Index
    leg: Index
    position_error: Real

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, which: Index | Mask | slice) -> Placed:
        return Placed(*(getattr(self, field.name)[which] for field in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence[Placed]) -> Placed:
        names = (field.name for field in fields(cls))
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


class Placer:
    """Takes the legs of a run in turn. Ringing and backlash carry over from one to the next."""

    def __init__(self, motion: Motion) -> None:
        self._motion = motion
        self._slack = motion.backlash.copy()
        self._stopped: Real = np.full(len(motion.backlash), -np.inf)
        self._parts: list[Placed] = []

    @property
    def placed(self) -> Placed | None:
        """All that can be used of the legs so far."""
        return Placed.joined(self._parts) if self._parts else None

    def add_leg(
        self, leg: PlannedBatch, sweeps: Sequence[SweepRecord], polls: Sequence[Poll]
    ) -> None:
        path = leg.path or {}
        scan = [sweep for sweep in sweeps if sweep.purpose == "scan"]
        ends = np.array([sweep.end for sweep in scan])
        for _, group in groupby(polls, attrgetter("move")):
            own = list(group)
            first, last = np.searchsorted(ends, [own[0].asked, own[-1].answered])
            if last > first:
                axes = [_trajectory(own, name, path[name]) for name in self._motion.scanner.axes]
                self._add_move(scan[first:last], axes)

    def _add_move(self, sweeps: Sequence[SweepRecord], axes: Sequence[Trajectory]) -> None:
        def position(times: Real) -> Real:
            return np.stack([axis(times) for axis in axes], -1)

        start, end = np.array([(sweep.start, sweep.end) for sweep in sweeps], float).T
        values = np.array([sweep.values for sweep in sweeps])
        # A reply is often late, and a trigger seldom. So a sweep is dated from its trigger.
        usual, count = float(np.median(end - start)), values.shape[1]
        time = start + usual / 2
        duration = (count - 1) * min(self._motion.dwell, usual / count)
        port, probe, point, leg = np.array(
            [(s.polarisation, s.probe, s.point, s.batch) for s in sweeps]
        ).T
        raw = Placed(
            values,
            position(time),
            (position(time + 0.01) - position(time - 0.01)) / 0.02,
            position(time + duration / 2) - position(time - duration / 2),
            time,
            np.ones(len(time)),
            *(port, probe, point, leg),
            np.full(len(time), np.linalg.norm([axis.uncertainty for axis in axes])),
        )
        phase_doubt = (
            (end - start - usual) * np.linalg.norm(raw.velocity, axis=1) * self._motion.size
        )
        usable = self._is_steady(raw, axes, usual) & (phase_doubt < 2 * _MOST_PHASE_DOUBT)
        usable &= np.isfinite(raw.position_error)
        raw = raw[~np.isin(raw.point, raw.point[~usable])]
        parts = [
            p for probe in np.unique(raw.probe) for p in self._averaged(raw[raw.probe == probe])
        ]
        if parts:
            placed = Placed.joined(parts)
            self._parts.append(placed[np.argsort(placed.point, kind="stable")])

    def _is_steady(self, raw: Placed, axes: Sequence[Trajectory], sweep: float) -> Mask:
        """No axis rings or is loose, and the probe is clear of the mount."""
        motion, (begun, ended) = self._motion, raw.time + np.array([[-0.5], [0.5]]) * sweep
        usable, self._slack = slack_after(raw.position, motion.backlash, self._slack)
        for index, axis in enumerate(axes):
            start, stop = axis.corners[[0, -1]] if axis.distance else (np.inf, np.inf)
            usable &= begun >= min(self._stopped[index] + motion.settle, start + 0.03)
            usable &= (ended < stop - 0.02) | (begun > stop + motion.settle)
            if axis.distance:
                self._stopped[index] = min(stop, ended[-1])
        theta = motion.scanner.look(raw.position, raw.probe).theta
        return usable & (theta <= motion.scanner.theta_max + 1e-3)

    def _averaged(self, raw: Placed) -> Iterator[Placed]:
        """One probe's readings of one move. They come in pairs, which stay together."""
        vectors = self._motion.scanner.look(raw.position, raw.probe).vectors
        arcs, turns = (np.linalg.norm(np.diff(x, axis=0), axis=1) for x in (vectors, raw.position))
        # The second term is for the polarisation, which turns even where the probe does not move.
        steps = (self._motion.size + 1) * arcs + 1.5 * turns
        phase = np.r_[0, np.cumsum(np.maximum(steps, self._motion.least_order * turns))]
        count = max(int(np.ceil(phase[-1] / averaging.MOST_PHASE)), 1)
        cuts = np.searchsorted(phase[::2], np.linspace(0, phase[-1], count + 1)[1:-1])
        for first, end in pairwise(np.unique(np.r_[0, 2 * cuts, len(raw)])):
            yield from self._stretch(raw[first:end], phase[first:end])

    def _stretch(self, raw: Placed, phase: Real) -> Iterator[Placed]:
        ports, chord = np.unique(raw.port), raw.position[-1] - raw.position[0]
        count = averaging.nodes_for(phase[-1] - phase[0])
        along = raw.position @ chord
        distinct = len(np.unique((along / (chord @ chord + 1e-300)).round(4)))
        if distinct < averaging.LEAST_READINGS_PER_NODE * count * len(ports):
            yield raw
            return
        stretch = averaging.Stretch.of(along, count)
        if stretch.misfit(along, raw.position) * (self._motion.size + 1) > _MOST_BEND:
            half = len(raw) // 4 * 2
            yield from self._stretch(raw[:half], phase[:half])
            yield from self._stretch(raw[half:], phase[half:])
            return
        # Nodes lie apart from each other by at least one reading, whose number they take.
        nearest = np.linspace(0, len(raw) - 1, count).astype(int)
        nodes = replace(
            raw[nearest],
            position=stretch.average(along, raw.position),
            velocity=stretch.average(along, raw.velocity),
            sweep_travel=np.zeros((count, len(chord))),
            time=np.clip(stretch.average(along, raw.time[:, None])[:, 0], *raw.time[[0, -1]]),
            weight=stretch.weights / len(ports),
        )
        for port in ports:
            own = raw[raw.port == port]
            by_frequency = positions_by_frequency(own) @ chord
            values = stretch.average(by_frequency, own.values.T[..., None])[..., 0].T
            yield replace(nodes, values=values, port=np.full(count, port))


def positions_by_frequency(placed: Placed) -> Real:
    """(F, R, A)."""
    shares = np.linspace(-0.5, 0.5, count) if (count := placed.values.shape[1]) > 1 else np.zeros(1)
    return placed.position + shares[:, None, None] * placed.sweep_travel


def _trajectory(polls: Sequence[Poll], axis: str, waypoints: Real) -> Trajectory:
    asked, answered, angles = np.array([poll[-3:] for poll in polls if poll.axis == axis]).T
    return Trajectory.fit(asked, answered, angles, waypoints[polls[0].waypoint])
