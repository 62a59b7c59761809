"""Sampling by information per second: the stops that most lower the error for their cost."""

from collections.abc import Sequence
from functools import cached_property
from itertools import product

import numpy as np

from chamber.arrays import Index, Real
from chamber.fields.field import Field
from chamber.reconstruction.estimate import Estimate, Spheres
from chamber.sampling import tuning
from chamber.sampling.coverage import Coverage, along_spiral, is_quick
from chamber.sampling.information import Information
from chamber.sampling.sampler import Batch, Budget, Finished
from chamber.scanners.scanner import Candidates
from chamber.scanners.timing import Timing

_MOST_CANDIDATES = 2500
"""More are thinned at random for each batch, unless the batch itself is large."""

_LEAST_COST = 100
"""Choosing fewer first points costs as much, for each candidate, as choosing so many."""


class LearnedSampler:
    """Chooses whole stops, and reads every probe at each: once there, probes cost little."""

    def __init__(
        self,
        candidates: Candidates,
        *,
        initial_points: int,
        batch_size: int | None,
        budget: Budget,
        timing: Timing,
        home: Real,
        spheres: Spheres,
        electrical_radius: float,
        is_deciding: bool,
        seed: int,
    ) -> None:
        self._candidates = candidates
        self._initial_points = initial_points
        self._batch_size = batch_size
        self._budget = budget
        self._timing = timing
        self._home = home
        self._spheres = spheres
        self._electrical_radius = electrical_radius
        self._least_batch = tuning.LEAST_DECIDING_BATCH if is_deciding else tuning.LEAST_BATCH
        self._time_exponent = (
            tuning.DECIDING_TIME_COST_EXPONENT if is_deciding else tuning.TIME_COST_EXPONENT
        )
        self._stops_per_size = (
            tuning.DECIDING_FIRST_PASS_STOPS if is_deciding else tuning.FIRST_PASS_STOPS
        )
        self._target_db: float | None = None
        self._seed = seed
        self._taken: Index = np.empty(0, int)
        self._estimates: Sequence[Estimate] = ()
        self._errors_db: list[tuple[int, float]] = []
        """The points and the estimated error, each time that it was told."""
        self._members = candidates.by_stop()
        self._sizes = np.count_nonzero(self._members >= 0, axis=1)
        self._is_free = self._sizes > 0
        self._most_probes = int(self._sizes.max())

    def commit(self, batch: Batch) -> None:
        self._taken = np.r_[self._taken, batch.in_order]
        self._is_free[self._candidates.stop[batch.chosen]] = False

    def tell(
        self, samples: Field, estimates: Sequence[Estimate], target_db: float | None = None
    ) -> None:
        self._estimates, self._target_db = estimates, target_db
        self._errors_db.append((len(samples), max(e.region_error_db for e in estimates)))

    def ask(self) -> Index | Finished:
        taken, candidates = self._taken, self._candidates
        if isinstance(left := self._budget.left_after(taken, candidates), Finished):
            return left
        free = np.flatnonzero(self._is_free)
        rng = np.random.default_rng([self._seed, len(taken)])
        count = min(self._stops_for(min(self._batch_points(), left.points)), left.stops, len(free))
        if len(rest := self._rest_of_first_pass()):
            stops = rest[:count]
        elif self._estimates:
            here = candidates.position_of(taken[-1])
            stops = self._most_informative(self._estimates, free, count, here, rng)
        else:  # for a forecast, any stops show what a batch costs
            stops = rng.choice(free, count, replace=False)
        batch = self._members[stops]
        batch = batch[batch >= 0]
        if len(batch) > left.points:  # the budget ends within a stop: thin it evenly
            batch = batch[np.linspace(0, len(batch) - 1, left.points).round().astype(int)]
        return batch

    def _stops_for(self, points: int) -> int:
        return max(1, int(points / self._most_probes + 0.2))

    def _batch_points(self) -> int:
        """Batches grow with the run. Near the target, the last fall of the error limits them."""
        if not (points := len(self._taken)):
            return self._initial_points
        is_large = self._electrical_radius >= tuning.LARGE_SIZE
        growth = tuning.LARGE_BATCH_GROWTH if is_large else tuning.BATCH_GROWTH
        wanted = max(growth * points, self._least_batch)
        if len(self._errors_db) > 1 and self._target_db is not None:
            (points_before, before_db), (points_now, now_db) = self._errors_db[-2:]
            if before_db > now_db:
                fall_per_point = (before_db - now_db) / (points_now - points_before)
                needed = 1.2 * (now_db + tuning.AIM_BELOW_DB - self._target_db) / fall_per_point
                wanted = min(wanted, needed - (points - points_now))
        least = max(self._least_batch / 2, tuning.BATCH_GROWTH / 4 * points)
        return self._batch_size or int(max(wanted, least))

    def _rest_of_first_pass(self) -> Index:
        """Only an arch's first pass is longer than the first batch."""
        if len(self._taken) and self._most_probes == 1:
            return self._taken[:0]
        return self._first_pass[self._is_free[self._first_pass]]

    @cached_property
    def _first_pass(self) -> Index:
        """The first stops, before anything is known of the antenna.

        An arch makes one pass through its azimuths, at half the density that the worst antenna
        needs. Few antennas can do with less, and a second pass costs as much as many stops.
        """
        free = np.flatnonzero(self._sizes)
        count = self._stops_for(min(self._initial_points, self._budget.points))
        count = min(count, self._budget.stops, len(free))
        positions, directions = self._candidates.positions, self._candidates.directions
        if self._most_probes == 1 and not is_quick(max(count, _LEAST_COST), len(directions)):
            rng = np.random.default_rng(self._seed)
            return self._candidates.stop[
                along_spiral(directions, np.arange(len(directions)), count, rng)
            ]
        if self._most_probes == 1:
            # Spread as for an antenna that so few points could resolve, so that they lie far apart.
            coverage = Coverage(directions, min(self._electrical_radius, np.sqrt(count)))
            chosen = [coverage.take_least_known(np.arange(len(directions))) for _ in range(count)]
            return self._candidates.stop[chosen]
        affordable = min(self._budget.stops, self._stops_for(self._budget.points), len(free))
        count = max(count, min(round(self._stops_per_size * self._electrical_radius), affordable))
        azimuths = np.unique(positions[free[self._sizes[free] >= 0.7 * self._most_probes], 0])
        stops: list[int] = []
        for azimuth in azimuths[np.arange(count) * len(azimuths) // count]:
            free = np.setdiff1d(free, stops)
            full = free[self._sizes[free] >= 0.7 * self._sizes[free].max()]
            offset = np.abs(positions[full] - np.r_[azimuth, self._home[1:]])
            stops.append(int(full[np.argmin(offset.sum(axis=1))]))
        return np.array(stops)

    def _most_informative(
        self,
        estimates: Sequence[Estimate],
        free: Index,
        count: int,
        here: Real,
        rng: np.random.Generator,
    ) -> Index:
        """Greedily add to a route the stop with the best gain for the seconds that it adds."""
        most = max(_MOST_CANDIDATES // self._most_probes, 12 * count)
        if len(free) > most:
            free = np.sort(rng.choice(free, most, replace=False))
        pending = np.unique(self._candidates.stop[self._taken[self._errors_db[-1][0] :]])
        members = self._members[np.r_[free, pending]]
        directions = self._candidates.directions[members[members >= 0]]
        numbered = np.where(members >= 0, np.cumsum(members >= 0).reshape(members.shape) - 1, -1)
        worth = [
            Information(estimate, directions, numbered, self._spheres) for estimate in estimates
        ]

        for one, index in product(worth, range(len(free), len(members))):
            one.take(index)

        positions = self._candidates.positions[free]
        reading = self._timing.point * self._sizes[free]
        route: list[int] = []
        gaps = self._in_wide_gaps(free, round(tuning.SHARE_FOR_GAPS * count))
        # Seconds to every position: from here, and then from each stop on the route.
        from_nodes = self._timing.move(here, positions)[None]
        for _ in range(count):
            legs = from_nodes[np.arange(len(route)), route]
            detours = np.vstack([from_nodes[:-1] + from_nodes[1:] - legs[:, None], from_nodes[-1:]])
            rate = (
                sum(one.gains()[: len(free)] for one in worth)
                / (detours.min(axis=0) + reading) ** self._time_exponent
            )
            rate[route] = -np.inf
            best = gaps.pop() if gaps else int(np.argmax(rate))
            place = int(detours[:, best].argmin())
            route.insert(place, best)
            from_nodes = np.insert(
                from_nodes, place + 1, self._timing.move(positions[best], positions), axis=0
            )
            if len(route) < count:
                for one in worth:
                    one.take(best)
        return free[route]

    def _in_wide_gaps(self, free: Index, most: int) -> list[int]:
        """Indices into `free`, of stops far from all points so far.

        The model may have learned that nothing radiates there, and only a reading can refute it.
        A stop of an arch crosses the whole sphere, and leaves no such gap.
        """
        if self._most_probes > 1:
            return []
        directions = self._candidates.directions
        offered = directions[self._members[free, 0]]
        apart = directions[self._taken].nearest(offered)[1]
        widest = tuning.WIDE_GAP * np.sqrt(4 * np.pi / len(self._taken))
        chosen: list[int] = []
        while len(chosen) < most and apart.max() > widest:
            chosen.append(int(apart.argmax()))
            apart = np.minimum(apart, offered[np.array(chosen[-1:])].nearest(offered)[1])
        return chosen
