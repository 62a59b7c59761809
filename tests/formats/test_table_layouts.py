"""HFSS reports, rows of units, a row per polarisation, workbooks, and other people's formats."""

import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from chamber.errors import InputError
from chamber.fields.grid import Grid
from chamber.formats import read_dipoles, workbook, write_field_csv
from chamber.formats.feko_ffe import format_ffe
from chamber.formats.gain_csv import read_gain_table
from chamber.formats.slot_csv import read_slots
from tests.formats.exports import table
from tests.formats.huygens import (
    HERTZ,
    PEAK_DBI,
    PHI,
    THETA,
    assert_is_huygens,
    db,
    degrees,
    read,
    saved,
    spherical,
)

A, B = spherical(THETA, PHI)
STANDARD = {"frequency_hz": HERTZ, "theta_deg": THETA, "phi_deg": PHI} | {
    f"e_{name}_{part}": take(e)
    for name, e in (("theta", A), ("phi", B))
    for part, take in (("re", np.real), ("im", np.imag))
}


def with_units(columns, units, separator=","):
    return table(columns, separator).replace("\n", f"\n{separator.join(units)}\n", 1)


def book(folder, **sheets):
    made = Workbook()
    made.remove(made.active)
    for name, rows in sheets.items():
        sheet = made.create_sheet(name)
        for row in rows:
            sheet.append(row)
    made.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def cells(columns, convert=float):
    rows = np.column_stack(np.broadcast_arrays(*columns.values()))
    return [list(columns), *([convert(cell) for cell in row] for row in rows.tolist())]


def report(quantity, unit, designs=("",)):
    columns = {'"Theta [deg]"': np.unique(THETA)}
    for index, design in enumerate(designs, 1):
        for hertz, written in ((9e8, "900MHz"), (1e9, "1GHz")):
            for phi in np.unique(PHI):
                both = spherical(np.unique(THETA), np.full(7, phi), hertz)
                for name, e in zip(("Theta", "Phi"), both, strict=True):
                    tail = f"{design}Freq='{written}' Phi='{phi:g}deg'\""
                    columns[f'"mag({quantity}{name}) [{unit}] - {tail}'] = 1e3 * index * np.abs(e)
                    columns[f'"ang_deg({quantity}{name}) [deg] - {tail}'] = degrees(e)
    return table(columns)


@pytest.mark.parametrize(
    ("quantity", "unit", "kind"), [("rE", "mV", "far"), ("NearE", "mV_per_meter", "near")]
)
def test_an_hfss_report_may_have_a_column_per_variation(tmp_path, quantity, unit, kind):
    contents = read(saved(tmp_path, report(quantity, unit)))
    assert (contents.kind, contents.frequencies.tolist()) == (kind, [9e8, 1e9])
    assert len(contents.field) == len(THETA)
    assert_is_huygens(contents.field)


def test_a_variation_of_the_design_is_chosen_by_number(tmp_path):
    path = saved(tmp_path, report("rE", "mV", ["$L='1mm' ", "$L='2mm' "]))
    with pytest.raises(InputError, match=r":1: .*\$L=2mm; choose one with --block 1 to 2"):
        read(path)
    assert_is_huygens(read(path, block=2).field, scale=2)


def test_only_the_far_field_of_a_result_is_known_as_one(tmp_path):
    field = read(saved(tmp_path, table(STANDARD))).field
    write_field_csv(tmp_path / "far.csv", field, {"extrapolated": THETA > 150})
    write_field_csv(tmp_path / "far_field.csv", field)
    far, plain = read(tmp_path / "far.csv"), read(tmp_path / "far_field.csv")
    assert (far.kind, far.field.range_removed) == ("far", True)
    assert (plain.kind, plain.field.range_removed) == ("unknown", False)


def test_feko_gives_its_directivity_but_not_its_gain(tmp_path):
    text = "".join(format_ffe(Grid.of(read(saved(tmp_path, table(STANDARD))).field)))
    assert read(saved(tmp_path, text)).directivity_dbi == pytest.approx([PEAK_DBI], abs=0.01)
    assert read(saved(tmp_path, text.replace("Directivity", "Gain"))).directivity_dbi is None


@given(separator=st.sampled_from(",;\t "), form=st.sampled_from(["{}", "[{}]", "({})"]))
def test_a_row_of_units_is_honoured(tmp_path_factory, separator, form):
    columns = {"Freq": 1000, "Theta": np.radians(THETA), "Phi": PHI, "Etheta": db(A) + 60}
    columns |= {"Etheta_phase": np.angle(A), "Re(Ephi)": 1e3 * B.real, "Im(Ephi)": B.imag}
    units = map(form.format, ["MHz", "rad", "°", "dBmV", "rad", "mV/m", "-"])
    field = read(saved(tmp_path_factory.getbasetemp(), with_units(columns, units, separator))).field
    assert field.frequencies.tolist() == [HERTZ]
    assert_is_huygens(field)


def test_a_row_of_units_may_repeat_the_titles_but_not_contradict_them(tmp_path):
    units = ["Hz", "deg", "-", "V/m", "", "a.u.", "V/m"]
    assert_is_huygens(read(saved(tmp_path, with_units(STANDARD, units))).field)
    with pytest.raises(InputError, match=":2: the unit 'GHz' contradicts the title 'frequency_hz'"):
        read(saved(tmp_path, with_units(STANDARD, ["GHz", *units[1:]])))


def long_rows(labels):
    return [
        f"{t:g},{p:g},{label},{db(e):.9f},{degrees(e):.9f}"
        for label, values in zip(labels, (A, B), strict=True)
        for t, p, e in zip(THETA, PHI, values, strict=True)
    ]


def long_table(rows):
    return "\n".join(["Theta,Phi,Pol,S21 (dB),Phase (deg)", *rows, ""])


@given(
    labels=st.sampled_from(
        [("theta", "phi"), ("V", "H"), ("0", "90.0"), ("E_theta", "E_phi"), ("V-pol", "h-pol")]
    ),
    random=st.randoms(use_true_random=False),
)
def test_a_row_per_polarisation_is_joined_in_any_order(tmp_path_factory, labels, random):
    rows = long_rows(labels)
    random.shuffle(rows)
    field = read(saved(tmp_path_factory.getbasetemp(), long_table(rows)), HERTZ).field
    assert len(field) == len(THETA)
    assert_is_huygens(field)


def test_labels_that_say_nothing_are_settled_by_an_option(tmp_path):
    path = saved(tmp_path, long_table(long_rows(["2", "1"])))
    with pytest.raises(InputError, match=r":2: .*'2'.* --polarisations theta=A,phi=B"):
        read(path, HERTZ)
    assert_is_huygens(read(path, HERTZ, polarisations="theta=2,phi=1").field)


ANGLES = {"Theta": THETA, "Phi": PHI}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (long_table(long_rows("VH")[:-1]), ":57: no row has the other polarisation"),
        (long_table(long_rows("VH")[:56]), ":1: the table has only one polarisation, 'V'"),
        (table(ANGLES | {"Etheta (dB)": db(A), "Ephi (dB)": db(B)}), "magnitudes but no phase"),
        (table(ANGLES | {"dB(GainTotal) []": db(A)}), "magnitudes but no phase"),
        (table(ANGLES | {"Re(Ephi)": B.real, "Im(Ephi)": B.imag}), "only one polarisation"),
        (table(ANGLES | {"Amp (dB)": db(A), "Phase": degrees(A)}), "only one polarisation"),
    ],
    ids=range(6),
)
def test_what_a_table_lacks_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, text), HERTZ)


@pytest.mark.parametrize("convert", [float, str, lambda cell: str(cell).replace(".", ",")])
def test_a_workbook_reads_like_its_table(tmp_path, convert):
    rows = [["Horn 3"], [], *([None, *row] for row in cells(STANDARD, convert))]
    rows[5] += [None, "cable moved"]
    path = book(tmp_path, Notes=[["Frequency", "1 GHz"], ["Theta", "Phi"]], Scan=rows)
    assert_is_huygens(read(path).field)


def test_one_of_several_sheets_is_chosen_by_name_and_named_in_errors(tmp_path):
    spoiled = cells(STANDARD)
    spoiled[3][4] = "#DIV/0!"
    path = book(tmp_path, Old=spoiled, New=cells(STANDARD))
    with pytest.raises(InputError, match=r"sheets 'Old', 'New' .* --sheet"):
        read(path)
    with pytest.raises(InputError, match=r"book\.xlsx\[Old\]:4: e_theta_im is '#DIV/0!'"):
        read(path, sheet="Old")
    assert_is_huygens(read(path, sheet="new").field)


def test_dipoles_slots_and_gains_come_from_their_sheets_with_their_units(tmp_path):
    moments = [f"j{axis}_{part}" for axis in "xyz" for part in ("re", "im")]
    path = book(
        tmp_path,
        dipoles=[["x", "y", "z", *moments], ["mm"] * 3 + ["A m"] * 6, [10, 20, 30, *range(6)]],
        gain=[["Frequency", "Gain"], ["GHz", "dBi"], [1, 10], [2, 12]],
    )
    positions, electric, _ = read_dipoles(path)
    assert positions[0] == pytest.approx([0.01, 0.02, 0.03])
    assert electric.tolist() == [[1j, 2 + 3j, 4 + 5j]]
    assert read_gain_table(path, np.array([1.5e9])) == pytest.approx([11])
    path = book(tmp_path, slots=[["x", "y", "angle"], ["cm", "cm", "deg"], [0, 0, 90], [15, 0, 0]])
    assert read_slots(path, HERTZ).positions.tolist() == [[0, 0], [0.15, 0]]


@pytest.mark.parametrize("limit", ["MAX_CELLS", "MAX_UNPACKED_BYTES", "MAX_SHEETS"])
def test_a_workbook_past_a_limit_is_refused(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(workbook, limit, 0)
    with pytest.raises(InputError, match="the limit of 0"):
        read(book(tmp_path, Scan=cells(STANDARD)))


def test_a_damaged_workbook_is_refused(tmp_path):
    path = book(tmp_path, Scan=cells(STANDARD))
    with zipfile.ZipFile(path) as whole, zipfile.ZipFile(tmp_path / "bad.xlsx", "w") as bad:
        for name in whole.namelist():
            bad.writestr(name, whole.read(name)[: -50 if "sheet1" in name else None])
    path.write_bytes(path.read_bytes()[:-200])
    for damaged in (path, tmp_path / "bad.xlsx"):
        with pytest.raises(InputError, match="damaged"):
            read(damaged)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", b"%PDF-1.7\n", "PDF"),
        ("a.h5", b"\x89HDF\r\n\x1a\n\0\0\0\0", "HDF5"),
        ("a.mat", b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(400), "MATLAB 7.3"),
        ("a.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0", r"old Excel \(\.xls\)"),
        ("a.ods", b"PK\3\4" + bytes(26) + b"mimetypeapplication/vnd.oasis.opendocument", "ods"),
        ("a.zip", b"PK\3\4" + bytes(40), "zip file"),
        ("a.nsi", bytes(40) + b"data", "NSI2000 binary"),
        ("a.txt", b"NAME a\nFREQUENCY 900\nHORIZONTAL 360\n0 0.0\n", "MSI Planet"),
        ("a.s2p", b"! VNA\n# GHz S RI R 50\n1 0 0 1 0 1 0 0 0\n", "single Touchstone file"),
        ("a.txt", b"Howland Wireless Test Lab\nTHETA\tPHI\tH-Pol\n15\t0\t-3\n", "Howland"),
        ("a.uan", b"begin_<parameters>\nformat free\nend_<parameters>\n", "Remcom"),
        ("a.efe", b"##File Type: Electric near field\n##File Format: 4\n", r"FEKO.*\.efe"),
        ("a.nec", b"CE\nGW 1 9 0 0 0 0 0 1 0.001\nGE 0\nEN\n", "NEC input deck"),
    ],
    ids=range(13),
)
def test_a_known_format_that_is_not_read_is_named(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path / name)


def test_a_table_is_read_whatever_program_its_title_names(tmp_path):
    assert_is_huygens(read(saved(tmp_path, "From EMQuest\n" + table(STANDARD))).field)
