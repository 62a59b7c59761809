import pickle

import numpy as np
import pytest

from chamber.errors import InputError
from chamber.formats.gain_csv import read_gain_table
from chamber.formats.touchstone import read_reflection

WANTED = np.array([2e9, 2.25e9, 3e9])
VERSION_2 = "[Version] 2.0\n# GHz S RI R 50\n[Number of Ports] 1\n[Number of Frequencies] 2\n"


@pytest.fixture
def saved(tmp_path):
    def save(text, name="gain.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "frequency_hz,gain_dbi\n2e9,10\n3e9,12\n",
        "Gain against frequency\r\nFreq (GHz), Gain (dBi)\r\n3, 12\r\n2, 10\r\n",
        "Frequency [MHz];Gain [dB];Realized gain [dB]\n2000;11;10,0\n3000;13;12,0\n",
        "gain_db\tf/kHz\n10\t2e6\n12\t3e6",
        "frequency gain_dbi\n2e9 10\n3e9 12\n",
    ],
)
def test_gain_is_interpolated_in_decibels(saved, text, encoding):
    gains = read_gain_table(saved(text, encoding=encoding), WANTED)
    np.testing.assert_allclose(gains, [10, 10.5, 12])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("frequency,gain_dbi\n2,10\n3,12\n", ":2: frequency is 2.*unit"),
        ("frequency_ghz,gain_dbi\n2e9,10\n3e9,12\n", ":2: .*unit"),
        ("frequency_ghz,gain_dbi\n2,10\n3,12\n2,11\n", ":4: 2 GHz is repeated from line 2"),
        ("frequency_ghz,Gain (linear)\n2,10\n3,16\n", ":1: .*gain in dBi"),
        ("frequency_ghz,Gain (dBd)\n2,10\n3,16\n", ":1: .*gain in dBi"),
        ("frequency_ghz,gain\n2,10\n3,16\n", ":1: .*gain in dBi"),
        ("frequency_ghz,gain_dbi\n2,10\n3,160\n", ":3: gain_dbi is 160"),
        ("frequency_ghz,gain_dbi,gain_db\n2,1,2\n3,1,2\n", ":1: .*both gains"),
        ("frequency_ghz,gain_dbi\n2,10\n2.9,12\n", "covers 2 to 2.9 GHz, but 3 GHz"),
        ("Freq (MHz),Gain (dBi)\n", ":1: it has one line"),
        ("2,10\n3,12\n", ":1: found no header"),
    ],
)
def test_a_doubtful_gain_table_is_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_gain_table(saved(text), WANTED)


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.s1p", "# GHz S RI R 50\n2 0.1 0\n3 0.1 0.4\n", [0.1, 0.1 + 0.1j, 0.1 + 0.4j]),
        ("A.S1P", "! 23 °C\r\n# MHz S DB R 50\r\n2000 -20 90 ! low\r\n3000 -20 90", 0.1j),
        ("a.s1p", "# Hz S MA R 75\n2e9 0 0\n3e9 0 0\n", (75 - 50) / (75 + 50)),
        ("a.s1p", "# GHz S MA R 50\n1 1.01 0\n2 0.3 0\n3 0.3 0\n", 0.3),
        ("a.s2p", "# GHz S RI R 50\n2 .3 0 .5 0 .5 0 .1 0\n3 .3 0 .5 0 .5 0 .1 0\n", 0.3),
        ("a.ts", VERSION_2 + "[Reference] 75\n[Network Data]\n2 0 0\n3 0 0\n[End]\n", 0.2),
    ],
)
def test_reflection_is_read_against_50_ohm(saved, name, text, expected):
    reflection = read_reflection(saved(text, name, "cp1252"), WANTED)
    np.testing.assert_allclose(reflection, expected, atol=1e-9)


def test_a_feed_line_does_not_cut_the_magnitude_between_rows(saved):
    rows = "".join(f"{f:.1f} 0.5 {-360 * 3 * f:.1f}\n" for f in np.linspace(2, 3, 11))
    reflection = read_reflection(saved("# GHz S MA R 50\n" + rows, "a.s1p"), WANTED)
    np.testing.assert_allclose(reflection, 0.5 * np.exp(-2j * np.pi * WANTED * 3e-9), atol=1e-9)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.s1p", "# GHz S MA R 50\n2 -15 0\n3 -12 0\n", r"\|S11\| is 15 at 2 GHz"),
        ("a.s1p", "# GHz S RI R 50\n2 0.1 0\n3 0.1", ":3: 2 values.*cut short"),
        ("a.s1p", "# GHz S MA R 50\n1 .1 10.5\n2 .1 11.5\n2.5 .1 12.5\n3 .1 1", ":5: .*cut short"),
        ("a.s2p", "# GHz S RI R 50\n2 .3 0 .5 0 .5 0 .1 0\n3 .3 0 .5\n", "cut short"),
        ("a.ts", VERSION_2 + "[Network Data]\n2 0 0\n", "announces 2 frequencies"),
        ("a.s1p", "# GHz S RI R 50\n", "no data"),
        ("a.s1p", "# GHz S RI R 50\n2 0,1 0\n3 0,1 0\n", ":2: '0,1' is not a number"),
        ("a.s1p", "# GHz S RI R 50\n2 nan 0\n3 0 0\n", ":2: 'nan' is not a number"),
        ("a.s1p", "2 0.1 0\n3 0.1 0\n", "no option line"),
        ("a.s1p", "# GHz S XY R 50\n2 0.1 0\n3 0.1 0\n", "malformed"),
        ("a.s1p", "# GHz S RI R 0\n2 0.1 0\n3 0.1 0\n", "impedance is not positive"),
        ("a.s1p", "# GHz Y RI R 50\n2 1 0\n3 1 0\n", "Y parameters"),
        ("a.s1p", "# GHz S RI R 50\n2 0 0\n2 0 0\n3 0 0\n", "each frequency once"),
        ("a.s1p", "# GHz S RI R 50\n2.1 0 0\n3 0 0\n", "covers 2.1 to 3 GHz, but 2 GHz"),
        ("a.csv", "# GHz S RI R 50\n2 0 0\n3 0 0\n", "expected .s1p"),
    ],
)
def test_a_doubtful_touchstone_file_is_refused(saved, name, text, message):
    with pytest.raises(InputError, match=message):
        read_reflection(saved(text, name), WANTED)


def test_a_pickle_is_never_loaded(saved, tmp_path):
    class Marker:
        def __reduce__(self):
            return (tmp_path / "loaded").touch, ()

    with pytest.raises(InputError):
        read_reflection(saved(pickle.dumps(Marker(), 0).decode(), "a.s1p"), WANTED)
    assert not (tmp_path / "loaded").exists()
