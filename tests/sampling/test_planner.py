import numpy as np
import pytest

import chamber
from chamber.sampling.planner import Planner
from chamber.workflows.setup import Setup
from tests.support import ARCH, SMALL, antenna, near, small_plan


@pytest.mark.parametrize("scanner", [{}, ARCH], ids=["two-axis", "arch"])
@pytest.mark.parametrize("name", ["voronoi", "learned"])
def test_a_batch_can_be_planned_while_the_last_is_still_being_measured(name, scanner):
    sampling = {"strategy": name, "initial_points": 23, "batch_size": 12, "max_points": 200}
    setup = Setup.of(small_plan(chamber={"scanner": scanner}, sampling=sampling), dry_run=False)
    strategy, model = setup.measurement.strategy, setup.measurement.corrections.model
    field = near(antenna("cloud", SMALL), strategy.candidates.directions, 1.0, -60)
    planner = Planner(strategy)
    for _ in range(4):
        batch = planner.ask(strategy.scanner.home)
        if len(planner.committed):
            planner.tell([field[planner.committed]], [model])
        planner.commit(batch)
    assert len(np.unique(planner.committed)) == len(planner.committed) >= 23 + 3 * 12


@pytest.mark.parametrize("scanner", [{"kind": "two_axis"}, ARCH], ids=["two_axis", "arch"])
def test_the_quick_forecast_of_a_large_run_is_near_the_exact_one(scanner, monkeypatch):
    plan = small_plan(sampling={"max_points": 500}, chamber={"scanner": scanner})
    exact = chamber.check(plan)
    monkeypatch.setattr("chamber.sampling.coverage._QUICK_WORK", 0)
    quick = chamber.check(plan)
    assert quick.points == exact.points == 500
    assert quick.chamber_time_s == pytest.approx(exact.chamber_time_s, rel=0.2)


def test_a_budget_within_the_stated_limit_is_taken_on_a_fine_grid():
    assert chamber.check(small_plan(sampling={"max_points": 3000, "step": 1})).points == 3000
