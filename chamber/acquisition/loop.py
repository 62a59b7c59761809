"""The one measurement loop: choose, order, move, switch, measure, store, repeat."""

from collections.abc import Callable

import numpy as np

from chamber.acquisition.cabling import switch_paths
from chamber.acquisition.instruments import Instruments
from chamber.acquisition.record import Point, near_field
from chamber.acquisition.setup import Setup
from chamber.acquisition.store import Store
from chamber.arrays import Index, Real
from chamber.sampling.route import order_batch
from chamber.sampling.sampler import Finished

_RESOLUTION = np.radians(0.00051)
"""Controllers report three decimals. A read-back this near the command confirms it exactly."""


def measure(
    setup: Setup, instruments: Instruments, store: Store, on_point: Callable[[int, Point], None]
) -> Finished:
    """Measure until the sampler has finished. Each point is stored before the next is begun."""
    candidates, sampler, paths = setup.candidates, setup.sampler(), switch_paths(setup.plan)
    started = instruments.clock.now()
    points: list[Point] = []
    taken: Index = np.empty(0, int)
    commanded = read_back = setup.scanner.home
    batch_number, stop_number = 0, -1

    while True:
        batch = sampler.next_batch(taken, near_field(points, setup.plan.frequencies))
        if isinstance(batch, Finished):
            return batch
        batch = order_batch(batch, candidates, commanded, setup.timing)
        for index in batch:
            target, probe = candidates.positions[candidates.stop[index]], candidates.probe[index]
            if not points or (target != commanded).any():
                commanded, read_back = target, _move(instruments, target)
                stop_number += 1
            readings = []
            for path in paths[probe]:
                instruments.switch.select(path)
                instruments.clock.sleep(setup.plan.chamber.switch.settle)
                readings.append(instruments.vna.measure())
            actual = np.where(abs(read_back - commanded) < _RESOLUTION, commanded, read_back)
            direction, sign = setup.scanner.look(actual[None], probe[None])
            point = Point(
                batch=batch_number,
                stop=stop_number,
                probe=int(probe),
                commanded=tuple(commanded.tolist()),
                read_back=tuple(read_back.tolist()),
                theta=direction.theta.item(),
                phi=direction.phi.item(),
                sign=int(sign.item()),
                time=instruments.clock.now() - started,
                readings=np.stack(readings, -1),
            )
            store.add_point(point)
            points.append(point)
            on_point(len(points), point)
        taken, batch_number = np.r_[taken, batch], batch_number + 1


def _move(instruments: Instruments, target: Real) -> Real:
    azimuth, elevation = np.degrees(target).round(7).tolist()
    reached = instruments.positioner.move_to({"azimuth": azimuth, "elevation": elevation})
    return np.radians([reached["azimuth"], reached["elevation"]])
