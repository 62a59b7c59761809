"""Where the learned model finds the antenna radiating, against dipoles at known places."""

import numpy as np
import pytest

from chamber.analysis.patterns import track_scan
from chamber.reconstruction import tuning
from chamber.reconstruction.estimate import Spheres
from chamber.reconstruction.model import Model
from sim_instruments.dipoles import Dipoles
from tests.support import near, spiral

SPHERES = Spheres(1.0, 0.11)
PLACES = np.array([[0, 0.01, 0.07], [0.04, -0.03, -0.07]])


@pytest.mark.parametrize("factored_from", [np.inf, 0], ids=["whole dipoles", "factored"])
def test_a_weak_second_source_shows_at_its_place_and_level(monkeypatch, factored_from):
    monkeypatch.setattr(tuning, "FACTORED_FROM_SIZE", factored_from)
    moments = np.array([[1, 0, 0], [0, 10 ** (-15 / 20), 0]], complex)
    scan = near(Dipoles(PLACES, moments, 0 * moments), spiral(110), SPHERES.measurement, -60)
    sources = track_scan(scan, Model("learned", SPHERES)).all_frequencies()[0].sources
    around = np.linalg.norm(sources.positions - PLACES[:, None], axis=-1) < 0.05
    weights = around * sources.shares
    strong, weak = weights.sum(axis=1)
    assert strong + weak > 0.98
    assert 10 * np.log10(weak / strong) == pytest.approx(-15, abs=3)
    assert weights @ sources.positions / [[strong], [weak]] == pytest.approx(PLACES, abs=0.006)
