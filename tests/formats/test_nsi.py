import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chamber.errors import InputError
from chamber.fields.error import solid_angles
from chamber.formats import read_field
from chamber.formats.nsi import is_nsi, parse_nsi
from tests.formats.exports import (
    assert_is_the_antenna,
    cut_reads_the_same_or_is_refused,
    cuts_csv,
    nsi,
    parsed,
)

TEXT = nsi()
BEAM = "1       2.6000000  GHz  Phi axis\n"


@given(
    theta=st.tuples(st.sampled_from([-180, -60]), st.sampled_from([60, 180]), st.integers(2, 13)),
    phi=st.tuples(st.sampled_from([-90, 0]), st.sampled_from([90, 180]), st.integers(2, 7)),
    phi_fastest=st.booleans(),
)
def test_any_grid_gives_the_antenna_with_no_jump_at_the_pole(theta, phi, phi_fastest):
    field = parsed(parse_nsi, nsi(theta, phi, phi_fastest))
    assert (field.frequencies.tolist(), field.range_removed) == ([2.6e9], True)
    assert_is_the_antenna(field, 2e-4)


def test_a_file_is_recognised_by_its_content(tmp_path):
    (tmp_path / "horn.txt").write_text(TEXT.replace("\n", "\r\n"), newline="")
    assert len(read_field(tmp_path / "horn.txt")) == 45
    assert not is_nsi(cuts_csv([10], [20]))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Th-Phi", "Az/El", ":10: the coordinate system is Az/El"),
        ("L2 Eth-Eph", "L3", ":10: the polarisation basis is L3"),
        ("Linear", "RHCP", ":1: the principal polarisation is RHCP"),
        ("Far-field amplitude", "Near-field amplitude", ":1: the quantity is Near-field"),
        ("Tau = 0.000", "Tau = 90.000", ":1: Tau is 90.000 deg"),
        ("rotation= 0.000", "rotation= 5.000", ":9: Plot rotation is 5.000"),
        (BEAM, BEAM * 2, ":12: several beams"),
        (BEAM, "", "does not state a beam's frequency"),
        ("#pts = 9 ", "#pts = 9000000000 ", ":63: the header promises 9000000000 x 5"),
        ("Stop = 90.000", "Stop = 80.000", ":28: the header's grid has theta -180 and phi -47.5"),
        ("Amp  Phase  X", "Real  Imag  X", ":65: expected the columns"),
        (TEXT, TEXT * 2, ":128: a third table"),
        (TEXT, TEXT[: TEXT.rindex("Theta")], ":64: the file ends without an X-pol table"),
    ],
    ids=range(13),
)
def test_what_cannot_be_read_is_refused_by_name(old, new, message):
    with pytest.raises(InputError, match=message):
        parsed(parse_nsi, TEXT.replace(old, new))


def test_another_frequency_is_refused():
    with pytest.raises(InputError, match=r":12: the beam is at 2\.6 GHz, not 3"):
        parsed(parse_nsi, TEXT, frequency=3e9)


def test_a_cut_at_any_byte_is_refused_or_reads_the_same():
    text = nsi((-60, 60, 3), (0, 90, 2))
    assert all(cut_reads_the_same_or_is_refused(parse_nsi, text, n) for n in range(len(text)))


def test_the_measured_horn_has_its_directivity_and_agrees_with_itself(reference_data):
    field = read_field(reference_data / "cst-feko-nsi" / "NFSscan_th360ph180.txt")
    vectors = field.cartesian()[0]
    assert np.abs(vectors - vectors[field.directions.first_occurrence()]).max() < 1e-3
    field = field.merge_repeats()
    power = np.linalg.norm(field.values[0], axis=-1) ** 2
    mean = np.average(power, weights=solid_angles(field.directions))
    assert field.frequencies.tolist() == [18e9]
    assert 10 * np.log10(power.max() / mean) == pytest.approx(18.60, abs=0.05)
