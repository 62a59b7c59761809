import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chamber.errors import InputError
from tests.formats.huygens import (
    HERTZ,
    PEAK_DBI,
    PHI,
    THETA,
    assert_is_huygens,
    db,
    degrees,
    ludwig,
    mesh,
    read,
    rows,
    saved,
    spherical,
)


def circular(one, other):
    return (one - 1j * other) / np.sqrt(2), (one + 1j * other) / np.sqrt(2)


BASES = [
    (("Theta", "Phi  "), spherical),
    (("Horiz", "Verti"), ludwig),
    (("Cross", "Copol"), ludwig),
    (("Copol", "Cross"), ludwig),
    (("Left ", "Right"), lambda t, p: circular(*spherical(t, p))),
    (("Left ", "Right"), lambda t, p: circular(*ludwig(t, p))),
]
QUANTITIES = [
    ("Dir.", "dBi   ", db),
    ("Dir.", "      ", lambda e: np.abs(e) ** 2),
    ("Gain", "dBi   ", db),
    ("Grlz", "      ", lambda e: np.abs(e) ** 2),
    ("E   ", "V/m   ", np.abs),
    ("E   ", "dBuV/m", lambda e: db(e) + 120),
    ("V   ", "V     ", np.abs),
    ("P   ", "W/m2  ", lambda e: np.abs(e) ** 2),
    ("P   ", "dBW/m2", db),
]
GRIDS = [
    (THETA, PHI),
    mesh(np.arange(-180, 180, 30), np.arange(-90, 91, 45)),
    mesh(np.arange(0, 361, 30), np.arange(0, 180, 45)),
]


def cst(basis=BASES[0], quantity=QUANTITIES[0], grid=GRIDS[0]):
    (names, components), (total, unit, level) = basis, quantity
    one, other = components(*grid)
    titles = "".join(f"Abs({name})[{unit}]  Phase({name})[deg.]  " for name in names)
    header = f"Theta [deg.]  Phi   [deg.]  Abs({total})[{unit}]   {titles}Ax.Ratio[dB    ]  \n"
    whole = level(np.hypot(abs(one), abs(other)))
    columns = *grid, whole, level(one), degrees(one) % 360, level(other), degrees(other) % 360, 3
    return header + "-" * 150 + "\n" + rows(*columns)


@pytest.mark.parametrize("basis", BASES, ids=range(6))
@given(quantity=st.sampled_from(QUANTITIES), grid=st.sampled_from(GRIDS))
def test_every_basis_quantity_and_range_gives_the_source(tmp_path_factory, basis, quantity, grid):
    contents = read(saved(tmp_path_factory.getbasetemp(), cst(basis, quantity, grid)), HERTZ)
    assert (contents.kind, contents.field.range_removed) == ("far", True)
    assert_is_huygens(contents.field)
    if quantity[0] == "Dir.":
        assert contents.directivity_dbi == pytest.approx([PEAK_DBI])
    else:
        assert contents.directivity_dbi is None


def test_the_other_sign_at_negative_theta_is_put_right(tmp_path):
    folded = ("Theta", "Phi"), lambda t, p: np.where(t < 0, -1, 1) * np.array(spherical(t, p))
    grid = mesh(np.arange(-180, 181, 10), np.arange(0, 180, 15))
    assert_is_huygens(read(saved(tmp_path, cst(folded, grid=grid)), HERTZ).field)


def test_the_copolar_direction_is_noted_or_given(tmp_path):
    along_x = ("Cross", "Copol"), lambda t, p: (-ludwig(t, p)[1], ludwig(t, p)[0])
    path = saved(tmp_path, cst(along_x))
    assert "give --copolar" in read(path, HERTZ).notes[0]
    contents = read(path, HERTZ, copolar="x")
    assert contents.notes == ()
    assert_is_huygens(contents.field)


def test_circular_components_without_a_pole_are_noted(tmp_path):
    contents = read(saved(tmp_path, cst(BASES[4], grid=mesh([30, 60], [0, 90, 180]))), HERTZ)
    assert "read as spherical" in contents.notes[0]
    assert_is_huygens(contents.field)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (cst((("Azimu", "Eleva"), spherical)), ":1: .*Ludwig 2"),
        (cst((("Alpha", "Epsil"), spherical)), ":1: .*Ludwig 2"),
        (cst(quantity=("RCS ", "dBsm", db)), ":1: .*RCS"),
        (cst(quantity=("H   ", "A/m", np.abs)), ":1: .*H-field"),
        (cst(quantity=("Dir.", "", db)), r":\d+: .*no linear magnitude"),
        ("\n".join(cst().split("\n")[:-3]) + "\n", ":56: phi = 315 deg has 5 rows .* cut short"),
    ],
    ids=range(6),
)
def test_what_cannot_be_read_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, text), HERTZ)
