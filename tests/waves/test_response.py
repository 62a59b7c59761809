"""The transmission formula against probes of dipoles that receive in closed form."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chamber.analysis.patterns import track_scan
from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.field import Field, wavenumber
from chamber.reconstruction.estimate import Spheres, complex_normal
from chamber.reconstruction.model import Model
from chamber.waves import near
from chamber.waves.expansion import expand_dipoles
from chamber.waves.probes import Probe, huygens_pattern, waveguide_pattern
from sim_instruments import probes
from sim_instruments.dipoles import IMPEDANCE, Dipoles
from sim_instruments.reception import Flaws, Reception
from tests.support import FREQUENCY, SMALL, antenna, grid, spiral, true_error_db

RADIUS, ONE = 0.3, np.array([FREQUENCY])
CLOUD = antenna("cloud", SMALL)


def modes_of(dipoles, frequency=FREQUENCY):
    return expand_dipoles(frequency, dipoles.positions, dipoles.electric, dipoles.magnetic)


def from_dipoles(dipoles):
    return Probe("test", lambda f: modes_of(dipoles, f)), probes.along_x(dipoles, FREQUENCY)


def lopsided(seed=0, polarisation=(1, 0, 0)):
    """A probe with every order, even ones too."""
    rng = np.random.default_rng(seed)
    electric = polarisation + 0.2 * complex_normal(rng, 4, 3)
    magnetic = IMPEDANCE * np.cross([0, 0, 1], electric)
    return from_dipoles(
        Dipoles(rng.uniform(-1, 1, (4, 3)) * [0.03, 0.03, 0.01], electric, magnetic)
    )


def elliptical():
    """First order, but without a plane of symmetry."""
    electric = np.array([[1, 0.3j, 0], [0.5j, 0, 0]])
    return from_dipoles(Dipoles(np.outer([0, -0.03], [0, 0, 1]), electric, 0 * electric))


PROBES = {
    "huygens": (Probe("huygens", huygens_pattern), probes.HUYGENS),
    "waveguide": (
        Probe("waveguide", lambda f: waveguide_pattern(f, 0.086, 0.043)),
        probes.waveguide(0.086, 0.043),
    ),
    "elliptical": elliptical(),
    "lopsided": lopsided(),
    "along y": lopsided(1, (0, 1, 0)),
}


def received(physical, directions):
    flaws = Flaws(physical, CLOUD.magnetic_field)
    reception = Reception(CLOUD.field, RADIUS, (0.0,), flaws, 0)
    places = zip(directions.theta, directions.phi, directions.side, strict=True)
    values = [
        s * reception.read(ONE, 0, (p + np.pi * (s < 0), s * t, 0), 0)[:, 0] for t, p, s in places
    ]
    return Field(ONE, directions, np.array(values)[None])


def on_an_arch(directions):
    return Directions(directions.theta, directions.phi, directions.phi >= np.pi)


@pytest.mark.parametrize("name", PROBES)
def test_readings_are_those_of_reciprocity(name):
    stated, physical = PROBES[name]
    directions = on_an_arch(grid(45))
    response = Spheres(RADIUS, SMALL.minimum, stated).response(FREQUENCY)
    expected = received(physical, directions).values[0]
    error = response.read(modes_of(CLOUD), directions) - expected
    assert np.linalg.norm(error) < 6e-4 * np.linalg.norm(expected)
    assert bool(response.constants) == (name not in ("huygens", "elliptical"))


@given(st.integers(0, 1000))
def test_so_are_those_of_any_small_probe(seed):
    stated, physical = lopsided(seed)
    directions = on_an_arch(spiral(6))
    found = (
        Spheres(RADIUS, SMALL.minimum, stated).response(FREQUENCY).read(modes_of(CLOUD), directions)
    )
    expected = received(physical, directions).values[0]
    assert np.linalg.norm(found - expected) < 1e-3 * np.linalg.norm(expected)


@pytest.mark.parametrize("name", ["elliptical", "waveguide", "lopsided"])
@pytest.mark.parametrize(
    ("directions", "method"),
    [
        (grid(15), "tapered"),
        (on_an_arch(grid(15)), "tapered"),
        (spiral(150), "tapered"),
        (spiral(120), "learned"),
    ],
    ids=["rings", "arch", "scattered", "learned"],
)
def test_the_probe_is_corrected_on_any_points(name, directions, method):
    stated, physical = PROBES[name]
    samples = received(physical, directions)
    corrected, ignored = (
        track_scan(samples, Model(how, Spheres(RADIUS, SMALL.minimum, probe))).all_frequencies()[0]
        for how, probe in ((method, stated), ("tapered", None))
    )
    assert true_error_db(CLOUD, corrected) < -60
    assert true_error_db(CLOUD, ignored) > -45


def test_dipoles_fitted_to_a_pattern_receive_as_the_original():
    original = Dipoles(
        np.array([[0.01, 0.02, 0], [0, -0.02, 0]]), np.eye(3)[[0, 0]] + 0j, np.zeros((2, 3))
    )
    fitted = probes.equivalent_probe(
        lambda f, u: original.far_field(np.array([f]), u)[0], 8, FREQUENCY
    )
    ours, theirs = (received(p, spiral(8)).values for p in (fitted, probes.Probe.of(original)))
    assert np.linalg.norm(ours - theirs) < 1e-3 * np.linalg.norm(theirs)


def test_modes_give_the_whole_closed_form_field():
    points = np.random.default_rng(0).uniform(0.2, 0.4, (5, 1)) * spiral(6).vectors[:5]
    arguments = modes_of(CLOUD)[None], wavenumber(1.0) * ONE, points
    for ours, theirs in (
        (near.electric_field, CLOUD.field),
        (near.magnetic_field, CLOUD.magnetic_field),
    ):
        expected = theirs(ONE, points)
        assert np.linalg.norm(ours(*arguments) - expected) < 1e-5 * np.linalg.norm(expected)


@pytest.mark.parametrize("moment", [[0, 0, 1], [1, 1j, 0], [1, 1, 0]])
def test_a_probe_in_another_frame_is_refused(moment):
    probe, _ = PROBES["huygens"]
    dipole = Dipoles(np.zeros((1, 3)), np.array([moment], complex), np.zeros((1, 3)))
    with pytest.raises(InputError, match=r"must face \+z"):
        Probe(probe.name, lambda f: modes_of(dipole)).unit_pattern(FREQUENCY)
