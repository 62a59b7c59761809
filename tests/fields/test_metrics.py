import numpy as np
import pytest

from chamber.fields.error import solid_angles
from chamber.fields.field import wavenumber
from chamber.fields.metrics import pattern_metrics
from chamber.fields.polarisation import axial_ratio, circular, ludwig3
from sim_instruments.dipoles import IMPEDANCE, Dipoles
from tests.support import FREQUENCY, antenna, far, grid


def metrics_of(dipoles):
    fine = grid(1)
    power = np.sum(np.abs(far(dipoles, fine).values[0]) ** 2, axis=-1)
    mean_square = np.average(power, weights=solid_angles(fine))
    return pattern_metrics(lambda directions: far(dipoles, directions).values[0], mean_square, 25)


def huygens(polarisation, balance=1.0, positions=((0.0, 0, 0),), drive=(1,)):
    electric = np.outer(drive, polarisation) + 0j
    return Dipoles(
        np.array(positions), electric, balance * IMPEDANCE * np.cross([0, 0, 1], electric)
    )


def test_a_half_wave_dipole_has_its_textbook_figures():
    metrics = metrics_of(antenna("dipole"))
    assert metrics.directivity_dbi == pytest.approx(2.15, abs=0.01)
    assert np.degrees(metrics.beamwidths[0]) == pytest.approx(78.1, abs=0.2)
    assert metrics.beamwidths[1] is None
    assert metrics.side_lobe_db is None
    assert metrics.sense == "linear"


def test_a_huygens_source_has_a_directivity_of_three():
    metrics = metrics_of(huygens([1, 0, 0]))
    assert metrics.directivity_dbi == pytest.approx(10 * np.log10(3), abs=0.01)
    np.testing.assert_allclose(np.degrees(metrics.beamwidths), 131.06, atol=0.1)


def test_front_to_back_follows_the_imbalance_of_a_huygens_source():
    expected = 20 * np.log10(1.8 / 0.2)
    assert metrics_of(huygens([0, 1, 0], 0.8)).front_to_back_db == pytest.approx(expected, abs=0.01)


def test_a_uniform_array_steered_across_the_seam_has_its_first_side_lobe_at_13_db():
    k = wavenumber(FREQUENCY)
    positions = np.stack(np.meshgrid(*2 * [np.arange(-5.5, 6) * np.pi / k], [0]), -1).reshape(-1, 3)
    drive = np.exp(-1j * k * positions[:, 0] * np.sin(np.radians(7)))
    metrics = metrics_of(huygens([1, 0, 0], 1, positions, drive))
    assert np.degrees(metrics.peak.theta[0]) == pytest.approx(7, abs=0.1)
    assert metrics.side_lobe_db == pytest.approx(-13.06, abs=0.1)


def test_y_lagging_x_is_right_handed_along_z():
    metrics = metrics_of(huygens([1, -0.5j, 0]))
    assert metrics.sense == "right"
    assert metrics.axial_ratio_db == pytest.approx(6.02, abs=0.01)
    right, left = np.abs(circular(np.array([[1, -1j]]), np.zeros(1))[0])
    assert (right, left) == pytest.approx((np.sqrt(2), 0))


@pytest.mark.parametrize("angle", [0, 0.4, np.pi / 2])
def test_a_huygens_source_has_no_ludwig_3_cross_polarisation(angle):
    field = far(huygens([np.cos(angle), np.sin(angle), 0]))
    co, cross = np.abs(ludwig3(field.values[0], field.directions.phi, angle)).T
    assert cross.max() < 1e-12 * co.max()


def test_the_axial_ratio_of_no_field_is_finite():
    assert axial_ratio(np.zeros((1, 2), complex)) == 1000
