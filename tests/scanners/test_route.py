from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chamber.scanners.route import shortest_route
from chamber.scanners.timing import Timing

TIMING = Timing(np.array([2.0, 1.0]), np.array([1.0, 1.0]), settle=0.5, point=0.1, sweep=0.03)
START = np.zeros(2)


def duration(positions, route):
    path = np.vstack([START, positions[list(route)]])
    return TIMING.move(path[:-1], path[1:]).sum()


@pytest.mark.parametrize(
    ("end", "seconds"), [((0, 0), 0), ((1, 0), 2.5), ((10, 0), 7.5), ((0, 4), 5.5)]
)
def test_a_move_takes_its_trapezoid_and_the_settling(end, seconds):
    assert TIMING.move(START, np.array(end)) == pytest.approx(seconds)


@given(st.integers(1, 6), st.integers(0, 999))
def test_a_route_visits_each_stop_once_and_is_nearly_the_best(count, seed):
    positions = np.random.default_rng(seed).uniform(0, 30, (count, 2))
    route = shortest_route(positions, START, TIMING)
    assert sorted(route) == list(range(count))
    best = min(duration(positions, order) for order in permutations(range(count)))
    assert duration(positions, route) < 1.15 * best


def test_a_large_grid_is_rastered_along_its_quick_axis():
    positions = np.stack(np.meshgrid(np.arange(50.0), np.arange(40.0)), -1).reshape(-1, 2) * 8
    steps = np.abs(np.diff(positions[shortest_route(positions, START, TIMING)], axis=0))
    assert steps.sum(axis=1).max() == 8
    assert np.count_nonzero(steps[:, 1]) == 39
