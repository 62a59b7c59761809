import numpy as np
import pytest

from chamber.simulation import antennas
from sim_instruments.antennas import BUILT_IN


@pytest.mark.parametrize("name", ["panel", "cloud"])
def test_the_search_for_a_large_antennas_peak_finds_that_of_the_whole_grid(monkeypatch, name):
    antenna = antennas.KnownAntenna(BUILT_IN[name](1e10, 0.1), np.array([1e10]), np.ones(1))
    on_grid = antenna.strongest(1.0, 30)
    monkeypatch.setattr(antennas, "_PEAK_TERMS", 0)
    assert antenna.strongest(1.0, 30) == pytest.approx(on_grid, rel=0.03)
