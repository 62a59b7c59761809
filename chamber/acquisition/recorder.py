"""During a move: sweep between the polls of the position, and store both."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import cycle

import numpy as np

from chamber.acquisition.station import Station, Trace
from chamber.arrays import Real
from chamber.scanners.path import Paths
from chamber.storage.records import Poll, Purpose, Run, SweepRecord
from chamber.storage.store import Store
from drivers.protocols import Axis

_AFTER_THE_END = 0.04
"""Seconds after the expected end of a move at which to ask whether it has ended."""


class Recorder:
    """A `MotionListener`. Sweeps are stored once a poll of every axis has followed them.

    Attributes:
        sweeps, polls: all that the run has stored.
        points: how many of each port or beam.
        states: those that it reads.
        on_stored: is called each time that more has been stored, and may raise.
    """

    def __init__(
        self,
        station: Station,
        store: Store,
        record: Run,
        paths: Paths,
        on_stored: Callable[[], None],
    ) -> None:
        self._station, self._store, self._paths = station, store, paths
        self._on_stored, self._probes = on_stored, cycle(paths.probes)
        self._origin = -record.chamber_time_s
        self.sweeps, self.polls = list(record.sweeps), list(record.polls)
        count = len(station.settings.states)
        self.points = [len(record.of_state(state).points) for state in range(count)]
        self.states: Sequence[int] = range(count)
        self._label = 0, 0, record.polls[-1].move if record.polls else 0
        self._target: dict[str, float] = {}
        self._ends = self._asked = 0.0
        self._traces: list[tuple[int, list[Trace]]] = []
        self._before: dict[str, Poll] = {}
        self._after: dict[str, Poll] = {}

    def start_clock(self) -> None:
        """Chamber time goes on from where the record ends."""
        self._origin += self._station.now()

    def begin_move(self, leg: int, waypoint: int, start: Real, target: Real) -> None:
        """What a failed move has left unstored is dropped."""
        self._label = leg, waypoint, self._label[2] + 1
        self._target = dict(zip(self._paths.scanner.axes, target.tolist(), strict=True))
        timing = self._paths.timing
        self._ends = self.now() + float(timing.move(start, target)) - timing.settle + _AFTER_THE_END
        self._traces, self._before, self._after = [], {}, {}

    def now(self) -> float:
        return self._station.now() - self._origin

    def wait(self, seconds: float) -> None:
        until = self._asked + seconds
        if until < self._ends < until + seconds:  # a poll just before the end would delay the next
            until = self._ends
        while self.now() < until or not self._traces:
            probe = next(self._probes)
            self._traces.append((probe, self._station.read_in_motion(probe, self.states)))

    def note(self, asked: float, coordinates: Mapping[Axis, float]) -> None:
        answered = self.now()
        if not self._after:
            self._asked = asked
        for axis, coordinate in coordinates.items():
            if axis.name in self._target:
                angle = math.radians(axis.angle(coordinate))
                self._after[axis.name] = Poll(*self._label, axis.name, asked, answered, angle)
        if len(self._after) == len(self._target):
            sweeps = self._placed() if self._traces else []
            self._add(sweeps, list(self._after.values()))
            for state in self.states:
                self.points[state] += len(self._traces)
            self._traces, self._before, self._after = [], self._after, {}
            if self.points[0]:
                self._on_stored()

    def add_at_rest(
        self, like: SweepRecord, traces: list[Trace], leg: int, purpose: Purpose
    ) -> None:
        """A reading of the drift's reference, at the position of an earlier sweep."""
        position = np.array([[traces[0].position[name] for name in self._paths.scanner.axes]])
        positions, probes = np.repeat(position, len(traces), axis=0), len(traces) * [like.probe]
        labels = len(traces) * [(leg, like.point, purpose)]
        self._add(self._records(traces, labels, probes, positions, like.position), [])

    def _placed(self) -> list[SweepRecord]:
        """These positions are rough. The corrections fit better ones to all polls of the move."""
        traces = [trace for _, pair in self._traces for trace in pair]
        times = np.array([(trace.start + trace.end) / 2 for trace in traces]) - self._origin
        positions = []
        for name in self._target:
            polls = self._before[name], self._after[name]
            middles = [(poll.asked + poll.answered) / 2 for poll in polls]
            positions.append(np.interp(times, middles, [poll.angle for poll in polls]))
        labels: list[tuple[int, int, Purpose]] = [
            (self._label[0], self.points[trace.state] + number, "scan")
            for number, (_, own) in enumerate(self._traces, 1)
            for trace in own
        ]
        probes = [probe for probe, pair in self._traces for _ in pair]
        return self._records(traces, labels, probes, np.array(positions).T, self._target)

    def _records(
        self,
        traces: list[Trace],
        labels: list[tuple[int, int, Purpose]],
        probes: list[int],
        positions: Real,
        commanded: Mapping[str, float],
    ) -> list[SweepRecord]:
        scanner = self._paths.scanner
        seen = scanner.look(positions, np.array(probes))
        places = np.column_stack([seen.theta, seen.phi, seen.side, positions]).tolist()
        return [
            SweepRecord(
                *label,
                start=trace.start - self._origin,
                end=trace.end - self._origin,
                commanded=commanded,
                position=dict(zip(scanner.axes, position, strict=True)),
                probe=probe,
                polarisation=trace.polarisation,
                theta=theta,
                phi=phi,
                sign=int(sign),
                values=trace.values,
                state=trace.state,
            )
            for trace, label, probe, (theta, phi, sign, *position) in zip(
                traces, labels, probes, places, strict=True
            )
        ]

    def _add(self, sweeps: list[SweepRecord], polls: list[Poll]) -> None:
        self._store.add_sweeps(sweeps, polls)
        self.sweeps += sweeps
        self.polls += polls
