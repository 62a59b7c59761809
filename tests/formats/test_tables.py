import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chamber.errors import InputError
from chamber.fields.field import Field
from chamber.formats import read_dipoles, read_field, write_field_csv
from chamber.reconstruction.estimate import complex_normal
from tests.support import spiral

CLEAN = """\
frequency_hz,theta_deg,phi_deg,e_theta_re,e_theta_im,e_phi_re,e_phi_im
2.6e9,10,20.5,1.5,-2,0.25,0
2.6e9,30,40,3,4,5,6.125
"""
ASYSOL = """\
Date\t\t2024/01/01 00:00:00
Operator\t\tASYSOL

Pol. deg\t\tStep deg\t\tScan deg\t\tReal\t\tImaginary
0.000000\t\t10.000000\t\t20.500000\t\t1.500000\t\t-2.000000
0.000000\t\t30.000000\t\t40.000000\t\t3.000000\t\t4.000000
90.000000\t\t10.000000\t\t20.500000\t\t0.250000\t\t0.000000
90.000000\t\t30.000000\t\t40.000000\t\t5.000000\t\t6.125000
"""
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", name="scan_002600.csv", frequency=None):
        (tmp_path / name).write_text(text, encoding=encoding, newline="")
        return read_field(tmp_path / name, frequency)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.upper().replace("\n", "\r\n"),
        CLEAN.replace(",", "\t").replace("\n", "\r"),
        CLEAN.replace(",", "   "),
        GERMAN.replace("2,6e9", "2.6e9"),
        f"sep=;\nScan at 20 °C;;\n\n{GERMAN};;;;;;\n",
        CLEAN.replace("\n", ",,\n") + "# the end\n",
        "\n".join(",".join(f'"{c}"' for c in line.split(";")) for line in GERMAN.split("\n")),
        "\n".join(",".join(["note", *line.split(",")[::-1]]) for line in CLEAN.splitlines()),
        ASYSOL,
        ASYSOL.replace("\n", "\r\r\n")
        .replace(".0", ",0")
        .replace(".5", ",5")
        .replace(".2", ",2")
        .replace(".1", ",1"),
    ],
    ids=range(11),
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(read, text, encoding):
    field = read(text, encoding)
    assert field.frequencies.tolist() == [2.6e9]
    np.testing.assert_allclose(np.degrees(field.directions.phi), [20.5, 40])
    assert field.values.tolist() == [[[1.5 - 2j, 0.25], [3 + 4j, 5 + 6.125j]]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("PK\3\4\0\0\0junk", "spreadsheet or archive"),
        ("a,b\n1,2\n", ":1: found no header"),
        (CLEAN.splitlines()[0], ":1: there are no rows"),
        (CLEAN.replace(",e_phi_im", ",other"), ":1: the column e_phi_im is missing"),
        (CLEAN[:-9], ":3: 5 values under 7 columns; is the file cut short"),
        (CLEAN.replace(".", ","), ":2: 11 values under 7 columns; with decimal commas"),
        (GERMAN.replace("0,25", "1.250"), "a point .* and a comma"),
        (CLEAN.replace("6.125", "n/a"), ":3: e_phi_im is 'n/a'"),
        (CLEAN.replace("6.125", "nan"), ":3: e_phi_im is nan"),
        (CLEAN.replace("6.125", "9.91E37"), ":3: .* no reading"),
        (CLEAN.replace("e9", ""), ":2: frequency_hz is 2.6; give it in Hz"),
        (CLEAN.replace("2.6e9,30", "2.7e9,30"), ":3: the directions at 2.7 GHz differ"),
        (ASYSOL[: ASYSOL.rindex("90.0")], ":7: polarisation 0 has 2 directions .* cut short"),
        (ASYSOL.replace("90.0", "45.0"), ":7: Pol. deg is 45"),
    ],
    ids=range(15),
)
def test_a_bad_file_is_refused_with_its_line(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_negative_theta_is_the_far_side_with_both_components_reversed(read):
    field = read(CLEAN.replace(",30,", ",-30,"))
    np.testing.assert_allclose(
        np.degrees([field.directions.theta[1], field.directions.phi[1]]), [30, 220]
    )
    assert field.values[0, 1].tolist() == [-3 - 4j, -5 - 6.125j]


def test_asysol_takes_its_frequency_from_its_name_or_the_option(read):
    with pytest.raises(InputError, match="give --frequency"):
        read(ASYSOL, name="horn.csv")
    with pytest.raises(InputError, match=r"its name says 2\.6 GHz"):
        read(ASYSOL, frequency=6e9)
    field = read(ASYSOL, name="horn.csv", frequency=6e9)
    assert (field.frequencies[0], field.range_removed) == (6e9, True)


@given(frequencies=st.integers(1, 3), points=st.integers(1, 20), seed=st.integers(0, 99))
def test_a_written_field_reads_back_from_rows_in_any_order(
    tmp_path_factory, frequencies, points, seed
):
    rng, path = np.random.default_rng(seed), tmp_path_factory.mktemp("csv") / "field.csv"
    field = Field(
        1e9 * np.arange(1, frequencies + 1),
        spiral(points, 180),
        complex_normal(rng, frequencies, points, 2),
    )
    write_field_csv(path, field)
    header, *rows = path.read_text().splitlines()
    path.write_text("\n".join([header, *rng.permutation(rows)]))
    found = read_field(path)
    np.testing.assert_allclose(
        found[np.argsort(found.directions.theta)].values, field.values, rtol=1e-10
    )


def test_a_dipole_file_may_leave_out_one_kind_of_moment(tmp_path):
    path = tmp_path / "dipoles.csv"
    path.write_text("x_m,y_m,z_m,mx_re,mx_im,my_re,my_im,mz_re,mz_im\n1,2,3,4,5,6,7,8,9\n")
    assert [part.tolist() for part in read_dipoles(path)] == [
        [[1, 2, 3]],
        [[0, 0, 0]],
        [[4 + 5j, 6 + 7j, 8 + 9j]],
    ]
    path.write_text("x_m,y_m,z_m,jx_re,jx_im\n1,2,3,4,5\n")
    with pytest.raises(InputError, match="the column jy_re is missing"):
        read_dipoles(path)
