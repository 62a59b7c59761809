import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sim_instruments.antennas import BUILT_IN
from sim_instruments.dipoles import IMPEDANCE, Dipoles
from sim_instruments.mechanics import AxisSetup, Drive
from sim_instruments.probes import HUYGENS
from sim_instruments.reception import Drift, Flaws, Reception, Wall, random_channels

F = np.array([299_792_458.0])  # one metre of wavelength
K = 2 * np.pi
ORIGIN, NONE, ALONG_Z = np.zeros((1, 3)), np.zeros((1, 3), complex), np.array([[0, 0, 1 + 0j]])


@given(st.floats(0.05, 20), st.floats(0, np.pi))
def test_elementary_dipoles_have_the_textbook_field(r, theta):
    sin, cos, wave, x = np.sin(theta), np.cos(theta), np.exp(-1j * K * r), 1j * K * r
    radial, polar = np.array([sin, 0, cos]), np.array([cos, 0, -sin])
    e_r = IMPEDANCE * cos / (2 * np.pi * r**2) * (1 + 1 / x) * wave
    e_theta = 1j * IMPEDANCE * K * sin / (4 * np.pi * r) * (1 + 1 / x + 1 / x**2) * wave
    e_phi = -1j * K * sin / (4 * np.pi * r) * (1 + 1 / x) * wave
    electric = Dipoles(ORIGIN, ALONG_Z, NONE).field(F, r * radial[None])[0, 0]
    magnetic = Dipoles(ORIGIN, NONE, ALONG_Z).field(F, r * radial[None])[0, 0]
    np.testing.assert_allclose(electric, e_r * radial + e_theta * polar, atol=1e-8)
    np.testing.assert_allclose(magnetic, [0, e_phi, 0], atol=1e-10)


def test_the_far_field_is_the_limit_of_the_near_field():
    cloud, direction, r = BUILT_IN["cloud"](F[0], 1.0), np.array([[0.6, 0, -0.8]]), 1e6
    near = cloud.field(F, r * direction) * r * np.exp(1j * K * r)
    np.testing.assert_allclose(near, cloud.far_field(F, direction), rtol=1e-3)


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize("radius", [0.01, 0.156, 2.0])
def test_built_in_antennas_fit_their_sphere(name, radius):
    assert 0 < BUILT_IN[name](2.6e9, radius).extent <= radius


def test_a_drive_accelerates_cruises_brakes_and_rings():
    drive = Drive(AxisSetup("azimuth", "X", 0, 360, 10, 5), settle=1)
    drive.move(0, 100, 10, 5)
    assert [drive.position(t) for t in (0, 2, 6, 12)] == pytest.approx([0, 10, 50, 100])
    assert drive.angle(12.1) != 100 == drive.angle(13)
    drive.halt(6)
    assert (drive.arrival, drive.target) == pytest.approx((8, 60))


def curl(field, step=1e-4):
    """Of a function from points (P, 3) to vectors (P, 3), by central differences."""
    return lambda points: sum(
        np.cross(axis, field(points + step * axis) - field(points - step * axis)) / (2 * step)
        for axis in np.eye(3)
    )


@given(st.tuples(st.floats(0.7, 3), st.floats(-1, 1), st.floats(-1, 1)))
def test_the_field_obeys_maxwells_equations(point):
    """By duality, H is the electric field of the moments J' = M / Z^2 and M' = -J."""
    cloud, points = BUILT_IN["cloud"](F[0], 0.5), np.array([point])
    dual = Dipoles(cloud.positions, cloud.magnetic / IMPEDANCE**2, -cloud.electric)
    e, h = (lambda at: cloud.field(F, at)[0]), (lambda at: IMPEDANCE * dual.field(F, at)[0])
    tolerance = 1e-5 * K * np.linalg.norm(e(points))
    np.testing.assert_allclose(curl(e)(points), -1j * K * h(points), atol=tolerance)
    np.testing.assert_allclose(curl(h)(points), 1j * K * e(points), atol=tolerance)


def test_a_current_element_radiates_the_textbook_power_wherever_it_is():
    cosines, weights = np.polynomial.legendre.leggauss(4)
    directions = np.stack([np.sqrt(1 - cosines**2), 0 * cosines, cosines], axis=1)
    far = Dipoles(np.array([[0.3, -2, 1]]), ALONG_Z, NONE).far_field(F, directions)[0]
    power = 2 * np.pi * weights @ np.sum(abs(far) ** 2, axis=1) / (2 * IMPEDANCE)
    assert power == pytest.approx(IMPEDANCE * K**2 / (12 * np.pi))


@given(st.sampled_from(sorted(BUILT_IN)), st.floats(1e7, 1.1e11), st.floats(1e-3, 5))
def test_built_in_antennas_fit_any_sphere_at_any_frequency(name, frequency, radius):
    assert 0 < BUILT_IN[name](frequency, radius).extent <= radius


@pytest.mark.parametrize(
    "flaws",
    [
        {},
        {"probe": HUYGENS, "walls": (Wall((0.5, 3.0, 1.0), 0.1),), "conjugate": True},
        {"scatter": (1e-3, 1e-3, 1e-3), "offset": (0.01, 0.02, 0.03), "drift": Drift(0.1j, 2.0)},
        {"channels": random_channels(1, 1.0, 0.2, 0.1, 1e9, 0)},
    ],
    ids=["ideal", "probe and wall", "position and drift", "channels"],
)
def test_a_sweep_in_motion_reads_each_frequency_as_a_stop_there_would(flaws):
    rng, antenna = np.random.default_rng(0), BUILT_IN["cloud"](1e9, 0.2)
    flaws = Flaws(magnetic_field=antenna.magnetic_field, **flaws)
    reception = Reception(antenna.field, 2.0, (0.1,), flaws, 0)
    frequencies, axes, times = np.linspace(1e9, 2e9, 5), rng.random((3, 5)), np.arange(5.0)
    stopped = [reception.read(frequencies[[i]], 0, tuple(axes[:, i]), times[i]) for i in range(5)]
    moving = reception.read_in_motion(frequencies, 0, axes, times)
    np.testing.assert_allclose(moving, np.hstack(stopped), rtol=1e-10)


def test_the_angles_of_a_sweep_are_those_of_its_moments():
    drive = Drive(AxisSetup("azimuth", "X", 0, 360, 10, 10, offset=5, sign=-1), settle=1.0)
    drive.move(1.0, -25, 10, 10)
    for start in np.arange(0, 7, 0.25):
        times = start + np.linspace(0, 0.4, 9)
        np.testing.assert_allclose(drive.angles(times), list(map(drive.angle, times)), atol=2e-9)
