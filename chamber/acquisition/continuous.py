"""The loop of a continuous scan: while one leg is measured, the next is planned.

Leg n + 1 is chosen from the legs up to n - 1, however long that takes. So the path depends on the
stored readings alone, and a resumed run goes on as an unbroken one would.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from chamber.acquisition import background
from chamber.acquisition.dead_channels import dead_along_path
from chamber.acquisition.loop import Step, dead_channel_fault
from chamber.acquisition.recorder import Recorder
from chamber.acquisition.settings import Measurement
from chamber.acquisition.station import Station
from chamber.arrays import Real
from chamber.corrections.motion.chain import MotionCorrections
from chamber.reconstruction.states import Trackers
from chamber.sampling.legs.leg import Leg, PathStrategy
from chamber.sampling.legs.planner import LegPlanner
from chamber.sampling.sampler import Batch, Finished
from chamber.storage.records import PlannedBatch, Run, SweepRecord
from chamber.storage.store import Store

_STRONGER_REFERENCE = 10.0
"""In power. The drift's reference is changed for a reading that is so much stronger."""


class _DeadChannel(Exception):
    """Carries the channel out of the thread that found it, with the first leg that it spoils."""


class ContinuousLoop:
    """Carries a run on from its record."""

    def __init__(
        self,
        measurement: Measurement,
        station: Station,
        store: Store,
        record: Run,
        on_step: Callable[[Step], None],
    ) -> None:
        strategy = measurement.strategy
        assert isinstance(strategy, PathStrategy)
        self._strategy, self._paths = strategy, strategy.paths
        self._axes = strategy.paths.scanner.axes
        self._corrections, self._judge_of = measurement.corrections, measurement.judge_of
        self._watched = self._corrections.motion if measurement.watch_channels else None
        self._station, self._store, self._record, self._on_step = station, store, record, on_step
        self._recorder = Recorder(station, store, record, self._paths, self._report)
        self._in_motion = list(map(MotionCorrections, measurement.by_state))
        longest_move = (
            self._paths.timing.move(*self._paths.scanner.limits) + station.settings.settle
        )
        self._planner = LegPlanner(strategy, float(longest_move) * bool(self._corrections.drift))
        self._legs = dict(record.batches)
        self._noise, self._readings = record.receiver_noise, [0] * len(self._in_motion)
        self._known = Step(0, 0.0, None, None)

    @property
    def tracker(self) -> Trackers | None:
        return self._planner.assessment.tracker

    def run(self) -> Finished:
        try:
            with background.leaving_a_core():
                return self._run()
        except _DeadChannel as found:
            dead, leg = found.args
            self._store.reject_from_leg(leg)
            raise dead_channel_fault(dead) from None

    def _run(self) -> Finished:
        answer, number, first_waypoint = background.in_thread(self._catch_up)
        self._recorder.start_clock()
        while isinstance(leg := answer, Leg):
            start = self._planner.end
            if number not in self._legs:
                self._legs[number] = self._as_planned(start, leg)
                self._store.add_batch(number, self._legs[number])
            self._planner.commit(leg)
            planning = background.start(partial(self._next, self._so_far(), number, number + 1))
            self._measure(number, start, first_waypoint)
            answer = background.outcome(planning)
            self._revisit(number, is_last=answer is None)
            number, first_waypoint = number + 1, None
            if answer is None:
                answer = background.in_thread(partial(self._next, self._so_far(), number, number))
        assert isinstance(answer, Finished)
        return answer

    def _catch_up(self) -> tuple[Leg | Finished | None, int, int | None]:
        """Go through the stored legs. Returns the one to go on with, and from which waypoint."""
        record = self._record
        if not record.batches:
            return self._planner.ask(), 0, None
        number = record.polls[-1].batch if record.polls else 0
        for earlier in range(number):
            self._planner.commit(self._as_leg(record.batches[earlier]))
            self._tell(record, earlier)
        waypoint = record.polls[-1].waypoint if record.polls else 0
        return self._as_leg(record.batches[number]), number, waypoint

    def _so_far(self) -> Run:
        recorder = self._recorder
        return replace(self._record, sweeps=tuple(recorder.sweeps), polls=tuple(recorder.polls))

    def _next(self, run: Run, measured: int, number: int) -> Leg | Finished | None:
        """Leg `number`, given that so many are `measured`."""
        for leg in range(self._planner.told, measured):
            self._tell(run, leg)
        return self._as_leg(self._legs[number]) if number in self._legs else self._planner.ask()

    def _tell(self, run: Run, leg: int) -> None:
        run = run.until_batch(leg)
        runs = [run.of_state(state) for state in range(len(self._in_motion))]
        for own in runs:
            if (motion := self._watched) and (
                dead := dead_along_path(own.points, motion.scanner.probes, motion.size)
            ):
                raise _DeadChannel(dead, own.points[dead.sound_points].batch)
        grown = []
        for state, in_motion in enumerate(self._in_motion if self._strategy.adapts else ()):
            in_motion.add_leg(self._legs[leg], *runs[state].of_batch(leg))
            corrected = in_motion.corrected(run.revisits, self._noise)
            if corrected and len(corrected.samples) > self._readings[state]:
                grown.append(corrected)
        if len(grown) < len(runs):
            self._planner.tell(run.chamber_time_s)
            return
        samples, models = [one.samples for one in grown], [one.model for one in grown]
        self._readings = list(map(len, samples))
        self._planner.tell(run.chamber_time_s, samples, models, self._judge_of(grown))
        assert self.tracker
        stage = self.tracker.stages[-1]
        self._known = Step(0, 0.0, stage.error_db, stage.modes)

    def _measure(self, number: int, start: Real, first_waypoint: int | None) -> None:
        """With a `first_waypoint`, the leg was begun in an earlier session."""
        station, recorder, leg = self._station, self._recorder, self._legs[number]
        waypoints, passes = self._as_table(leg.path), self._paths.timing.passes
        if first_waypoint is not None and recorder.polls:
            start = self._last_position()
        station.prepare_scan(self._by_name(start), leg.port)
        if self._noise is None:
            noise = station.read(self._paths.probes[0], self._strategy.noise_sweeps, roll=False)[1]
            assert noise is not None
            self._store.set_receiver_noise(noise)
            self._noise = noise
        for index in range(first_waypoint or 0, len(waypoints)):
            if passes > 1:
                recorder.states = [min(index * passes // len(waypoints), len(self._in_motion) - 1)]
                station.select(recorder.states[0])
            self._scan(number, index, start, waypoints[index])
            start = waypoints[index]

    def _scan(self, number: int, waypoint: int, start: Real, target: Real) -> None:
        recorder, polls = self._recorder, len(self._recorder.polls)

        def begin() -> dict[str, float]:
            here = self._last_position() if len(recorder.polls) > polls else start
            recorder.begin_move(number, waypoint, here, target)
            return self._by_name(here)

        speeds = self._by_name(self._paths.timing.speeds(start, target))
        self._station.scan_to(self._by_name(target), speeds, recorder, begin)

    def _revisit(self, number: int, is_last: bool) -> None:
        """Read the drift's reference at rest: after the first leg, at intervals, and at the end."""
        if not (drift := self._corrections.drift):
            return
        sweeps = self._recorder.sweeps
        at_rest = [sweep for sweep in sweeps if sweep.purpose != "scan"]
        wait = drift.interval / (1 if any(s.purpose == "drift" for s in at_rest) else 4)
        if at_rest and not is_last and self._recorder.now() < at_rest[-1].end + wait:
            return
        scan = [sweep for sweep in sweeps if sweep.purpose == "scan" and not sweep.state]
        strongest = max(scan, key=_power, default=None)
        if at_rest:
            self._read_at_rest(next(s for s in scan if s.point == at_rest[-1].point), number, True)
        level = max(map(_power, at_rest[-2:]), default=0.0)
        if strongest and _power(strongest) > _STRONGER_REFERENCE * level:
            self._read_at_rest(strongest, number, False)

    def _read_at_rest(self, like: SweepRecord, leg: int, again: bool) -> None:
        self._station.move(self._within_limits(like.position))
        traces, _ = self._station.read(like.probe)
        self._recorder.add_at_rest(like, traces, leg, "drift" if again else "reference")

    def _report(self) -> None:
        counts, time = self._recorder.points, self._recorder.polls[-1].answered
        points = -(-sum(counts) // len(counts))
        self._on_step(replace(self._known, points=points, chamber_time_s=time))

    def _last_position(self) -> Real:
        last = {poll.axis: poll.angle for poll in self._recorder.polls[-len(self._axes) :]}
        return np.array([*self._within_limits(last).values()])

    def _within_limits(self, position: Mapping[str, float]) -> dict[str, float]:
        angles = np.array([position[name] for name in self._axes])
        return self._by_name(np.clip(angles, *self._paths.scanner.limits))

    def _by_name(self, values: Real) -> dict[str, float]:
        return dict(zip(self._axes, values.tolist(), strict=True))

    def _as_planned(self, start: Real, leg: Leg) -> PlannedBatch:
        """A leg that is repeated for each state goes to and fro."""
        to_and_fro = [leg.waypoints, np.vstack([leg.waypoints[-2::-1], start])]
        waypoints = np.vstack([to_and_fro[i % 2] for i in range(self._paths.timing.passes)])
        candidates, none = self._strategy.candidates, np.empty(0, int)
        batch = leg.batch or Batch(none, none)
        positions, path = (
            dict(zip(self._axes, angles.T, strict=True))
            for angles in (candidates.position_of(batch.chosen), waypoints)
        )
        return PlannedBatch(positions, candidates.probe[batch.chosen], batch.route, path, leg.port)

    def _as_leg(self, planned: PlannedBatch) -> Leg:
        positions, waypoints = self._as_table(planned.positions), self._as_table(planned.path)
        batch = None
        if len(positions):
            batch = Batch(self._strategy.candidates.find(positions, planned.probes), planned.route)
        return Leg(waypoints[: len(waypoints) // self._paths.timing.passes], planned.port, batch)

    def _as_table(self, angles: Mapping[str, Real] | None) -> Real:
        assert angles
        return np.column_stack([angles[name] for name in self._axes])


def _power(sweep: SweepRecord) -> float:
    return float(np.vdot(sweep.values, sweep.values).real)
