"""The one measurement loop: choose, order, move, switch, measure, store, repeat."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from chamber.acquisition.cabling import switch_paths
from chamber.acquisition.instruments import Instruments
from chamber.acquisition.record import Point, near_field
from chamber.acquisition.setup import Setup
from chamber.acquisition.store import Store
from chamber.arrays import Complex, Index, Real
from chamber.reconstruction.tracking import Tracker
from chamber.sampling.pilot import Pilot
from chamber.sampling.route import order_batch
from chamber.sampling.sampler import Finished

_RESOLUTION = np.radians(0.00051)
"""Controllers report three decimals. A read-back this near the command confirms it exactly."""


@dataclass(frozen=True)
class Step:
    """Where a run stands after a point."""

    points: int
    chamber_time_s: float
    estimated_error_db: float | None


class Loop:
    """One run. `tracker` is its reconstruction, if it reconstructs as it goes."""

    def __init__(self, setup: Setup, instruments: Instruments, store: Store) -> None:
        self._setup = setup
        self._instruments = instruments
        self._store = store
        self._paths = switch_paths(setup.plan)
        self._sampler = setup.sampler()
        self._pilot: Pilot | None = None
        self._points: list[Point] = []
        self._started = instruments.clock.now()
        self.tracker: Tracker | None = None

    def run(self, on_step: Callable[[Step], None]) -> Finished:
        """Measure until there is no next batch. Each point is stored before the next is begun."""
        setup = self._setup
        taken: Index = np.empty(0, int)
        number = 0
        while not isinstance(batch := self._next_batch(taken), Finished):
            here = np.array(self._points[-1].commanded) if self._points else setup.scanner.home
            batch = order_batch(batch, setup.candidates, here, setup.timing)
            error_db = self.tracker.stages[-1].error_db if self.tracker else None
            for index in batch.tolist():
                point = self._measure(index, number)
                self._store.add_point(point)
                self._points.append(point)
                if setup.noise_sweeps and self._pilot is None:
                    self._start_pilot(self._measure_noise())
                on_step(Step(len(self._points), point.time, error_db))
            taken, number = np.r_[taken, batch], number + 1
        return batch

    def _next_batch(self, taken: Index) -> Index | Finished:
        samples = near_field(self._points, self._setup.plan.frequencies)
        if self._pilot:
            return self._pilot.next_batch(taken, samples)
        return self._sampler.next_batch(taken, samples, ())

    def _start_pilot(self, receiver_noise: Real) -> None:
        plan = self._setup.plan
        self.tracker = Tracker(replace(plan.model, receiver_noise=receiver_noise), plan.frequencies)
        self._pilot = Pilot(self._sampler, self.tracker, self._setup.target)

    def _measure_noise(self) -> Real:
        sweeps = [self._instruments.vna.measure() for _ in range(self._setup.noise_sweeps)]
        noise = np.std(sweeps, axis=0, ddof=1)
        self._store.set_receiver_noise(noise)
        return noise

    def _measure(self, index: int, batch: int) -> Point:
        candidates = self._setup.candidates
        commanded, probe = candidates.positions[candidates.stop[index]], candidates.probe[index]
        last = self._points[-1] if self._points else None
        if last and last.commanded == tuple(commanded):
            stop, read_back = last.stop, np.array(last.read_back)
        else:
            stop, read_back = last.stop + 1 if last else 0, self._move(commanded)
        readings = self._read(probe)
        actual = np.where(abs(read_back - commanded) < _RESOLUTION, commanded, read_back)
        direction, sign = self._setup.scanner.look(actual[None], probe[None])
        return Point(
            batch=batch,
            stop=stop,
            probe=int(probe),
            commanded=tuple(commanded.tolist()),
            read_back=tuple(read_back.tolist()),
            theta=direction.theta.item(),
            phi=direction.phi.item(),
            sign=int(sign.item()),
            time=self._instruments.clock.now() - self._started,
            readings=readings,
        )

    def _move(self, target: Real) -> Real:
        azimuth, elevation = np.degrees(target).round(7).tolist()
        reached = self._instruments.positioner.move_to({"azimuth": azimuth, "elevation": elevation})
        return np.radians([reached["azimuth"], reached["elevation"]])

    def _read(self, probe: int) -> Complex:
        instruments, readings = self._instruments, []
        for path in self._paths[probe]:
            instruments.switch.select(path)
            instruments.clock.sleep(self._setup.timing.switch)
            readings.append(instruments.vna.measure())
        return np.stack(readings, -1)
