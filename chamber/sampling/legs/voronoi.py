"""The points of Peng et al., passed without a stop. What is read between them is kept."""

from collections.abc import Callable, Sequence

import numpy as np

from chamber.arrays import Index, Real
from chamber.fields.field import Field
from chamber.reconstruction.estimate import Estimate, Spheres
from chamber.sampling import tuning
from chamber.sampling.legs.leg import Leg
from chamber.sampling.sampler import Batch, Finished
from chamber.sampling.voronoi import VoronoiSampler
from chamber.scanners.path import Paths
from chamber.scanners.route import route_of
from chamber.scanners.scanner import Candidates


class VoronoiLegs:
    """The cells are those of the chosen points, and have the fit's field at these points.

    `spacing` is the distance along a path from which on a direction counts as another one.
    """

    def __init__(
        self,
        paths: Paths,
        candidates: Candidates,
        new_sampler: Callable[[], VoronoiSampler],
        spheres: Spheres,
        spacing: float,
        least_leg: float,
    ) -> None:
        self._paths, self._candidates, self._sampler = paths, candidates, new_sampler()
        self._spheres, self._spacing = spheres, spacing
        self._leg_seconds = max(least_leg, tuning.VORONOI_LEG)
        self._to_do: list[Leg] = []
        self._chosen: Index = np.empty(0, int)
        self._passed: list[int] = []
        """After each leg, how many of the chosen points have been passed."""

    def ask(self, start: Real, seconds: float) -> Leg | Finished:
        if self._to_do:
            return self._to_do[0]
        if isinstance(chosen := self._sampler.ask(), Finished):
            return chosen
        if not len(chosen):
            return Finished("complete")
        batch = Batch(chosen, route_of(chosen, self._candidates, start, self._paths.timing))
        legs = self._legs(start, batch)
        return Leg(legs[0].waypoints, legs[0].port, batch) if legs else Finished("complete")

    def commit(self, start: Real, leg: Leg) -> None:
        if leg.batch:
            self._sampler.commit(leg.batch)
            self._to_do = self._legs(start, leg.batch)
            self._chosen = np.r_[self._chosen, leg.batch.in_order]
        del self._to_do[0]
        self._passed.append(len(self._chosen) - self._points_ahead())
        for here, there in zip([start, *leg.waypoints], leg.waypoints, strict=False):
            seen = self._paths.seen(here, there, self._spacing)
            self._sampler.count_as_read(self._candidates.directions.nearest(seen)[0])

    def tell(self, legs: int, estimates: Sequence[Estimate]) -> None:
        if count := self._passed[legs - 1]:
            directions = self._candidates.directions[self._chosen[:count]]
            frequencies = np.array([estimate.modes.frequency for estimate in estimates])
            values = [
                self._spheres.response(frequency).read(estimate.modes.coefficients, directions)
                for frequency, estimate in zip(frequencies, estimates, strict=True)
            ]
            self._sampler.tell(Field(frequencies, directions, np.array(values)), estimates)

    def _points_ahead(self) -> int:
        """Each waypoint that is still to come is about one chosen point."""
        return min(sum(len(leg.waypoints) for leg in self._to_do), len(self._chosen))

    def _legs(self, start: Real, batch: Batch) -> list[Leg]:
        """A rolled probe goes along the route, and back with its other polarisation."""
        paths, positions = self._paths, self._candidates.position_of(batch.in_order)
        passes: list[tuple[Real, int | None]] = [(positions, None)]
        if paths.roll is not None:
            passes = [(positions, 0), (np.vstack([start, positions])[::-1], 1)]
        legs = []
        for route, port in passes:
            if len(waypoints := paths.through(start, route)):
                ends = np.cumsum(paths.durations(start, waypoints))
                count = max(int(ends[-1] / self._leg_seconds), 1)
                cuts = np.searchsorted(ends, np.linspace(0, ends[-1], count + 1)[1:-1])
                legs += [Leg(part, port) for part in np.split(waypoints, cuts) if len(part)]
                start = waypoints[-1]
        return legs
