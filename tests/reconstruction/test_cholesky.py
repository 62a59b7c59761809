import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from chamber.reconstruction.cholesky import Cholesky, lower_gram
from chamber.reconstruction.estimate import complex_normal


@settings(max_examples=8)
@given(st.integers(1, 300))
def test_the_factor_by_blocks_solves_as_lapack_does(size):
    rng = np.random.default_rng(size)
    rows, values = complex_normal(rng, size, size + 5), complex_normal(rng, size, 3)
    expected = np.linalg.solve(rows @ rows.conj().T, values)
    np.testing.assert_allclose(Cholesky(lower_gram(rows)).solve(values), expected, atol=1e-9)
