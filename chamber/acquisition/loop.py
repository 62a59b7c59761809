"""The one measurement loop: choose, order, move, switch, measure, store, repeat.

A resumed run goes through the same loop from the start, and takes from the store whatever points
it already has. Since samplers are deterministic, it then goes on as an unbroken run would.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from chamber.acquisition.dead_channels import find_dead_channel
from chamber.acquisition.overrides import CheckFailed
from chamber.acquisition.record import Point, Revisit, Run
from chamber.acquisition.setup import Setup
from chamber.acquisition.station import Station
from chamber.acquisition.store import Store
from chamber.arrays import Index, Real
from chamber.reconstruction.tracking import Tracker
from chamber.sampling.pilot import Pilot
from chamber.sampling.route import order_batch
from chamber.sampling.sampler import Finished
from chamber.waves.modes import Modes

Compute: TypeAlias = Callable[[Callable[[], Index | Finished]], Index | Finished]

_RESOLUTION = np.radians(0.00051)
"""Controllers report three decimals at best. A read-back this near the command confirms it."""


@dataclass(frozen=True)
class Step:
    """Where a run stands after a point, with its latest reconstruction if it makes any."""

    points: int
    chamber_time_s: float
    estimated_error_db: float | None
    modes: Modes | None


class Loop:
    """Carries a run on from its record. `tracker` is its reconstruction, if it makes one."""

    def __init__(
        self, setup: Setup, station: Station, store: Store, record: Run, watch_channels: bool
    ) -> None:
        self._setup, self._station, self._store = setup, station, store
        self._stored = record.points
        self._revisits = list(record.revisits)
        self._noise = record.receiver_noise
        self._time_origin = station.clock.now() - record.chamber_time_s
        self._next_watch = 0.0 if watch_channels else np.inf
        self._drift = setup.plan.corrections.drift
        self._sampler = setup.sampler()
        self._pilot: Pilot | None = None
        self._points: list[Point] = []
        self._here: Point | None = None
        """The last point, if the mechanics are known to stand at it."""
        self._view: list[list[float]] = []
        self.tracker: Tracker | None = None

    def run(self, on_step: Callable[[Step], None], compute: Compute) -> Finished:
        """Measure until there is no next batch. Each point is stored before the next is begun."""
        taken: Index = np.empty(0, int)
        number = 0
        while not isinstance(batch := compute(partial(self._next_batch, taken)), Finished):
            done, to_do = self._recall(number, batch[~np.isin(batch, taken)])
            stage = self.tracker.stages[-1] if self.tracker else None
            known = (stage.error_db, stage.modes) if stage else (None, None)
            for index in to_do.tolist():
                self._points.append(self._measure(index, number))
                on_step(Step(len(self._points), self._points[-1].time, *known))
                if len(self._points) >= self._next_watch or index == to_do[-1]:
                    self._watch_channels()
            if len(self._points) >= len(self._stored):
                self._revisit(after=0.0)
            taken, number = np.r_[taken, done, to_do], number + 1
        return batch

    def _next_batch(self, taken: Index) -> Index | Finished:
        corrections = self._setup.corrections
        corrected = corrections.of_points(self._points, self._revisits_so_far())
        samples = corrected.field
        if not (len(taken) and self._setup.noise_sweeps):
            return self._sampler.next_batch(taken, samples, ())
        model = corrections.model(corrected, self._noise)
        if self.tracker is None or self._pilot is None:
            self.tracker = Tracker(model, self._setup.plan.frequencies)
            self._pilot = Pilot(self._sampler, self.tracker, self._setup.target)
        self.tracker.revise(model)
        return self._pilot.next_batch(taken, samples)

    def _recall(self, number: int, batch: Index) -> tuple[Index, Index]:
        """Take a batch's stored points. Returns their candidates, and those still to measure.

        The store has the last word, since another machine's rounding may choose otherwise.
        """
        setup = self._setup
        last = [v.point for v in self._revisits if v.points == len(self._points)] or self._points
        start = np.array(last[-1].commanded) if last else setup.scanner.home
        batch = order_batch(batch, setup.candidates, start, setup.timing) if len(batch) else batch
        if not (stored := [point for point in self._stored if point.batch == number]):
            return batch[:0], batch
        self._points += stored
        done = setup.candidates.find(np.array([(*p.commanded, p.probe) for p in stored]))
        missing = max(len(batch) - len(done), 0) if stored[-1] is self._stored[-1] else 0
        return done, batch[~np.isin(batch, done)][:missing]

    def _measure(self, index: int, batch: int) -> Point:
        candidates = self._setup.candidates
        commanded, probe = candidates.positions[candidates.stop[index]], candidates.probe[index]
        target = tuple(commanded.tolist())
        if self._here and self._here.commanded != target and (drift := self._drift):
            self._revisit(after=drift.interval / (1 if self._revisits else 4))
        stays = self._here is not None and self._here.commanded == target
        read_back = (
            np.array(self._here.read_back)
            if self._here and stays
            else self._station.move(commanded)
        )
        readings, noise = self._station.read(
            probe, self._setup.noise_sweeps * (self._noise is None)
        )
        if noise is not None:
            self._store.set_receiver_noise(noise)
            self._noise = noise
        if not stays:
            self._view = self._look(commanded, read_back)
        theta, phi, sign = self._view[probe]
        last = self._points[-1] if self._points else None
        self._here = Point(
            batch=batch,
            stop=last.stop + (last.commanded != target) if last else 0,
            probe=int(probe),
            commanded=target,
            read_back=tuple(read_back.tolist()),
            theta=theta,
            phi=phi,
            sign=int(sign),
            time=self._station.clock.now() - self._time_origin,
            readings=readings,
        )
        self._store.add_point(self._here)
        return self._here

    def _revisits_so_far(self) -> list[Revisit]:
        return [visit for visit in self._revisits if visit.points <= len(self._points)]

    def _revisit(self, after: float) -> None:
        """Read the reference point again, if that was last done `after` seconds ago or more.

        It is the strongest of the early points, until one four times as strong has been found.
        """
        last = self._revisits[-1] if self._revisits else None
        since = last.time if last else 0.0
        if not self._drift or self._points[-1].time <= since + after:
            return
        early = [p for p in self._points if p.time <= (since or self._points[-1].time / 2)]
        point = max(early or self._points[:1], key=lambda point: point.power.sum())
        if last and point.power.sum() < 4 * last.point.power.sum():
            point = last.point
        self._here = None
        self._station.move(np.array(point.commanded))
        readings, _ = self._station.read(point.probe)
        time = self._station.clock.now() - self._time_origin
        self._revisits.append(Revisit(len(self._points), point, time, readings))
        self._store.add_revisit(self._revisits[-1], self._points.index(point) + 1)

    def _look(self, commanded: Real, read_back: Real) -> list[list[float]]:
        """Theta, phi and the sign for every probe at a stop."""
        actual = np.where(abs(read_back - commanded) < _RESOLUTION, commanded, read_back)
        scanner = self._setup.scanner
        directions, sign = scanner.look(actual[None], np.arange(len(scanner.probe_angles)))
        return np.array([directions.theta, directions.phi, sign]).T.tolist()

    def _watch_channels(self) -> None:
        """Look again after a twentieth more points, so that looking stays a small cost."""
        if np.isinf(self._next_watch):
            return
        probes = len(self._setup.scanner.probe_angles)
        self._next_watch = 1.05 * len(self._points) + max(2 * probes, 8)
        if dead := find_dead_channel(self._points, probes, self._setup.plan.electrical_radius):
            self._store.reject_points_after(dead.sound_points)
            raise CheckFailed(f"{dead}. If that is a true null,", "ignore_dead_channel")
