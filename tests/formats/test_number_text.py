"""Our quick formatting of numbers, against Python's own."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from chamber.formats.number_text import write_rows


def lines(*columns):
    text = []
    write_rows(columns, text.append)
    return b"".join(text).decode().splitlines()


@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.lists(st.floats(allow_nan=False), min_size=1, max_size=20))
@example(
    [0.0, -0.0, 1, 10, 1e11, 1e12, 1e-4, 1e-5, 2.6e9, 0.1, 15, 999999999999.6, 9.99999999999e-3]
)
def test_any_number_is_written_to_twelve_digits(values):
    for value, line in zip(values, lines(np.array(values)), strict=True):
        expected = "%.12g" % (value + 0.0)
        assert line == expected or float(line) == pytest.approx(value, rel=5.01e-12, abs=0)


def test_nearly_every_digit_is_that_of_printf():
    rng = np.random.default_rng(0)
    values = rng.standard_normal(20_000) * 10.0 ** rng.integers(-20, 20, 20_000)
    values[::2] = [float(f"{value:.4g}") for value in values[::2]]
    same = [line == f"{value:.12g}" for value, line in zip(values, lines(values), strict=True)]
    assert all(same[::2])
    assert np.mean(same) > 0.999


@pytest.mark.parametrize("size", [2, 9000])
def test_columns_broadcast_and_nan_is_empty(size):
    values = np.arange(3.0 * size).reshape(3, size)
    values[1, 1] = np.nan
    found = lines(np.array([[1e9], [2e9], [3e9]]), np.arange(size) % 2 == 1, values)
    assert len(found) == 3 * size
    assert found[size : size + 2] == [f"2000000000,0,{size}", "2000000000,1,"]


def test_rounded_numbers_are_written_as_printf_does():
    values = np.arange(-999_999, 1_000_000, 37) / 1000
    values = np.r_[values, 0, -0.0, 10, -100, 0.001, -0.01, 999.999]
    assert lines(values) == [f"{value + 0.0:.12g}" for value in values]


def test_rare_values_among_usual_ones():
    values = np.array([1.5, np.nan, -np.inf, 0, -1.23456789012e-300, 1e200, 1000, 5e-324])
    expected = ["1.5", "", "-inf", "0", "-1.23456789012e-300", "1e+200", "1000", f"{5e-324:.12g}"]
    assert lines(values, values) == [f"{text},{text}" for text in expected]
