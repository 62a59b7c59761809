"""Planar and cylindrical tables, HFSS's .fld, and MATLAB matrices."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from chamber.errors import InputError
from chamber.formats import Selection, read_surfaces
from tests.formats.exports import table
from tests.formats.huygens import (
    PHI,
    THETA,
    assert_is_huygens,
    db,
    degrees,
    mesh,
    parts,
    read,
    rows,
    saved,
    spherical,
)

HERTZ, Z = 1e10, 0.045
XS, YS = 0.012 * np.arange(-2, 3), 0.012 * np.arange(-3, 3)
Y, X = mesh(YS, XS)


def vector(x, y, z):
    """(3, ...): a smooth field with no symmetry."""
    wave = np.exp(1j * (40 * x + 25 * y + 10 * z))
    return np.array([(1 + 9 * x) * wave, (0.5j + 4 * y) * wave, (0.2 + z + 0 * x) * wave])


EX, EY, _ = vector(X, Y, Z)


def scan_of(path, frequency=HERTZ, **options):
    (scan,) = read_surfaces(path, Selection(frequency, **options)).scans
    return scan


def assert_is_the_plane(scan, components=(1, 1), shape=(5, 6)):
    assert (scan.frequency, scan.z, scan.values.shape[:2]) == (HERTZ, pytest.approx(Z), shape)
    expected = vector(*scan.points.T)[:2].T * components
    np.testing.assert_allclose(scan.values.reshape(-1, 2), expected, atol=1e-6)


def assert_is_the_cylinder(scan, order=(0, 1, 2)):
    """`order` gives the file's x, y and z from the scan's."""
    assert (scan.radius, scan.values.shape) == (pytest.approx(0.1), (8, 6, 2))
    x, y, z = vector(*scan.points.T[list(order)])[np.argsort(order)]
    azimuth = np.repeat(scan.azimuth, 6)
    expected = np.column_stack([x * np.cos(azimuth) - z * np.sin(azimuth), y])
    np.testing.assert_allclose(scan.values.reshape(-1, 2), expected, atol=1e-6)


@given(
    place=st.sampled_from(
        [("{} (mm)", 1e3), ("{}_cm", 100), ("{} [in]", 1 / 0.0254), ("{} pos", 1e3), ("{}", 1)]
    ),
    titles=st.sampled_from(
        [
            {"E{} (dB)": db, "E{} phase (deg)": degrees},
            {"E{}Re [V/m]": np.real, "E{}Im [V/m]": np.imag},
            {"mag(NearE{}) [mV_per_meter]": lambda e: 1e3 * abs(e), "arg(E{}) [rad]": np.angle},
        ]
    ),
    separator=st.sampled_from(",;\t"),
)
def test_a_plane_may_have_any_titles_and_units(tmp_path_factory, place, titles, separator):
    columns = {place[0].format(n): place[1] * at for n, at in zip("XYZ", (X, Y, Z), strict=True)}
    for name, e in (("x", EX), ("y", EY)):
        columns |= {title.format(name): part(e) for title, part in titles.items()}
    assert_is_the_plane(scan_of(saved(tmp_path_factory.getbasetemp(), table(columns, separator))))


def test_what_a_scanner_leaves_out_is_asked_for(tmp_path):
    columns = {"X": 100 * X, "Y": 100 * Y, "Mag (dB)": db(EY), "Phase (deg)": degrees(EY)}
    path, given = saved(tmp_path, table(columns)), {"frequency": None}
    answers = {"distance": "45 mm", "polarisations": "y", "frequency": HERTZ, "length_unit": "cm"}
    for option, answer in answers.items():
        with pytest.raises(InputError, match=f":1: .*give --{option.replace('_', '-')}"):
            scan_of(path, **given)
        given[option] = answer
    assert_is_the_plane(scan_of(path, **given), (0, 1))
    with pytest.raises(InputError, match="this is a planar scan"):
        read(path)


def test_a_plane_may_have_a_row_per_polarisation(tmp_path):
    e = np.r_[EY, EX]
    columns = {"x_m": np.r_[X, X], "y_m": np.r_[Y, Y], "z_m": Z, "pol": np.repeat([90, 0], len(X))}
    assert_is_the_plane(scan_of(saved(tmp_path, table(columns | {"re": e.real, "im": e.imag}))))


def test_a_cylinder_about_z_is_turned_to_lie_along_y(tmp_path):
    phi, z = mesh(np.arange(0, 361, 45), YS)
    cos, sin = np.cos(np.radians(phi)), np.sin(np.radians(phi))
    ex, ey, ez = vector(0.1 * cos, 0.1 * sin, z)
    titles = "Phi (deg)", "Z (mm)", "R (mm)", "Re(Ephi)", "Im(Ephi)", "Re(Ez)", "Im(Ez)"
    columns = dict(zip(titles, [phi, 1e3 * z, 100, *parts(ey * cos - ex * sin, ez)], strict=True))
    assert_is_the_cylinder(scan_of(saved(tmp_path, table(columns))), (2, 0, 1))


GRID = "Grid Output Min: [-24mm -36mm 45mm] Max: [24mm 24mm 45mm] Grid Size: [12mm 12mm 0mm]"
TITLES = 'X, Y, Z, Complex Vector data "<Ex,Ey,Ez>"\n'


def fld(x, y, z, scale=1):
    return TITLES + rows(scale * x, scale * y, scale * z, *parts(*vector(x, y, z)))


@pytest.mark.parametrize(("top", "scale"), [("", 1), (GRID, 1), (f'{GRID} Unit: "mm"', 1e3)])
def test_a_plane_of_the_field_calculator_is_a_planar_scan(tmp_path, top, scale):
    assert_is_the_plane(scan_of(saved(tmp_path, f"{top}\n{fld(X, Y, Z, scale)}")))


def test_its_points_may_lie_on_a_cylinder_or_a_sphere(tmp_path):
    a, y = mesh(np.radians(np.arange(0, 360, 45)), YS)
    assert_is_the_cylinder(scan_of(saved(tmp_path, fld(0.1 * np.sin(a), y, 0.1 * np.cos(a)))))
    t, p = np.radians([THETA, PHI])
    path = saved(
        tmp_path, fld(*0.5 * np.array([np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)]))
    )
    contents = read(path, HERTZ)
    assert read_surfaces(path, Selection(HERTZ)) is None
    assert (contents.kind, "radius 0.5 m" in contents.notes[0]) == ("near", True)
    outward = contents.field.directions.vectors
    e = vector(*0.5 * outward.T).T
    tangential = e - outward * (e * outward).sum(axis=1, keepdims=True)
    np.testing.assert_allclose(contents.field.cartesian()[0], tangential, atol=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{GRID}\n{fld(X[:-6], Y[:-6], Z)}", "cut short"),
        (f"{GRID}\n{fld(X, Y, Z, 1e3)}", "beyond this grid"),
        (fld(X, Y, X * Y * 50), "fill a volume"),
        (fld(X, 0.1 + 0 * X, Y), "plane along z"),
        (fld(X, Y, Z).replace("<Ex,Ey,Ez>", "<Hx,Hy,Hz>"), "export the quantity E"),
        (fld(X, Y, Z).replace("Complex Vector", "Scalar"), "phase is missing"),
        (fld(X, Y, Z).replace("X, Y, Z", "R, Theta, Phi"), "spherical or cylindrical grid"),
    ],
    ids=range(7),
)
def test_any_other_export_is_refused_with_the_reason(tmp_path, text, message):
    with pytest.raises(InputError, match=rf":\d+: .*{message}"):
        scan_of(saved(tmp_path, text))


def mat(folder, **variables):
    savemat(folder / "scan.mat", variables)
    return folder / "scan.mat"


@pytest.mark.parametrize("indexing", ["ij", "xy"])
def test_matrices_may_lie_either_way(tmp_path, indexing):
    ex, ey, _ = vector(*np.meshgrid(XS, YS, indexing=indexing), Z)
    path = mat(tmp_path, Ex=ex, Ey=ey, x=XS, y=YS, z=Z, freq=HERTZ, theta=np.arange(91), c=3e8)
    surfaces = read_surfaces(path, Selection())
    assert surfaces.notes == ()
    assert_is_the_plane(surfaces.scans[0])


def test_square_matrices_are_settled_by_a_mesh_or_an_option_or_else_noted(tmp_path):
    x, y = np.meshgrid(XS, XS)
    ex, ey, _ = vector(x, y, Z)
    meshed = mat(tmp_path, Ex=ex, Ey=ey, x=XS, y=XS, X=x, Y=y, z=Z)
    assert_is_the_plane(scan_of(meshed), shape=(5, 5))
    assert_is_the_plane(
        scan_of(mat(tmp_path, Ex=ex, Ey=ey, x=XS, y=XS, z=Z), rows="y"), shape=(5, 5)
    )
    surfaces = read_surfaces(mat(tmp_path, Ex=ex.T, Ey=ey.T, x=XS, y=XS, z=Z), Selection(HERTZ))
    assert "give --rows y" in surfaces.notes[0]
    assert_is_the_plane(surfaces.scans[0], shape=(5, 5))


def test_other_variables_are_listed_and_can_be_named(tmp_path):
    path = mat(tmp_path, co=EX.reshape(5, 6), u=1e3 * XS, w=1e3 * YS, gap=45, setup={"a": 1})
    with pytest.raises(InputError, match=r"holds co \(5x6\), u \(1x5\).*--variables .*-struct"):
        scan_of(path)
    assert_is_the_plane(scan_of(path, variables="ex=co, x_mm=u, y_mm=w, z_mm=gap"), (1, 0))


def test_spherical_matrices_may_have_a_dimension_of_frequency(tmp_path):
    theta, phi, hertz = np.unique(THETA), np.unique(PHI), np.array([1e9, 2e9])
    values = np.stack([spherical(THETA, PHI, f) for f in hertz], -1).reshape(2, 8, 7, 2)
    path = mat(tmp_path, Eth=values[0], Eph=values[1], theta=theta, phi=phi, f_GHz=hertz / 1e9)
    field = read(path).field
    assert (field.frequencies.tolist(), len(field)) == ([1e9, 2e9], 56)
    assert_is_huygens(field)
