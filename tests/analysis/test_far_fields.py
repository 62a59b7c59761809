"""Far fields that cover half the sphere, a main beam alone, or a few cuts, against closed forms."""

import json

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import j1

import chamber
from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.field import Field


def field_of(pattern, theta, phi):
    """`pattern` gives E_theta and E_phi, along unit vectors that run on through the pole."""
    t, p = (np.radians(one.ravel()) for one in np.meshgrid(theta, phi, indexing="ij"))
    directions, sign = Directions.fold(t, p)
    values = np.column_stack(np.broadcast_arrays(*pattern(t, p))) * sign[:, None]
    return Field(np.array([1e10]), directions, values[None] + 0j)


def transformed(pattern, theta, phi, out=None, **options):
    return chamber.transform(field_of(pattern, theta, phi), out, far_field=True, **options)


def beam(e_plane, h_plane=None):
    """Polarised along x."""
    return lambda t, p: (e_plane(t) * np.cos(p), -(h_plane or e_plane)(t) * np.sin(p))


def cosine(power):
    """Its directivity is 2 (2 power + 1)."""
    return lambda t: np.maximum(np.cos(t), 0) ** power


def monopole(t, _):
    return np.sin(t), 0


def over_ground(t, p):
    """A dipole along x, a quarter wavelength up."""
    return np.array([np.cos(t) * np.cos(p), -np.sin(p)]) * np.sin(np.pi / 2 * np.cos(t))


def dbi(ratio):
    return pytest.approx(10 * np.log10(ratio), abs=0.02)


TURN, UPPER = np.arange(0, 360, 15), np.arange(0, 91, 7.5)


@pytest.mark.parametrize(
    ("pattern", "directivity"),
    [(monopole, 3), (over_ground, 4 / (2 / 3 + 1 / np.pi**2))],
    ids=["monopole", "dipole"],
)
@pytest.mark.parametrize("zeros_below", [False, True])
def test_a_half_space_has_its_own_directivity(tmp_path, pattern, directivity, zeros_below):
    def upper(t, p):
        return [one * (t <= np.pi / 2 + 1e-9) for one in pattern(t, p)]

    result = transformed(upper, np.arange(0, 181, 7.5) if zeros_below else UPPER, TURN)
    row = result.figures(0)
    assert row["directivity_dbi"] == dbi(directivity)
    assert row["front_to_back_db"] is None
    assert ("directivity_dbi" in row["extrapolated_figures"]) != zeros_below
    assert not result.far_field.values[:, result.far_field.directions.theta > 1.6].any()


def test_exports_of_a_half_space_state_its_directivity(tmp_path):
    transformed(monopole, UPPER, TURN, tmp_path / "out", ground_plane=True)
    for name in ("a.msi", "a.ffe"):
        chamber.convert(tmp_path / "out", tmp_path / name)
    assert "GAIN 4.77 dBi" in (tmp_path / "a.msi").read_text()
    assert np.loadtxt(tmp_path / "a.ffe", comments=("#", "*"))[:, -1].max() == dbi(3)
    table = np.genfromtxt(tmp_path / "out" / "pattern.csv", delimiter=",", names=True)
    assert table["directivity_dbi"].max() == dbi(3)
    assert chamber.transform(tmp_path / "out").figures(0)["directivity_dbi"] == dbi(3)
    with pytest.raises(InputError, match="ground plane"):
        chamber.convert(tmp_path / "out", tmp_path / "a.sph")


def test_the_upper_half_of_a_dipole_can_be_said_to_have_no_ground():
    row = transformed(monopole, UPPER, TURN, ground_plane=False).figures(0)
    assert row["directivity_dbi"] == dbi(1.5)


def test_a_pattern_over_soil_needs_no_image():
    """It falls to zero in the last few degrees above the horizon."""

    def shape(t):
        return np.sin(t) * 2 * np.cos(t) / (np.cos(t) + 0.2)

    result = transformed(lambda t, _: (shape(t), 0), np.arange(0, 91, 2), TURN, ground_plane=True)
    power = quad(lambda t: shape(t) ** 2 * np.sin(t), 0, np.pi / 2)[0] / 2
    peak = shape(np.linspace(0, np.pi / 2, 2000)).max()
    assert result.figures(0)["directivity_dbi"] == pytest.approx(
        10 * np.log10(peak**2 / power), abs=0.05
    )


@pytest.mark.parametrize("reach", [36, 90])
def test_a_main_beam_alone_gives_its_directivity_and_width(reach):
    result = transformed(beam(cosine(60)), np.arange(-reach, reach + 1, 2), np.arange(0, 180, 30))
    row = result.figures(0)
    assert row["directivity_dbi"] == dbi(242)
    assert row["beamwidth_e_deg"] == pytest.approx(
        2 * np.degrees(np.arccos(0.5 ** (1 / 120))), 0.01
    )
    assert row["front_to_back_db"] is None


def test_side_lobes_beyond_the_file_lie_within_the_interval():
    def airy(t):
        return j1(u := 20 * np.sin(t) + 1e-9) / u * (1 + np.cos(t)) * (abs(t) < np.pi / 2)

    row = transformed(beam(airy), np.arange(0, 41, 2), TURN).figures(0)
    true = 2 / quad(lambda t: airy(t) ** 2 * np.sin(t), 0, np.pi / 2, limit=200)[0]
    low, high = row["intervals"]["directivity_dbi"]
    assert low < 10 * np.log10(true) < high < low + 2
    assert row["side_lobe_level_db"] == pytest.approx(-17.7, abs=0.2)


def test_a_window_on_a_beam_along_x_gives_its_directivity():
    def along_x(t, p):
        return np.maximum(np.sin(t) * np.cos(p), 0) ** 40, 0

    row = transformed(along_x, np.arange(50, 131, 2.5), np.arange(-40, 41, 2.5)).figures(0)
    assert row["directivity_dbi"] == dbi(162)
    assert row["peak_theta_deg"] == pytest.approx(90, abs=0.1)


def test_a_quarter_of_a_broad_pattern_gives_no_directivity_in_any_output(tmp_path):
    def huygens(t):
        return 1 + np.cos(t)

    out = tmp_path / "out"
    transformed(beam(huygens), np.arange(0, 181, 5), np.arange(0, 91, 5), out)
    summary = json.loads((out / "summary.json").read_text())
    assert summary["results"][0]["directivity_dbi"] is None
    assert "dbi" not in (out / "pattern.csv").read_text()[:300]
    with pytest.raises(InputError, match="no directivity"):
        chamber.convert(out, tmp_path / "a.msi")
    assert "do not give the directivity" in chamber.convert(out, tmp_path / "a.ffe")[0]


@pytest.mark.parametrize(
    ("theta", "phi"),
    [(np.arange(0, 181, 3), [0, 45, 90]), (np.arange(-180, 181, 3), [0, 90])],
    ids=["half", "whole"],
)
def test_cuts_of_a_body_of_revolution_give_its_directivity(theta, phi):
    result = transformed(beam(cosine(10), cosine(6)), theta, phi)
    row = result.figures(0)
    assert row["directivity_dbi"] == dbi(4 / (1 / 21 + 1 / 13))
    assert "directivity_dbi" in row["extrapolated_figures"]
    assert any("taken as a body of revolution" in warning for warning in result.warnings)


@pytest.mark.parametrize(("pattern", "directivity"), [(beam(cosine(10)), 42), (monopole, 1.5)])
def test_one_cut_is_turned_about_the_axis(pattern, directivity):
    result = transformed(pattern, np.arange(0, 181, 3), [30])
    assert result.figures(0)["directivity_dbi"] == dbi(directivity)
    assert result.figures(0)["estimated_error_db"] > -45


def test_cuts_of_a_steered_beam_give_no_directivity():
    def steered(t, p):
        return np.array(beam(cosine(2))(t, p)) * np.sinc(3 * (np.sin(t) * np.cos(p) - 0.3))

    row = transformed(steered, np.arange(-90, 91, 3), [0, 90]).figures(0)
    assert row["directivity_dbi"] is None
    assert row["peak_theta_deg"] == pytest.approx(16.5, abs=1)


def test_one_cone_is_refused():
    with pytest.raises(InputError, match="only one cone"):
        transformed(monopole, [90], TURN)


def test_a_plain_table_is_asked_what_it_is():
    field = field_of(monopole, UPPER, TURN)
    with pytest.raises(InputError, match="--far-field"):
        chamber.transform(field)
    with pytest.raises(InputError, match="not both"):
        chamber.transform(field, far_field=True, radius=1)


@pytest.mark.parametrize(("power", "directivity"), [(0, 2), (1, 6)])
def test_an_ideal_element_that_no_conductor_could_give_lies_within_its_interval(power, directivity):
    def element(t):
        return np.abs(np.cos(t)) ** power * (t < np.pi / 2 + 1e-9)

    row = transformed(beam(element), np.arange(0, 181, 5), TURN).figures(0)
    low, high = row["intervals"]["directivity_dbi"]
    assert low - 0.01 < 10 * np.log10(directivity) < high < low + 0.5


def test_a_grid_that_misses_the_phase_is_marked_and_its_magnitudes_are_quoted():
    def offset(t, p):
        return np.array(beam(lambda t: 1 + np.cos(t))(t, p)) * np.exp(25j * np.sin(t) * np.cos(p))

    result = transformed(offset, np.arange(0, 181, 15), TURN)
    assert "directivity_dbi" in result.figures(0)["extrapolated_figures"]
    assert any("too coarse" in warning and "4.7" in warning for warning in result.warnings)
