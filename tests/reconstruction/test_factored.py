"""The factored fit is used here on small antennas, where the closed forms are quick."""

import numpy as np
import pytest

from chamber.analysis.patterns import track_scan
from chamber.fields.field import wavenumber
from chamber.fields.readings import Readings
from chamber.reconstruction import learned, tuning
from chamber.reconstruction.background import WINDOWS
from chamber.reconstruction.estimate import Spheres
from chamber.reconstruction.factored_fit import FactoredObservations
from chamber.reconstruction.model import Model
from chamber.reconstruction.source_fit import Observations
from chamber.reconstruction.source_map import Lattices, SourceMap
from chamber.reconstruction.support import Support
from chamber.reconstruction.tracking import Tracker
from chamber.waves.sources import scalar_waves
from tests.support import FREQUENCY, PAPER, SMALL, antenna, near, spiral, true_error_db


@pytest.fixture
def factored(monkeypatch):
    monkeypatch.setattr(tuning, "FACTORED_FROM_SIZE", 0)
    monkeypatch.delattr(learned, "Observations")


def test_scalar_waves_are_the_greens_function():
    places, sources = 0.7 * spiral(40).vectors, np.random.default_rng(0).uniform(-0.2, 0.2, (9, 3))
    distance = np.linalg.norm(places[:, None] - sources, axis=-1)
    expected = 0.7 / distance * np.exp(-200j * (distance - 0.7))
    np.testing.assert_allclose(scalar_waves(places, sources, 200), expected, atol=1e-4)


def test_far_away_it_is_the_fit_with_whole_dipoles():
    distant = Spheres(500, SMALL.minimum)
    samples = near(antenna("horn", SMALL), spiral(20), 500, -40)
    lattices = Lattices.of(Support((0.1, 0.1, 0.1)), SMALL.minimum, wavenumber(FREQUENCY))
    blank = SourceMap.blank(lattices, WINDOWS)
    whole = Observations.of(samples, distant, blank.positions, None)
    prior = whole.posterior(blank).improved()
    expected = whole.posterior(prior).estimate(300)
    found = FactoredObservations.of(samples, distant, None).posterior(prior).estimate(300)
    exact = expected.modes.coefficients
    assert np.abs(found.modes.coefficients - exact).max() < 1e-3 * np.abs(exact).max()
    assert 0 < found.error_db - expected.error_db + 0.3 < 1.1


@pytest.mark.parametrize(("radius", "noise_db"), [(1.6, -60), (0.3, -60), (1.6, None)])
def test_a_horn_is_found_from_few_points_with_a_fair_estimate(factored, radius, noise_db):
    horn, model = antenna("horn"), Model("learned", Spheres(radius, PAPER.minimum))
    (estimate,) = track_scan(near(horn, spiral(130), radius, noise_db), model).all_frequencies()
    assert true_error_db(horn, estimate) < -48
    assert -3 < estimate.error_db - true_error_db(horn, estimate) < 10


def test_single_readings_of_any_polarisation_serve_at_every_frequency(factored):
    horn, band = antenna("horn"), (2.5e9, 2.55e9, 2.6e9)
    order = np.random.default_rng(0).permutation(len(spiral(260)))
    pairs = near(horn, spiral(260)[order], noise_db=-60, frequencies=band)
    mix = np.c_[np.ones(len(pairs)), 1j ** np.arange(len(pairs))][None] / np.sqrt(2)
    values = np.sum(pairs.values * mix, axis=-1, keepdims=True)
    readings = Readings(pairs.frequencies, (pairs.directions,), mix, values)
    tracker = Tracker.after(Model("learned", PAPER), readings, [120, 190, len(pairs)])
    assert max(true_error_db(horn, one) for one in tracker.all_frequencies()) < -48
