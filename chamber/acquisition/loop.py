"""The one measurement loop: choose, order, move, switch, measure, store, repeat.

A resumed run goes through the same loop from the start, and takes from the store whatever points
it already has. Since samplers are deterministic, it then goes on as an unbroken run would.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from chamber.acquisition.dead_channels import find_dead_channel
from chamber.acquisition.record import Point, Run, near_field
from chamber.acquisition.setup import Setup
from chamber.acquisition.station import Station
from chamber.acquisition.store import Store
from chamber.arrays import Index, Real
from chamber.errors import InstrumentFault
from chamber.reconstruction.tracking import Tracker
from chamber.sampling.pilot import Pilot
from chamber.sampling.route import order_batch
from chamber.sampling.sampler import Finished

_RESOLUTION = np.radians(0.00051)
"""Controllers report three decimals at best. A read-back this near the command confirms it."""


@dataclass(frozen=True)
class Step:
    """Where a run stands after a point."""

    points: int
    chamber_time_s: float
    estimated_error_db: float | None


class Loop:
    """Carries a run on from its record. `tracker` is its reconstruction, if it makes one."""

    def __init__(
        self, setup: Setup, station: Station, store: Store, record: Run, watch_channels: bool
    ) -> None:
        self._setup, self._station, self._store = setup, station, store
        self._stored = record.points
        self._noise = record.receiver_noise
        self._time_origin = station.clock.now() - record.chamber_time_s
        self._next_watch = 0.0 if watch_channels else np.inf
        self._sampler = setup.sampler()
        self._pilot: Pilot | None = None
        self._points: list[Point] = []
        self._here: Point | None = None
        """The last point, if the mechanics are known to stand at it."""
        self._view: list[list[float]] = []
        self.tracker: Tracker | None = None

    def run(self, on_step: Callable[[Step], None]) -> Finished:
        """Measure until there is no next batch. Each point is stored before the next is begun."""
        taken: Index = np.empty(0, int)
        number = 0
        while not isinstance(batch := self._next_batch(taken), Finished):
            done, to_do = self._recall(number, batch[~np.isin(batch, taken)])
            error_db = self.tracker.stages[-1].error_db if self.tracker else None
            for index in to_do.tolist():
                self._points.append(self._measure(index, number))
                on_step(Step(len(self._points), self._points[-1].time, error_db))
                if len(self._points) >= self._next_watch or index == to_do[-1]:
                    self._watch_channels()
            taken, number = np.r_[taken, done, to_do], number + 1
        return batch

    def _next_batch(self, taken: Index) -> Index | Finished:
        plan = self._setup.plan
        samples = near_field(self._points, plan.frequencies)
        if not (len(taken) and self._setup.noise_sweeps):
            return self._sampler.next_batch(taken, samples, ())
        if self._pilot is None:
            self.tracker = Tracker(
                replace(plan.model, receiver_noise=self._noise), plan.frequencies
            )
            self._pilot = Pilot(self._sampler, self.tracker, self._setup.target)
        return self._pilot.next_batch(taken, samples)

    def _recall(self, number: int, batch: Index) -> tuple[Index, Index]:
        """Take a batch's stored points. Returns their candidates, and those still to measure.

        The store has the last word, since another machine's rounding may choose otherwise.
        """
        setup = self._setup
        start = np.array(self._points[-1].commanded) if self._points else setup.scanner.home
        batch = order_batch(batch, setup.candidates, start, setup.timing) if len(batch) else batch
        if not (stored := [point for point in self._stored if point.batch == number]):
            return batch[:0], batch
        self._points += stored
        positions, probes = (
            np.array([p.commanded for p in stored]),
            np.array([p.probe for p in stored]),
        )
        done, _ = setup.candidates.directions.nearest(setup.scanner.look(positions, probes)[0])
        missing = max(len(batch) - len(done), 0) if stored[-1] is self._stored[-1] else 0
        return done, batch[~np.isin(batch, done)][:missing]

    def _measure(self, index: int, batch: int) -> Point:
        candidates = self._setup.candidates
        commanded, probe = candidates.positions[candidates.stop[index]], candidates.probe[index]
        target = tuple(commanded.tolist())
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
        if dead := find_dead_channel(self._points, probes):
            self._store.reject_points_after(dead.sound_points)
            raise InstrumentFault(str(dead))
