import numpy as np
import pytest

import chamber


def plan_of(frequency="2.6 GHz", min_sphere=0.156, **sampling):
    return chamber.Plan.model_validate(
        {
            "frequencies": [frequency],
            "antenna": {"min_sphere_radius": min_sphere},
            "chamber": {"radius": 8, "theta_max": 165},
            "sampling": sampling,
        }
    )


def test_the_largest_antenna_has_a_default_step():
    forecast = chamber.check(plan_of("28 GHz", 0.83, strategy="uniform"))
    assert forecast.points == 1 + 550 * 1200


@pytest.mark.parametrize("batch_size", [1, 3, 200])
def test_a_large_run_is_forecast_to_its_whole_budget(batch_size):
    forecast = chamber.check(plan_of(max_points=1200, initial_points=900, batch_size=batch_size))
    assert forecast.points == len(forecast.elapsed) == 1200
    assert np.all(np.diff(forecast.elapsed) > 0)
