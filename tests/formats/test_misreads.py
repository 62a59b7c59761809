"""Damaged or ambiguous files that would otherwise give a plausible, wrong field."""

import numpy as np
import pytest

from chamber.errors import InputError
from chamber.formats import read_field, write_table

HEADER = "frequency_hz,theta_deg,phi_deg,e_theta_re,e_theta_im,e_phi_re,e_phi_im"
ROW = "2.6e9,10,20,1,2,3,4"


@pytest.fixture
def read(tmp_path):
    def read(*lines, frequency=None):
        path = tmp_path / "scan_002600.csv"
        path.write_text("\n".join(lines), encoding="utf-8")
        return read_field(path, frequency)

    return read


def scan(theta, phi):
    return [HEADER, *(f"2.6e9,{t:.6f},{p:.6f},1,2,3,4" for t in theta for p in phi)]


def asysol(theta=(0, 10, 20), phi=(0, 120, 240)):
    rows = [(pol, t, p, 1.5, -2.25) for pol in (0, 90) for t in theta for p in phi]
    return [
        "Step axis\t\t0.000\t\t20.000\t\t10.000\t\t5.000",
        "Scan axis\t\t0.000\t\t240.000\t\t120.000\t\t5.000\t\t3.000",
        "Pol. deg\t\tStep deg\t\tScan deg\t\tReal\t\tImaginary",
        *("\t\t".join(f"{value:.6f}" for value in row) for row in rows),
    ]


@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A", "#NAME?", "#WERT!", "########"])
def test_a_spreadsheet_error_is_not_taken_for_a_comment(read, error):
    with pytest.raises(InputError, match=":3: frequency_hz is '#"):
        read(HEADER, ROW, ROW.replace("2.6e9", error))


def test_comments_and_rows_commented_out_are_skipped(read):
    assert len(read(HEADER, "########", "#NOTE", f"#{ROW}", "# a, b", ROW)) == 1


def test_a_lost_cell_does_not_pull_an_extra_column_into_the_field(read):
    with pytest.raises(InputError, match=":3: 7 values under 8 columns"):
        read(f"{HEADER},gain", f"{ROW},9", "2.6e9,10,30,1,3,4,9")


def test_an_empty_cell_matters_only_in_a_column_that_is_read(read):
    assert len(read(f"{HEADER},gain", f"{ROW},9", f"{ROW},")) == 2
    with pytest.raises(InputError, match=":2: e_phi_im is empty"):
        read(HEADER, ROW[:-1])


def test_commas_that_may_all_mark_thousands_are_refused(read):
    header = HEADER.replace(",", "\t")
    with pytest.raises(InputError, match=r":2: .*'1,250'.* thousands"):
        read(header, "2600000000\t10\t20\t1,250\t980\t3\t4")
    assert read(header, "2600000000\t10\t20\t1,250\t0,5\t3\t4").values[0, 0, 0] == 1.25 + 0.5j


@pytest.mark.parametrize("in_radians", [["theta"], ["phi"], ["theta", "phi"]], ids=" and ".join)
def test_radians_are_refused_in_either_column(read, in_radians):
    angles = {"theta": np.arange(0, 166, 15), "phi": np.arange(0, 360, 15)}
    with pytest.raises(InputError, match="radians"):
        read(*scan(**angles | {name: np.radians(angles[name]) for name in in_radians}))


def test_a_narrow_cone_in_degrees_is_not_taken_for_radians(read):
    assert len(read(*scan(np.arange(0, 3, 0.1), [0, 90]))) == 60
    assert len(read(*scan(np.arange(0, 5.1, 0.5), [0]))) == 11


@pytest.mark.parametrize("frequency", ["2.6", "2600", "2600000", "2.6e18"])
def test_a_frequency_in_another_unit_is_refused(read, frequency):
    with pytest.raises(InputError, match=r":2: frequency_hz .* give it in Hz"):
        read(HEADER, ROW.replace("2.6e9", frequency))


def test_one_frequency_is_selected_from_a_narrow_sweep(read):
    field = read(HEADER, ROW, ROW.replace("2.6e9", "2600001000"), frequency=2600001000)
    assert field.frequencies.tolist() == [2600001000]


def test_asysol_must_hold_the_scan_that_its_header_states(read):
    assert len(read(*asysol())) == 9
    with pytest.raises(InputError, match=r":15: .*Step axis.* 20 deg"):
        read(*asysol(theta=(0, 10)))
    with pytest.raises(InputError, match=r"Scan axis.* 120 deg"):
        read(*asysol(phi=(0, 240)))


def test_asysol_cut_short_inside_its_last_number_is_refused(read):
    with pytest.raises(InputError, match=r":21: .*cut short"):
        read("\n".join(asysol())[:-5])


@pytest.mark.parametrize("name", ["", "FF_dir_", "FF_Dir_30_"])
def test_the_measured_horn_reads_as_it_is(reference_data, name):
    field = read_field(reference_data / "measured-horn" / f"SH800_CBC_{name}006000.CSV")
    assert (field.frequencies.tolist(), len(field), field.range_removed) == ([6e9], 5580, True)


def test_a_missing_value_is_written_as_an_empty_cell(tmp_path):
    write_table(tmp_path / "t.csv", {"a": np.array([np.nan, 1.5]), "b": np.array([True, False])})
    assert (tmp_path / "t.csv").read_text() == "a,b\n,1\n1.5,0\n"
