"""The files of simulators: read against closed forms, written and read again, and damaged."""

import re
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat, savemat

import chamber
from chamber import Field, InputError
from chamber.fields.grid import even_steps, fold_table
from chamber.formats.matlab import write_mat
from chamber.reconstruction.estimate import complex_normal
from chamber.waves.modes import Modes
from chamber.waves.resampling import field_of
from sim_instruments.dipoles import IMPEDANCE, Dipoles
from tests.support import FREQUENCY, antenna, far

GRIDS = ["cut", "ffs", "ffe", "ffd"]
TEXTS = [*GRIDS, "sph"]
VOLTS = np.sqrt(2 * IMPEDANCE)
SOURCE = antenna("handset")


def closed_form(theta, phi):
    """(P, 2) at angles in degrees, along unit vectors that run on through the poles."""
    t, p = np.radians(theta), np.radians(phi)
    radial = np.c_[np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)]
    along = np.c_[np.cos(t) * np.cos(p), np.cos(t) * np.sin(p), -np.sin(t)]
    vectors = SOURCE.far_field(np.array([FREQUENCY]), radial)[0]
    return np.c_[np.sum(vectors * along, 1), np.sum(vectors * np.cross(radial, along), 1)]


def rows(values, *before, separator=" "):
    table = np.c_[(*before, np.ascontiguousarray(values).view(float))]
    return "".join(separator.join(f"{x:.10E}" for x in row) + "\n" for row in table)


def assert_is_the_source(field):
    truth = far(SOURCE, field.directions).values
    assert np.abs(field.values - truth).max() < 1e-9 * np.abs(truth).max()


def saved(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


def random_modes(seed, degree, frequencies):
    rng = np.random.default_rng(seed)
    return [Modes(f, complex_normal(rng, 2, degree * (degree + 2))) for f in frequencies]


@pytest.fixture
def small(tmp_path):
    def small(extension):
        field = field_of(random_modes(1, 1, [1e9, 2e9]), even_steps(np.pi / 2))
        chamber.convert(field, tmp_path / f"small.{extension}")
        return tmp_path / f"small.{extension}"

    return small


@pytest.mark.parametrize("basis", [1, 2, 3])
@pytest.mark.parametrize("kind", [1, 2])
def test_cuts_of_either_kind_in_any_basis_give_the_closed_form(tmp_path, basis, kind):
    text, varying = "", np.arange(-60.0, 61, 20)
    for constant in (-30, 0, 45):
        theta, phi = (varying, np.full(7, constant))[:: 1 if kind == 1 else -1]
        e_theta, e_phi = closed_form(theta, phi).T / VOLTS
        cos, sin = np.cos(np.radians(phi)), np.sin(np.radians(phi))
        co, cross = e_theta * cos - e_phi * sin, e_theta * sin + e_phi * cos
        circular = np.c_[co + 1j * cross, co - 1j * cross] / np.sqrt(2)
        values = {1: np.c_[e_theta, e_phi], 2: circular, 3: np.c_[co, cross]}[basis]
        text += f"\n-0.6D+02 20 7 {constant} {basis} {kind} 2\n{rows(values)}"
    assert_is_the_source(chamber.read_field(saved(tmp_path, "a.CUT", text), FREQUENCY))


def test_a_cone_at_the_pole_may_keep_the_unit_vectors_of_phi_zero(tmp_path):
    text = f"cone\n0 90 5 0 1 2 2\n{rows(closed_form(np.zeros(5), np.zeros(5)) / VOLTS)}"
    assert_is_the_source(chamber.read_field(saved(tmp_path, "a.cut", text), FREQUENCY))


def test_a_cut_with_three_components_is_a_near_field(tmp_path):
    path = saved(tmp_path, "a.cut", "near\n10 10 2 0 1 1 3\n1 0 0 2 9 9\n1 0 0 2 9 9\n")
    field = chamber.read_field(path, 299792458)
    assert not field.range_removed
    assert field.values[0, 0] == pytest.approx(2 * np.pi * VOLTS * np.array([1, 2j]))
    with pytest.raises(InputError, match="is a near field"):
        chamber.convert(path, tmp_path / "a.ffs", frequency=1e9)


@pytest.mark.parametrize("separator", [" ", ",", "; "])
def test_an_ffd_runs_fastest_in_phi(tmp_path, separator):
    theta, phi = np.repeat([0, 60, 120, 180], 5), np.tile([-180, -90, 0, 90, 180], 4)
    text = "0 180 4\n-180 180 5\n".replace(" ", separator)
    path = saved(tmp_path, "a.txt", text + rows(closed_form(theta, phi), separator=separator))
    assert_is_the_source(chamber.read_field(path, FREQUENCY))
    with pytest.raises(InputError, match=r"a.txt:2: .*--frequency"):
        chamber.read_field(path)


def test_an_ffe_is_read_by_its_column_names(tmp_path):
    theta, phi = np.tile([-40, 0, 40], 2), np.repeat([0, 90], 3)
    text = (
        "##File Type: Far Field\n** a note\n#Frequency: 2.6E+009\n#No. of Theta Samples: 3\n"
        '#No. of Phi Samples: 2\n#"Phi""Theta" "Re(Ephi)""Im(Ephi)" "Re(Etheta)" "Im(Etheta)"\n'
    ) + rows(closed_form(theta, phi)[:, ::-1], phi, theta)
    assert_is_the_source(chamber.read_field(saved(tmp_path, "a.ffe", text)))


def test_a_sph_of_one_tm_mode_is_a_dipole_along_z(tmp_path):
    q = -np.sqrt(IMPEDANCE / 12)  # I l = one wavelength times 1 A radiates pi Z / 3 watts
    text = f"a\nb\n 4 2 1 0\n\n0 0 0 0 0\n0 0 0 0 0\n\n\n0 {q * q / 2}\n0 0 {q} 0\n"
    field = chamber.read_field(saved(tmp_path, "a.sph", text), 299792458)
    dipole = Dipoles(np.zeros((1, 3)), np.array([[0, 0, 1 + 0j]]), np.zeros((1, 3), complex))
    assert field.values == pytest.approx(far(dipole, field.directions, 299792458).values, abs=1e-9)


@pytest.mark.parametrize("extension", [*TEXTS, "mat", "csv"])
@given(
    seed=st.integers(0, 2**32),
    degree=st.integers(1, 6),
    spare=st.integers(1, 4),
    scale=st.sampled_from([1e-12, 1.0, 1e6]),
    megahertz=st.sets(st.integers(20, 300_000), min_size=1, max_size=3),
)
def test_what_is_written_is_read_again(
    tmp_path_factory, extension, seed, degree, spare, scale, megahertz
):
    modes = random_modes(seed, degree, [1e6 * f + 0.5 for f in sorted(megahertz)])
    modes = [Modes(one.frequency, scale * one.coefficients) for one in modes]
    path = tmp_path_factory.mktemp("written") / f"a.{extension}"
    chamber.convert(field_of(modes, even_steps(np.pi / (degree + spare))), path)
    read = chamber.read_field(path)
    assert read.frequencies == pytest.approx([one.frequency for one in modes], rel=1e-11)
    assert np.abs(read.values - field_of(modes, read.directions).values).max() < 1e-9 * scale


@pytest.mark.parametrize("extension", GRIDS)
@given(
    theta=st.tuples(st.integers(-80, 60), st.integers(1, 12), st.integers(2, 9)),
    phi=st.tuples(st.integers(0, 50), st.integers(1, 20), st.integers(1, 6)),
)
def test_part_of_a_grid_is_written_as_it_is(tmp_path_factory, extension, theta, phi):
    directions, _ = fold_table(*(a + b * np.arange(count) for a, b, count in (theta, phi)))
    field, path = far(SOURCE, directions), tmp_path_factory.mktemp("part") / f"a.{extension}"
    chamber.convert(field, path)
    read = chamber.read_field(path)
    assert_is_the_source(read)
    assert len(read.merge_repeats()) == len(field.merge_repeats())
    assert directions.nearest(read.directions)[1].max() < 1e-9


@pytest.mark.parametrize("extension", TEXTS)
def test_a_file_cut_anywhere_is_refused_with_its_line(small, extension):
    path = small(extension)
    text = path.read_text().rstrip()
    for end in sorted({*range(1, len(text), 7), *range(len(text) - 25, len(text))} | _ends(text)):
        path.write_text(text[:end])
        with pytest.raises(InputError, match=rf"small\.{extension}:\d+: "):
            chamber.read_field(path)
    path.write_text(text)
    assert len(chamber.read_field(path).frequencies) == 2


def _ends(text):
    return {match.end() - back for match in re.finditer("\n", text) for back in (0, 1)}


@pytest.mark.parametrize("extension", TEXTS)
@pytest.mark.parametrize("cell", ["NaN", "1.0E+999", "*****", "1,5", "", "1 2"])
def test_a_bad_cell_is_refused_at_its_line(small, extension, cell):
    path = small(extension)
    lines = path.read_text().split("\n")
    lines[-3] = " ".join([*lines[-3].split()[:-1], cell])
    path.write_text("\n".join(lines))
    with pytest.raises(InputError, match=rf":{len(lines) - 2}: expected \d finite numbers"):
        chamber.read_field(path)


@pytest.mark.parametrize("extension", TEXTS)
@pytest.mark.parametrize("copies", [0, 2])
def test_a_lost_or_doubled_row_is_refused(small, extension, copies):
    path = small(extension)
    lines = path.read_text().split("\n")
    for index in [i for i, line in enumerate(lines) if len(re.findall(r"\dE", line)) > 2]:
        path.write_text("\n".join(lines[:index] + [lines[index]] * copies + lines[index + 1 :]))
        with pytest.raises(InputError, match=r":\d+: "):
            chamber.read_field(path)


@pytest.mark.parametrize(
    ("extension", "old", "new", "message"),
    [
        ("sph", "     1     1\n", " 4000000000 1\n", "NMAX .* past the limit"),
        ("cut", "    3 ", " 4000000000 ", "V_NUM .* past the limit"),
        ("ffs", "5 3\n", "3000000 3000000\n", "past the limit"),
        ("ffs", "Frequencies\n2", "Frequencies\n4000000000", "past the limit"),
        ("ffe", "Samples: 3", "Samples: 4000000000", "past the limit"),
        ("ffd", "180 3\n", "180 3000000\n", "past the limit"),
        ("ffd", "Frequencies 2", "Frequencies 4000000000", "past the limit"),
        ("ffd", "Frequency 1.000000000000000e+09", "Frequency 2.4", "its unit"),
        ("ffd", "Frequency 1.0", "Frequency 2.0", "both at 2 GHz; choose one with --block"),
        ("cut", "1    1    2", "7    1    2", "ICOMP is 7"),
        ("ffs", "\nFarfield", "\nMultipoles", "export it as Farfield"),
        ("ffs", "\n 9.0", "\n 9.1", "not on the grid"),
        ("ffe", "Far field", "Electric near field", "only 'far field'"),
        ("ffe", "Spherical", "Cartesian", "only 'spherical'"),
        ("sph", "\n     1  ", "\n     1  9", "a row is damaged"),
    ],
)
def test_a_header_that_cannot_be_true_is_refused_at_once(small, extension, old, new, message):
    path = small(extension)
    path.write_text(path.read_text().replace(old, new, 1))
    start = time.process_time()
    with pytest.raises(InputError, match=rf":\d+: .*{message}"):
        chamber.read_field(path)
    assert time.process_time() - start < 1


def test_blocks_without_frequencies_are_chosen_by_number(small):
    path = small("sph")
    second = chamber.read_field(path, 2e9)
    path.write_text(re.sub("Freq.*", "", path.read_text()))
    with pytest.raises(InputError, match="--block 1 to 2"):
        chamber.read_field(path, 2e9)
    with pytest.raises(InputError, match="has only 2"):
        chamber.read_field(path, 2e9, block=3)
    assert (chamber.read_field(path, 5e9, block=2).values == second.values).all()


@pytest.mark.parametrize("extension", [*TEXTS, "mat"])
def test_the_content_outranks_the_name(small, extension):
    path = small(extension)
    expected = chamber.read_field(path).values
    assert (chamber.read_field(path.rename(path.with_name("other.FFD"))).values == expected).all()


def test_a_mat_file_holds_plain_arrays_in_their_own_precision(tmp_path):
    field = far(SOURCE)
    single = Field(field.frequencies, field.directions, field.values.astype(np.complex64), True)
    write_mat(tmp_path / "a.mat", single, {"marked": field.directions.theta > 1})
    arrays = loadmat(tmp_path / "a.mat")
    assert arrays["e_phi"].dtype == np.complex64
    assert (arrays["e_phi"] == single.values[..., 1]).all()
    assert arrays["theta_deg"].max() == 180
    assert arrays["marked"].shape == (1, len(field))
    assert chamber.read_field(tmp_path / "a.mat").range_removed


def test_a_mat_file_that_is_cut_or_foreign_is_refused(small):
    path = small("mat")
    whole = path.read_bytes()
    for end in range(0, len(whole), 8):
        path.write_bytes(whole[:end])
        with pytest.raises(InputError, match=r"small\.mat"):
            chamber.read_field(path)
    savemat(path, {"freq": 8e9})
    with pytest.raises(InputError, match="no numeric variable frequency_hz"):
        chamber.read_field(path)
