"""The order in which to measure a batch, for little travel.

No axis wraps through 360 degrees, so no route can wind up a cable.
"""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from chamber.arrays import Index, Real
from chamber.scanners.scanner import Candidates
from chamber.scanners.timing import Timing

_MOST_STOPS_TO_OPTIMISE = {False: 1500, True: 160}
"""By whether a rough route will do."""

_MOST_TO_TRY_ALL = 5
"""Through so few stops, a rough route is found soonest by trying every order."""

_MOST_SCATTERED = 20_000
"""More stops are those of a grid."""


def route_of(
    batch: Index, candidates: Candidates, start: Real, timing: Timing, rough: bool = False
) -> Index:
    """Indices into a batch, in measuring order: each stop once, and its probes in turn.

    A `rough` route through many stops is found at once, and is about a tenth longer.
    """
    if len(batch) == 1:
        return np.zeros(1, int)
    stops, stop_of = np.unique(candidates.stop[batch], return_inverse=True)
    turn = np.argsort(shortest_route(candidates.positions[stops], start, timing, rough))
    return np.lexsort((candidates.probe[batch], turn[stop_of]))


def shortest_route(positions: Real, start: Real, timing: Timing, rough: bool = False) -> Index:
    """A quick open path from `start` through positions (S, A)."""

    if len(positions) <= _MOST_TO_TRY_ALL and rough:
        orders = np.array(list(permutations(range(len(positions)))))
        paths = np.vstack([positions, start])[np.c_[np.full(len(orders), -1), orders]]
        return orders[timing.move(paths[:, :-1], paths[:, 1:]).sum(axis=1).argmin()]

    def duration(route: Index) -> float:
        path = np.vstack([start, positions[route]])
        return float(timing.move(path[:-1], path[1:]).sum())

    routes = [min(_rasters(positions), key=duration)]
    if len(positions) > _MOST_SCATTERED:
        return routes[0]
    if len(positions) > _MOST_STOPS_TO_OPTIMISE[rough]:
        routes += _bands(positions, timing)
    else:
        nodes = np.vstack([positions, start])
        cost = timing.move(nodes[:, None], nodes[None])
        routes = [_two_opt(route, cost) for route in (*routes, _nearest_first(cost))]
    return min(routes, key=duration)


def _rasters(positions: Real) -> Iterator[Index]:
    """Raster orders along either axis, from each corner."""
    for slow, fast in (positions.T[[0, -1]], positions.T[[-1, 0]]):
        _, line = np.unique(slow.round(6), return_inverse=True)
        for sense in (1, -1):
            route = np.lexsort((sense * fast * (-1) ** line, line))
            yield route
            yield route[::-1]


def _bands(positions: Real, timing: Timing) -> list[Index]:
    """To and fro in bands of about the best width for scattered stops, along either axis."""
    seconds = (positions - positions.min(axis=0)) / timing.speed
    spacing = np.sqrt(np.prod(np.ptp(seconds, axis=0)) / len(positions)) + 1e-9
    routes: list[Index] = []
    for slow, fast in (seconds.T[[0, -1]], seconds.T[[-1, 0]]):
        for width in (1.2, 1.8):
            band = (slow // (width * spacing)).astype(int)
            routes.append(np.lexsort((fast * (-1) ** band, band)))
    return routes


def _nearest_first(cost: Real) -> Index:
    """Always go to the nearest stop not yet visited. The last node of `cost` is the start."""
    route = [len(cost) - 1]
    visited = np.zeros(len(cost), bool)
    for _ in range(len(cost) - 1):
        visited[route[-1]] = True
        route.append(int(np.where(visited, np.inf, cost[route[-1]]).argmin()))
    return np.array(route[1:])


def _two_opt(route: Index, cost: Real) -> Index:
    """Reverse stretches of the route for as long as that shortens it."""
    cost = np.pad(cost, (0, 1))  # a last node, free to reach, leaves the end of the path open
    path = np.r_[len(cost) - 2, route, len(cost) - 1]
    improved = True
    while improved:
        improved = False
        for first in range(1, len(path) - 2):
            before, last, after = path[first - 1], path[first + 1 : -1], path[first + 2 :]
            saved = cost[before, path[first]] + cost[last, after]
            saved -= cost[before, last] + cost[path[first], after]
            best = int(saved.argmax())
            if saved[best] > 1e-9:
                path[first : first + best + 2] = path[first : first + best + 2][::-1]
                improved = True
    return path[1:-1]
