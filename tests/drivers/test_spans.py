"""Splitting a list of frequencies into evenly spaced spans."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from drivers.vna.spans import Span, even_spans

bands = st.tuples(st.floats(1e6, 6e9), st.floats(1e3, 1e8), st.integers(1, 300))


@given(st.lists(bands, min_size=1, max_size=4), st.integers(2, 200))
def test_spans_hold_every_frequency_once_and_in_order(bands, most_points):
    wanted = np.unique(np.concatenate([f + step * np.arange(n) for f, step, n in bands])).tolist()
    spans = even_spans(wanted, most_points)
    swept = np.concatenate([span.frequencies[: span.count] for span in spans])
    np.testing.assert_allclose(swept, wanted, rtol=0, atol=1.5)
    assert max(span.points for span in spans) <= most_points


def test_a_band_stays_whole_beside_single_frequencies():
    assert even_spans([100, *np.linspace(1000, 2000, 7), 5000], 101) == [
        Span(100, 100, 1),
        Span(1000, 2000, 7),
        Span(5000, 5000, 1),
    ]
