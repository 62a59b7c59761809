import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from chamber.analysis.diversity import correlation, coverage, mean_effective_power
from chamber.reconstruction.estimate import Estimate
from chamber.waves.expansion import expand_dipoles
from chamber.waves.modes import Modes

X, Y, Z = np.eye(3)


def dipole(along, wavelengths=0.0):
    moment = np.array([along], complex)
    modes = Modes(299792458, expand_dipoles(299792458, wavelengths * X[None], moment, 0 * moment))
    return Estimate(modes, 0 * modes.coefficients[None], 0, 0)


@pytest.mark.parametrize("ratio", [1, 4])
@pytest.mark.parametrize(("apart", "expected"), [(0.1, 0.8514), (0.25, 0.3225), (0.5, 0.0231)])
def test_parallel_dipoles_correlate_as_the_closed_form_says(apart, expected, ratio):
    ecc, _ = correlation([dipole(Z), dipole(Z, apart), dipole(Y)], ratio)
    assert ecc[0] == pytest.approx([1, expected, 0], abs=1e-4)


def test_the_mean_effective_gain_weighs_the_two_components():
    """Along z all the power is in E_theta, and along x a quarter."""
    upright, lying = dipole(Z).modes, dipole(X).modes
    assert mean_effective_power(upright, 1) / upright.mean_square == pytest.approx(1 / 2)
    assert mean_effective_power(upright, 4) / upright.mean_square == pytest.approx(4 / 5)
    assert mean_effective_power(lying, 4) / lying.mean_square == pytest.approx((1 + 3 / 4) / 5)


@pytest.mark.parametrize("along", [Z, X, Rotation.random(rng=1).apply(Z)])
def test_the_coverage_of_a_dipole_is_the_same_however_it_is_turned(along):
    modes = dipole(along).modes
    levels = 10 * np.log10(coverage([modes], np.array([20, 50, 85])) ** 2 / modes.mean_square)
    assert levels == pytest.approx([-2.676, 0.512, 1.662], abs=0.01)
