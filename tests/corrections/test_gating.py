import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chamber.corrections.gating import time_gate
from chamber.fields.directions import Directions
from sim_instruments.dipoles import Dipoles
from tests.support import antenna, tangential

SPAN = 5e-9


def sweeps(count, points, cable=40e-9):
    """Frequencies, then (F, R) each: a handset's wave, and its image's, 5 to 16 ns later."""
    frequencies, directions = np.linspace(2.1e9, 3.1e9, count), Directions.spiral(points)
    source = antenna("handset")
    image = Dipoles(source.positions + np.array([0, 0, 4.9]), source.electric, source.magnetic)
    probes = 1.6 * directions.vectors
    direct, echo = (
        tangential(dipoles.field(frequencies, probes), directions).reshape(count, -1)
        * np.exp(-2j * np.pi * frequencies * cable)[:, None]
        for dipoles in (source, image)
    )
    return frequencies, direct / rms(direct), echo / rms(echo) * 10 ** (-25 / 20)


def rms(values):
    return np.sqrt(np.mean(np.abs(values) ** 2))


def level(values):
    return 20 * np.log10(rms(values))


def noise(shape):
    return 1e-3 * np.exp(2j * np.pi * np.random.default_rng(1).random(shape))


@pytest.mark.parametrize(("count", "points"), [(41, 6), (41, 150), (201, 6), (101, 60)])
def test_a_reflection_is_suppressed_up_to_the_edges_of_the_band(count, points):
    frequencies, direct, echo = sweeps(count, points)
    readings = direct + echo + noise(direct.shape)
    error = time_gate(frequencies, readings, SPAN, None)[0] @ readings - direct
    assert level(error) < -25 - 30
    assert level(error[[0, -1]]) < -25 - 20


@given(st.integers(41, 80), st.floats(0, 300e-9), st.floats(-8, 3))
def test_a_clean_sweep_is_kept_whatever_its_delay_and_level(count, cable, exponent):
    frequencies, direct, _ = sweeps(count, 6, cable)
    readings = direct * 10**exponent
    gated = time_gate(frequencies, readings, SPAN, None)[0] @ readings
    assert level(gated / 10**exponent - direct) < -65


def test_noise_is_lessened():
    frequencies, direct, _ = sweeps(101, 20)
    readings = direct + noise(direct.shape)
    assert level(time_gate(frequencies, readings, SPAN, None)[0] @ readings - direct) < -65


def test_a_given_centre_picks_the_weaker_wave_and_may_alias():
    frequencies, direct, echo = sweeps(41, 20)
    readings = direct + 40 * echo
    gate = time_gate(frequencies, readings, SPAN, 45.3e-9)[0]
    assert level(gate @ readings - direct) < -30
    np.testing.assert_allclose(time_gate(frequencies, readings, SPAN, 5.3e-9)[0], gate, atol=1e-3)


def test_the_gate_is_repeatable():
    frequencies, direct, echo = sweeps(41, 100)
    first, second = (time_gate(frequencies, direct + echo, SPAN, None)[0] for _ in range(2))
    np.testing.assert_array_equal(first, second)


def test_a_silent_receiver_gives_a_finite_gate():
    gate = time_gate(np.linspace(2e9, 3e9, 8), np.zeros((8, 12), complex), SPAN, None)[0]
    assert np.isfinite(gate).all()


@pytest.mark.parametrize("count", [21, 41])
def test_the_gate_knows_its_own_error_at_the_edges_of_the_band(count):
    frequencies, direct, echo = sweeps(count, 150)
    gate, expected = time_gate(frequencies, direct + echo, SPAN, None)
    error = gate @ (direct + echo) - direct
    for row in (0, -1):
        assert level(expected[row]) == pytest.approx(level(error[row]) + 1, abs=4)
