"""Readings that each have their own direction and polarisation, from closed-form antennas."""

import numpy as np
import pytest

from chamber import Directions, InputError
from chamber.fields.readings import Readings, at_index
from chamber.reconstruction import tapered
from chamber.reconstruction.estimate import complex_normal
from chamber.reconstruction.model import Model
from chamber.reconstruction.tracking import Tracker
from tests.support import FREQUENCY, PAPER, antenna, estimated_error_db, near, true_error_db


def scattered(count, seed):
    """Evenly spread, and turned at random, so that two sets have no place in common."""
    rotation, _ = np.linalg.qr(np.random.default_rng(seed).standard_normal((3, 3)))
    return Directions.towards(Directions.spiral(count).vectors @ rotation)


def read(dipoles, places, polarisations, frequencies=(FREQUENCY,)):
    """With the noise of `near` at -60 dB."""
    fields = [
        near(dipoles, places[index % len(places)], frequencies=[frequency]).values[0]
        for index, frequency in enumerate(frequencies)
    ]
    values = np.sum(np.array(fields) * polarisations, axis=-1, keepdims=True)
    noise = 1e-3 * np.linalg.norm(fields, axis=-1).max()
    values += noise * complex_normal(np.random.default_rng(3), *values.shape)
    return Readings(np.array(frequencies), tuple(places), polarisations[None], values)


def apart(dipoles, count):
    """Theta at one set of places, and phi at another, in a random order."""
    first, second = scattered(count, 1), scattered(count, 2)
    places = Directions(np.r_[first.theta, second.theta], np.r_[first.phi, second.phi])
    readings = read(dipoles, [places], np.repeat(np.eye(2), count, axis=0))
    return readings[np.random.default_rng(0).permutation(2 * count)]


def fit(method, samples):
    ends = [int(share * len(samples)) for share in (0.5, 0.8, 1)]
    return Tracker.after(Model(method, PAPER), samples, ends).all_frequencies()


@pytest.mark.parametrize(
    ("method", "name", "count"),
    [("tapered", "cloud", 330), ("tapered", "horn", 330), ("learned", "horn", 110)],
)
def test_polarisations_read_at_unrelated_places_reconstruct_as_well_as_pairs(method, name, count):
    dipoles = antenna(name)
    order = np.random.default_rng(0).permutation(count)
    (paired,) = fit(method, near(dipoles, scattered(count, 1)[order], noise_db=-60))
    (single,) = fit(method, apart(dipoles, count))
    assert true_error_db(dipoles, single) < min(true_error_db(dipoles, paired) + 1.5, -54)
    assert estimated_error_db(single) == pytest.approx(true_error_db(dipoles, single), abs=3)


@pytest.mark.parametrize("method", ["tapered", "learned"])
def test_each_frequency_may_have_its_own_directions(method):
    """As when the table turns by 2 deg from one frequency of a sweep to the next."""
    dipoles, start = antenna("horn"), apart(antenna("horn"), 280)
    places = [
        Directions.fold(start.directions.theta, start.directions.phi + np.radians(2 * step))[0]
        for step in range(3)
    ]
    readings = read(dipoles, places, start.polarisations[0], (2.5e9, 2.55e9, 2.6e9))
    assert at_index(readings, 1).directions is places[1]
    assert max(true_error_db(dipoles, estimate) for estimate in fit(method, readings)) < -52


@pytest.mark.parametrize("by_iteration", [False, True])
def test_a_polarisation_may_be_slanted_or_elliptical(monkeypatch, by_iteration):
    if by_iteration:
        monkeypatch.setattr(tapered, "MAX_DENSE_ENTRIES", 0)
    dipoles, polarisations = antenna("cloud"), complex_normal(np.random.default_rng(5), 1200, 2)
    polarisations /= np.linalg.norm(polarisations, axis=1, keepdims=True)
    readings = read(dipoles, [scattered(1200, 1)], polarisations)
    (estimate,) = tapered.reconstruct_tapered(readings, PAPER)
    assert true_error_db(dipoles, estimate) < -57
    assert estimated_error_db(estimate) == pytest.approx(true_error_db(dipoles, estimate), abs=2)


def test_the_papers_method_says_that_it_needs_pairs():
    with pytest.raises(InputError, match="needs both polarisations"):
        fit("paper", apart(antenna("horn"), 50))
