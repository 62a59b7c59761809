from dataclasses import replace

import numpy as np
import pytest

import chamber
from tests.support import antenna, far, grid, spiral

CLOUD = antenna("cloud")


@pytest.mark.parametrize("other", [grid(5), grid(15, 120), grid(3), spiral(500)], ids=len)
def test_the_same_field_on_another_grid_has_no_error_either_way(other):
    for pair in ((far(CLOUD), far(CLOUD, other)), (far(CLOUD, other), far(CLOUD))):
        assert chamber.compare(*pair)[0].error.peak_db < -150


def test_a_gain_error_of_one_per_cent_peaks_at_minus_40_db():
    field = far(CLOUD)
    (comparison,) = chamber.compare(replace(field, values=1.01 * field.values), field)
    assert comparison.error.peak_db == pytest.approx(-40)
    assert comparison.error.ratio_rms_db == pytest.approx(20 * np.log10(1.01))


def test_fields_that_cannot_be_compared_are_refused():
    with pytest.raises(chamber.InputError, match="no frequency in common"):
        chamber.compare(far(CLOUD), far(CLOUD, frequency=1e9))
    with pytest.raises(chamber.InputError, match="share few directions"):
        chamber.compare(far(CLOUD, grid(30)), far(CLOUD, spiral(500)))
