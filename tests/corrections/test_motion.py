"""Fitting the motion, and averaging along it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chamber.corrections.motion.averaging import MOST_PHASE, Stretch, nodes_for
from chamber.corrections.motion.delay import find_delay
from chamber.corrections.motion.trajectory import Trajectory
from chamber.fields.directions import Directions
from chamber.fields.readings import Readings
from chamber.reconstruction.estimate import complex_normal
from sim_instruments.mechanics import AxisSetup, Drive
from tests.support import FREQUENCY, SMALL, antenna, near


def polled(position, until, seed, resolution=1e-3):
    """At 5 Hz. The position is taken anywhere within an exchange of 5 to 20 ms."""
    rng = np.random.default_rng(seed)
    asked = np.arange(0, until, 0.2)
    widths = rng.uniform(0.005, 0.02, len(asked))
    angles = [position(time) for time in asked + rng.random(len(asked)) * widths]
    return asked, asked + widths, np.radians(np.round(np.divide(angles, resolution)) * resolution)


def rms_error(fit, position, until):
    times = np.linspace(0, until - 0.2, 300)
    return np.std(np.degrees(fit(times)) - [position(time) for time in times])


@settings(max_examples=20)
@given(st.floats(-300, 300).filter(lambda far: abs(far) > 3), st.floats(3, 50), st.integers(0, 99))
def test_a_trapezoid_is_found_more_exactly_than_any_one_poll(distance, acceleration, seed):
    drive = Drive(AxisSetup("azimuth", "X", -360, 360, 10, acceleration), 0)
    drive.move(0.05, distance, 10, acceleration)
    until = drive.arrival + 0.4
    fit = Trajectory.fit(*polled(drive.position, until, seed), np.radians(distance))
    assert rms_error(fit, drive.position, until) < (0.05 if abs(distance) < 100 else 0.022)


@pytest.mark.parametrize("ripple", [0, 0.3])
def test_a_smooth_start_and_an_uneven_speed_are_followed(ripple):
    def position(time):
        done = np.clip(time / 20, 0, 1)
        return 150 * done**2 * (3 - 2 * done) + ripple * np.sin(12 * np.pi * done)

    fit = Trajectory.fit(*polled(position, 20.5, 1, 0.1), np.radians(150))
    error = rms_error(fit, position, 20.5)
    assert error < 0.035
    assert 0.5 < np.degrees(fit.uncertainty) / error < 2


def test_a_move_that_was_cut_short_is_known_as_far_as_it_was_polled():
    drive = Drive(AxisSetup("azimuth", "X", 0, 360, 10, 10), 0)
    drive.move(0.05, 300, 10, 10)
    fit = Trajectory.fit(*polled(drive.position, 8, 2), np.radians(300))
    assert rms_error(fit, drive.position, 8) < 0.02


@given(st.floats(1, MOST_PHASE), st.floats(-0.8, 0.8), st.integers(0, 99))
def test_averaging_does_not_blur_a_wave(phase, share, seed):
    along = np.sort(np.random.default_rng(seed).uniform(0, phase, 150))
    stretch = Stretch.of(along, nodes_for(phase))
    found = stretch.average(along, np.exp(1j * share * along)[:, None])[:, 0]
    errors = np.abs(found - np.exp(1j * share * stretch.nodes))
    assert np.sqrt(np.average(errors**2, weights=stretch.weights)) < 4e-4


def test_the_noise_of_the_averages_is_independent_and_falls_with_their_weight():
    along = np.linspace(0, 1, 200) ** 2
    stretch = Stretch.of(along, 8)
    noise = stretch.average(along, complex_normal(np.random.default_rng(0), 200, 20_000))
    scaled = noise * np.sqrt(stretch.weights)[:, None]
    np.testing.assert_allclose(scaled @ scaled.conj().T / 20_000, np.eye(8), atol=0.03)
    assert stretch.weights.sum() == pytest.approx(200)


def test_a_move_with_too_few_polls_is_not_known():
    drive = Drive(AxisSetup("azimuth", "X", 0, 360, 60, 300), 0)
    drive.move(0.05, 15, 60, 300)
    assert Trajectory.fit(*polled(drive.position, 1, 2), np.radians(15)).uncertainty == np.inf


@pytest.mark.parametrize("seconds", [0, 0.008])
def test_the_delay_is_found_on_a_path_that_turns_back_and_crosses_a_pole(seconds):
    times, cloud = np.arange(-250, 250) * 0.2 - 0.0005, antenna("cloud", SMALL)
    ports = np.eye(2)[np.arange(len(times)) % 2]

    def path(delay):
        return Directions.fold(
            2.8 * np.sin(0.11 * (times + delay)), 3 * np.sin(0.07 * (times + delay))
        )[0]

    true = path(seconds)
    read = true.side * np.sum(near(cloud, true, 1.0, -70).values[0] * ports, axis=1)

    def delayed(delay):
        values = (path(delay).side * read)[None, :, None]
        return Readings(np.array([FREQUENCY]), (path(delay),), ports[None], values)

    found = find_delay(delayed, SMALL, 0.0, 0.0)
    assert found.seconds == pytest.approx(seconds, abs=5e-4)
    assert 1e-5 < found.deviation < 1e-3
