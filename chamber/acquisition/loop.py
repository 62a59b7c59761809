"""The loop of a stepped scan: plan a batch, store it, then move, read and store each point.

A resumed run goes through the same loop from the start. It takes the batches and the points that
the store already has, so it goes on as an unbroken run would.

Where choosing takes long, it begins a fixed number of points before the end of a batch.
"""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import TypeAlias

import numpy as np

from chamber.acquisition import background
from chamber.acquisition.dead_channels import ChannelWatch, DeadChannel
from chamber.acquisition.overrides import CheckFailed
from chamber.acquisition.settings import Measurement
from chamber.acquisition.station import Station
from chamber.arrays import Index, Real
from chamber.fields.field import wavenumber
from chamber.reconstruction.states import Trackers
from chamber.sampling.planner import Planner
from chamber.sampling.sampler import Batch, Finished
from chamber.sampling.strategy import Strategy
from chamber.storage.records import (
    PlannedBatch,
    Point,
    Purpose,
    Revisit,
    Run,
    SweepRecord,
    by_point,
)
from chamber.storage.store import Store
from chamber.waves.modes import Modes

Compute: TypeAlias = Callable[[Callable[[], Batch | Finished]], Batch | Finished]

_EXCHANGES = 0.02
"""Seconds that a point may take beyond its move and its sweeps."""

_RESOLUTION = np.radians(0.00051)
"""Controllers report three decimals at best. A read-back this near the command confirms it."""


@dataclass(frozen=True)
class Step:
    """Where a run stands after a point, with its latest reconstruction if it makes any."""

    points: int
    chamber_time_s: float
    estimated_error_db: float | None
    modes: Modes | None


@dataclass(frozen=True, eq=False)
class _Stop:
    """Where the axes were sent, and theta, phi and the sign of every probe where they came to."""

    commanded: Mapping[str, float]
    directions: list[list[float]]


class Loop:
    """Carries a run on from its record."""

    def __init__(
        self,
        measurement: Measurement,
        station: Station,
        store: Store,
        record: Run,
        on_step: Callable[[Step], None],
        compute: Compute,
    ) -> None:
        strategy = measurement.strategy
        assert isinstance(strategy, Strategy)
        self._strategy, self._corrections = strategy, measurement.corrections
        self._by_state, states = measurement.by_state, range(len(measurement.by_state))
        self._passes = [[state] for state in states] if strategy.timing.passes > 1 else [[*states]]
        """The states that are read together on each pass through a batch."""
        self._on_step, self._compute, self._judge_of = on_step, compute, measurement.judge_of
        self._scanner, self._candidates = self._strategy.scanner, self._strategy.candidates
        self._station, self._store, self._record = station, store, record
        self._planner = Planner(self._strategy)
        size = (
            wavenumber(self._corrections.frequencies[-1]) * self._corrections.model.spheres.minimum
        )
        self._watches = [
            ChannelWatch(self._scanner.probes, size) for _ in states if measurement.watch_channels
        ]
        self._time_origin = station.clock.now() - record.chamber_time_s
        self._noise = record.receiver_noise
        self._points: list[list[Point]] = [[] for _ in states]
        self._recorded = [record.of_state(state).points for state in states]
        self._revisits = list(record.revisits)
        self._stop: _Stop | None = None
        """Where the axes stand, if that is at the last point."""
        self._early: Future[Batch | Finished] | None = None

    @property
    def tracker(self) -> Trackers | None:
        return self._planner.assessment.tracker

    def run(self) -> Finished:
        """Measure until there is no next batch. Each point is stored before the next is begun."""
        number = 0
        while isinstance(batch := self._compute(partial(self._next_batch, number)), Batch):
            if number not in self._record.batches:
                self._store.add_batch(number, self._as_planned(batch))
            self._planner.commit(batch)
            if not self._measure_batch(batch.in_order, number):
                return self._out_of_time()
            if len(self._points[-1]) >= len(self._recorded[-1]):
                self._revisit(after=0.0)
            number += 1
        return batch

    def _measure_batch(self, order: Index, number: int) -> bool:
        """False if time ran out. Near the end, the choice of the next batch may begin."""
        overlap, before = self._strategy.overlap, len(self._points[0])
        stage = self.tracker.stages[-1] if self.tracker else None
        known = (stage.error_db, stage.modes) if stage else (None, None)
        told_at = len(order) - (overlap(len(order)) if overlap else 0)
        for states, place in product(self._passes, range(len(order))):
            if place == told_at and states is self._passes[-1]:
                so_far = [points[: before + place] for points in self._points]
                self._early = background.start(
                    partial(
                        self._choose, number + 1, so_far, self._revisits_so_far(), order[place:]
                    )
                )
            if before + place < len(self._recorded[states[0]]):
                for state in states:
                    self._points[state].append(self._recorded[state][before + place])
                continue
            if self._is_out_of_time(order[place]):
                return False
            self._measure(order[place], number, states)
            done = -(-sum(map(len, self._points)) // len(self._points))
            self._on_step(Step(done, self._last.time, *known))
            self._check_channels(states, now=place == len(order) - 1)
        return True

    @property
    def _last(self) -> Point:
        return max((points[-1] for points in self._points if points), key=lambda point: point.time)

    def _next_batch(self, number: int) -> Batch | Finished:
        """No run ends on a choice that was made before the last point."""
        if isinstance(early := self._early_choice(), Batch):
            return early
        return self._choose(number, self._points, self._revisits_so_far(), np.empty(0, int))

    def _early_choice(self) -> Batch | Finished | None:
        early, self._early = self._early, None
        return background.outcome(early) if early else None

    def _choose(
        self, number: int, by_state: list[list[Point]], revisits: list[Revisit], to_come: Index
    ) -> Batch | Finished:
        """Batch `number`, from each state's points. It follows the candidates `to_come`."""
        if (points := by_state[-1]) and self._strategy.adapts:
            self._tell(by_state, revisits)
        if len(to_come) and (verdict := self._planner.assessment.verdict()):
            return verdict
        if planned := self._record.batches.get(number):
            positions = np.column_stack([planned.positions[name] for name in self._scanner.axes])
            return Batch(self._candidates.find(positions, planned.probes), planned.route)
        last = [visit.point for visit in revisits if visit.points == len(points)] or points
        start = self._angles(last[-1].commanded) if last else self._scanner.home
        elapsed = max([0.0, *(p.time for p in points[-1:]), *(v.time for v in revisits)])
        if len(to_come):
            timing = self._strategy.timing
            elapsed += timing.sequence(self._candidates, to_come, start).sum() / timing.passes
            start = self._candidates.position_of(to_come[-1])
        answer = self._planner.ask(start, elapsed)
        stored = [point for point in self._record.points if point.batch == number]
        return self._around_stored(answer, stored) if stored else answer

    def _tell(self, by_state: list[list[Point]], revisits: list[Revisit]) -> None:
        corrected = [
            corrections.of_points(points, revisits, self._noise)
            for corrections, points in zip(self._by_state, by_state, strict=True)
        ]
        fields, models = [one.field for one in corrected], [one.model for one in corrected]
        self._planner.tell(fields, models, self._judge_of(corrected))

    def _revisits_so_far(self) -> list[Revisit]:
        return [visit for visit in self._revisits if visit.points <= len(self._points[0])]

    def _is_out_of_time(self, index: int) -> bool:
        """Batches are planned to fit the budget. Real instruments may be slower than planned.

        A batch that is repeated for each state is always finished.
        """
        if (budget := self._strategy.max_time) is None or not self._points[0] or self._passes[1:]:
            return False
        here, timing = self._angles(self._last.commanded), self._strategy.timing
        needed = timing.move(here, self._candidates.position_of(index)) + timing.point
        return bool(self._station.clock.now() - self._time_origin + needed > budget - _EXCHANGES)

    def _out_of_time(self) -> Finished:
        self._early_choice()
        stages = self.tracker.stages if self.tracker else []
        if self._strategy.reconstructs and not (
            stages and stages[-1].points == len(self._points[0])
        ):
            self._tell(self._points, self._revisits)
        assessment = self._planner.assessment
        return assessment.verdict() or assessment.explain(Finished("budget"))

    def _around_stored(self, answer: Batch | Finished, stored: list[Point]) -> Batch:
        """Format 1 kept no plan. Its points count, even if the sampler now chooses others."""
        done = self._candidates.find(
            np.array([self._angles(point.commanded) for point in stored]),
            np.array([point.probe for point in stored]),
        )
        rest: Index = done[:0]
        if isinstance(answer, Batch) and stored[-1] is self._record.points[-1]:
            earlier = np.r_[self._planner.committed, done]
            rest = answer.in_order[~np.isin(answer.in_order, earlier)]
            rest = rest[: max(len(answer.chosen) - len(done), 0)]
        return Batch(np.r_[done, rest], np.arange(len(done) + len(rest)))

    def _measure(self, index: int, batch: int, states: Sequence[int]) -> None:
        angles = self._candidates.position_of(index).tolist()
        commanded = dict(zip(self._scanner.axes, angles, strict=True))
        if self._stop and self._stop.commanded != commanded:
            self._stop = None
            if drift := self._corrections.drift:
                self._revisit(after=drift.interval / (1 if self._revisits else 4))
        self._stop = self._stop or self._go_to(commanded)
        probe = int(self._candidates.probe[index])
        sweeps = self._read(
            self._stop, probe, batch, len(self._points[states[0]]) + 1, "scan", states
        )
        for pair in by_point(sweeps):
            points = self._points[pair[0].state]
            points.append(Point.of(pair, points[-1] if points else None))

    def _revisit(self, after: float) -> None:
        """Read the drift's reference point again, if that was last done `after` seconds ago.

        It is the strongest of the early points, until one four times as strong has been found.
        """
        last = self._revisits[-1] if self._revisits else None
        since = last.time if last else 0.0
        if not self._corrections.drift or self._last.time <= since + after:
            return
        points = self._points[0]
        early = [p for p in points if p.time <= (since or self._last.time / 2)]
        point = max(early or points[:1], key=lambda point: point.power.sum())
        if last and point.power.sum() < 4 * last.point.power.sum():
            point = last.point
        self._stop = None
        stop = self._go_to(point.commanded)
        again = Point.of(
            self._read(stop, point.probe, points[-1].batch, point.number, "drift", [0]), None
        )
        self._revisits.append(Revisit(len(points), point, again.time, again.readings))

    def _go_to(self, commanded: Mapping[str, float]) -> _Stop:
        wanted, reached = self._angles(commanded), self._angles(self._station.move(commanded))
        actual = np.where(abs(reached - wanted) < _RESOLUTION, wanted, reached)
        seen = self._scanner.look(actual[None], np.arange(self._scanner.probes))
        return _Stop(commanded, np.array([seen.theta, seen.phi, seen.side]).T.tolist())

    def _read(
        self,
        stop: _Stop,
        probe: int,
        batch: int,
        point: int,
        purpose: Purpose,
        states: Sequence[int],
    ) -> list[SweepRecord]:
        """Read both ports of a probe, and store them. The first reading also gives the noise."""
        traces, noise = self._station.read(
            probe, self._strategy.noise_sweeps * (self._noise is None), states=states
        )
        if noise is not None:
            self._store.set_receiver_noise(noise)
            self._noise = noise
        theta, phi, sign = stop.directions[probe]
        sweeps = [
            SweepRecord(
                batch=batch,
                point=point,
                purpose=purpose,
                start=trace.start - self._time_origin,
                end=trace.end - self._time_origin,
                commanded=stop.commanded,
                position=trace.position,
                probe=probe,
                polarisation=trace.polarisation,
                theta=theta,
                phi=phi,
                sign=int(sign),
                values=trace.values,
                state=trace.state,
            )
            for trace in traces
        ]
        self._store.add_sweeps(sweeps)
        return sweeps

    def _check_channels(self, states: Sequence[int], now: bool) -> None:
        for state in states if self._watches else ():
            if dead := self._watches[state].check(self._points[state], now):
                self._store.reject_from_point(dead.sound_points + 1)
                raise dead_channel_fault(dead)

    def _angles(self, position: Mapping[str, float]) -> Real:
        return np.array([position[name] for name in self._scanner.axes])

    def _as_planned(self, batch: Batch) -> PlannedBatch:
        positions = self._candidates.position_of(batch.chosen).T
        by_axis = dict(zip(self._scanner.axes, positions, strict=True))
        return PlannedBatch(by_axis, self._candidates.probe[batch.chosen], batch.route)


def dead_channel_fault(dead: DeadChannel) -> CheckFailed:
    return CheckFailed(f"{dead}. If that is a true null,", "ignore_dead_channel")
