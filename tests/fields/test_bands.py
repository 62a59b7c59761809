import numpy as np
import pytest

import chamber
from chamber.fields.bands import band_starts, even_runs
from tests.support import small_plan, write_plan

LOW = {"start": "2.2 GHz", "stop": "2.9 GHz", "points": 15}
HIGH = {"start": "4 GHz", "stop": "5 GHz", "points": 21}


@pytest.mark.parametrize(
    ("frequencies", "starts"),
    [
        ([2.4], []),
        ([1, 2, 3, 4], []),
        (np.geomspace(1, 6, 30), []),
        ([2.4, 5.2], [1]),
        ([2.4, 2.45, 2.5, 3.5, 5.1, 5.2], [3, 4]),
    ],
)
def test_bands_end_at_gaps(frequencies, starts):
    assert band_starts(frequencies) == starts


def test_even_runs_share_no_frequency():
    assert even_runs([1, 2, 3, 4, 6, 8, 10, 17], 3) == [slice(0, 4), slice(4, 7)]


def test_a_bad_band_is_named_with_its_line(tmp_path):
    with pytest.raises(chamber.InputError, match=r"plan.yaml:\d+: frequencies.*stop.*above start"):
        chamber.load_plan(write_plan(tmp_path, frequencies=["1 GHz", LOW | {"stop": "2 GHz"}]))


def test_each_band_is_gated_by_itself(tmp_path):
    plan = small_plan(
        frequencies=[HIGH, "3.5 GHz", LOW],
        antenna={"min_sphere_radius": 0.02},
        sampling={"strategy": "uniform", "step": 30},
        corrections={"gate": {}},
        simulation={"antenna": "dipole", "walls": [{"position": [0, 2, 0], "level_db": -20}]},
    )
    result = chamber.run(plan, tmp_path, dry_run=True)
    errors = {row["frequency_hz"]: row["true_error_db"] for row in result.summary["results"]}
    assert len(errors) == 37
    assert max(errors[2.55e9], errors[4.5e9]) < errors[3.5e9] - 15
    assert any("leaves out 3.5 GHz" in warning for warning in result.warnings)
