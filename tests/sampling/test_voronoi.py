import numpy as np
import pytest

from chamber.sampling.planner import Planner
from chamber.sampling.sampler import Finished
from chamber.workflows.setup import Setup
from tests.support import ARCH, PAPER, antenna, near, small_plan


def sample(name="horn", scanner=None, **sampling):
    """Drive the sampler on the closed-form field, with no instruments."""
    setup = Setup.of(
        small_plan(
            antenna={"min_sphere_radius": PAPER.minimum},
            chamber={"radius": PAPER.measurement, "scanner": scanner or {}},
            sampling=sampling,
        ),
        dry_run=False,
    )
    strategy, model = setup.measurement.strategy, setup.measurement.corrections.model
    candidates, planner = strategy.candidates, Planner(strategy)
    field = near(antenna(name), candidates.directions)
    while not isinstance(batch := planner.ask(strategy.scanner.home), Finished):
        planner.commit(batch)
        planner.tell([field[planner.committed]], [model])
    return candidates, planner.committed, batch.reason


@pytest.mark.parametrize("scanner", [None, ARCH], ids=["two-axis", "arch"])
def test_the_default_is_150_points_of_the_15_degree_grid_and_150_more(scanner):
    candidates, taken, reason = sample(scanner=scanner)
    angles = np.degrees([candidates.directions.theta[taken], candidates.directions.phi[taken]])
    assert len(set(taken)) == len(taken) == 300
    assert reason == "budget"
    assert not (angles[:, :150].round(6) % 15).any()
    assert angles[0].max() <= 165 + 1e-9


def test_the_added_points_follow_the_antenna():
    def in_front(name):
        candidates, taken, _ = sample(name)
        return np.count_nonzero(candidates.directions.theta[taken[150:]] < np.radians(60))

    assert in_front("horn") > 1.2 * in_front("cloud")


@pytest.mark.parametrize(("scanner", "stops"), [(ARCH, 5), (ARCH, 15), (None, 20)])
def test_the_budget_of_stops_is_kept(scanner, stops):
    candidates, taken, reason = sample(scanner=scanner, max_stops=stops)
    assert (candidates.stops_for(taken), reason) == (stops, "budget")


def test_a_run_ends_when_there_is_nothing_left_to_measure():
    candidates, taken, reason = sample(step=45, initial_points=5, max_points=100)
    assert (sorted(taken), reason) == (list(range(len(candidates))), "complete")


def test_a_random_start_follows_its_seed():
    first, again, other = (sample(start="random", max_points=40, seed=s)[1] for s in (1, 1, 2))
    assert first.tolist() == again.tolist() != other.tolist()
