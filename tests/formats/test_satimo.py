import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import chamber
from chamber.errors import InputError
from chamber.fields.error import solid_angles
from chamber.formats import read_field
from chamber.formats.satimo import is_satimo, parse_satimo
from tests.formats.exports import (
    SATIMO_AXES,
    SWEEP,
    assert_is_the_antenna,
    cut_reads_the_same_or_is_refused,
    cuts_csv,
    parsed,
    satenv_text,
    trx,
)

KINDS = list(SATIMO_AXES)
RAW, NEAR, FAR = (trx(kind) for kind in KINDS)
LONG = satenv_text("near")
PIVOTED = satenv_text("far", ["Phi", "Theta"], pivoted=True)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("write", [trx, satenv_text, lambda *a: satenv_text(*a, pivoted=True)])
@given(data=st.data())
def test_each_layout_gives_the_antenna_in_any_order_of_axes(kind, write, data):
    text = write(kind, data.draw(st.permutations(list(SATIMO_AXES[kind]))))
    assert is_satimo(text)
    field = parsed(parse_satimo, text)
    assert (field.frequencies.tolist(), field.range_removed) == (SWEEP.tolist(), kind == "far")
    assert_is_the_antenna(field)


def test_a_file_is_recognised_by_its_content_with_satenvs_line_ends(tmp_path):
    (tmp_path / "scan.dat").write_text(NEAR.replace("\n", "\r\r\n"), newline="")
    assert_is_the_antenna(read_field(tmp_path / "scan.dat"))
    assert not is_satimo(cuts_csv([10], [20]))


def test_one_frequency_is_selected_stated_or_given():
    for text in (RAW, PIVOTED, trx("far", ["Phi", "Theta"])):
        field = parsed(parse_satimo, text, frequency=2.6e9)
        assert field.frequencies.tolist() == [2.6e9]
        assert_is_the_antenna(field)
    with pytest.raises(InputError, match=r"nearest frequency is 2\.6 GHz"):
        parsed(parse_satimo, PIVOTED, frequency=3e9)


def test_an_axis_may_list_its_positions():
    text = FAR.replace("2500000000\t2600000000\tLIN", "0\t0\tLIST\t2.5e9\t2.6e9")
    assert text != FAR
    assert_is_the_antenna(parsed(parse_satimo, text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\nFrequency\tEfficiency\n2280000000\t0.157\n", ":2: .*holds no field, only efficiency"),
        (trx("far", ["Phi", "Theta"]), "states no frequency; give --frequency"),
        (RAW.replace("TRXV5", "TRXV4"), ":1: expected TRXV5"),
        (RAW.replace("\t15\t", "\t9000000000000\t"), ":144: the header promises 2 x 4 x 9000"),
        (RAW.replace("1\n3\n", "1\n9000000000\n", 1), ":9: expected a property"),
        (RAW.replace("5\n3\n", "5\n9000000000\n", 1), ":16: expected an axis"),
        (RAW.replace("\tLIN", "\tLOG", 1), ":10: expected an axis"),
        (RAW + "1 2 3 4\n", ":145: .* 120 rows, and there are 121"),
        (RAW.replace("Azimuth", "Tilt"), "no azimuth axis"),
        (RAW.replace("Frequency", "Port"), "give --frequency"),
        (RAW.replace("2.35619449019234", "135"), "azimuth reaches 135; it must be in radians"),
        (RAW.replace("2500000000", "2500"), "a frequency is 2500 Hz"),
        (NEAR.replace("FirstProbeAngle", "Other"), "does not say where its 15 probes are"),
        (LONG.replace("\t2\t", "\t1\t", 1), ":4: this point is repeated from line 3"),
        (LONG[:-1], ":122: the last line has no end"),
        (PIVOTED[: PIVOTED.index("\n2.356") + 1], ":7: the scan stops at theta 180 and phi 90"),
        (PIVOTED.replace("\t0\t", "\t0.1\t", 1), ":4: .*must list the same positions"),
    ],
    ids=range(17),
)
def test_a_bad_file_is_refused_with_its_line(text, message):
    with pytest.raises(InputError, match=message):
        parsed(parse_satimo, text)


@pytest.mark.parametrize("text", [RAW, NEAR, FAR, LONG, PIVOTED], ids=range(5))
@given(data=st.data())
def test_a_cut_at_any_byte_is_refused_or_reads_the_same(text, data):
    line_ends = [at + 1 for at, letter in enumerate(text) if letter == "\n"]
    anywhere, last_bytes = st.integers(0, len(text)), st.integers(len(text) - 25, len(text))
    size = data.draw(anywhere | last_bytes | st.sampled_from(line_ends))
    if is_satimo(text[:size]):
        assert cut_reads_the_same_or_is_refused(parse_satimo, text, size)


def test_the_starlabs_three_near_field_files_hold_one_field(reference_data):
    raw, near, text = (
        read_field(reference_data / "starlab" / name)
        for name in ("SPM_sweep.trx", "nf_2450_satenv.trx", "nf_2450_satenv.txt")
    )
    assert raw.values.shape == (157, 120, 2)
    for other in (near, text):
        np.testing.assert_allclose(other.frequencies, raw.frequencies)
        np.testing.assert_allclose(other.cartesian(), raw.cartesian(), atol=1e-6)


def test_satenvs_far_field_has_its_directivity_and_efficiency(reference_data):
    field = read_field(reference_data / "starlab" / "ff_2450_satenv.trx", 2.45e9).merge_repeats()
    gain = np.linalg.norm(field.values[0], axis=-1) ** 2
    efficiency = np.average(gain, weights=solid_angles(field.directions))
    assert efficiency == pytest.approx(0.7944, abs=0.005)
    assert 10 * np.log10(gain.max() / efficiency) == pytest.approx(8.07, abs=0.05)


def test_the_raw_starlab_scan_gives_satenvs_directivity(reference_data, tmp_path):
    scan = reference_data / "starlab" / "SPM_sweep.trx"
    chamber.transform(scan, radius=0.45, min_sphere=0.1, frequency=2.45e9, out=tmp_path)
    (result,) = json.loads((tmp_path / "summary.json").read_text())["results"]
    assert result["directivity_dbi"] == pytest.approx(8.07, abs=0.1)


def test_satenvs_efficiency_table_is_refused_as_no_field(reference_data):
    with pytest.raises(InputError, match="holds no field"):
        read_field(reference_data / "starlab" / "eff_sweep_satenv.txt")
