"""HP 8753 and 8720: an exact transcript, the limits of a list sweep, and the older models."""

import struct
from dataclasses import replace

import numpy as np
import pytest

from drivers.errors import DriverError
from drivers.protocols import Sweep
from drivers.vna.hp_8753 import Hp8720, Hp8753
from tests.bench import link_to, make_bench
from tests.drivers.transcript import transcript

CW = Sweep((1e9,), 1e3, -10)
NO_ERRORS = b"OUTPERRO;\n", b'  0.000000000000000E+00,"NO ERRORS"\n'


def checked(*commands):
    return [step for c in commands for step in ((c.encode() + b"\n", b""), NO_ERRORS)]


@pytest.mark.parametrize(
    ("driver", "model", "stepping"),
    [(Hp8753, b"8753ES", ["EDITLIST;LISTTYPELSTP;"]), (Hp8720, b"8722D", [])],
)
def test_the_transcript(driver, model, stepping):
    limits = b"".join(b"%24.15E,-1.0E+00,0.0E+00,0.0E+00\n" % f for f in (1e8, 2e8, 9e8))
    newline = struct.unpack(">f", b"\x3f\n\n\n")[0]
    script = (
        (b"OUTPIDEN;\n", b"HEWLETT PACKARD,%s,0,7.74\n" % model),
        (b"OUTPERRO;\n", b'33,"SYNTAX ERROR"\n'),
        NO_ERRORS,
        *checked(
            "HOLD;CHAN1;DUACOFF;EXTTOFF;FORM2;",
            "S21;",
            "EDITLIST;CLEL;",
            *stepping,
            "EDITLIST;",
            "SADD;STAR 100000000;STOP 200000000;POIN 2;SDON;",
            "SADD;STAR 900000000;STOP 900000000;POIN 1;SDON;",
            "EDITDONE;LISFREQ;ASEG;",
            "AVERFACT 4;AVEROON;",
            "IFBW 200;",
            "POWE -10.00;",
        ),
        (b"POWE?;\n", b" -1.000000000000000E+01\n"),
        (b"IFBW?;\n", b"  3.000000000000000E+02\n"),
        (b"SWET?;\n", b"  1.000000000000000E-01\n"),
        *checked("SOUPON;"),
        (b"OPC?;SING;\n", b"1\n"),
        (b"OUTPLIML;\n", limits),
        (b"AVERREST;OPC?;NUMG 4;\n", b"1\n"),
        (b"OUTPDATA;\n", b"#A\x00\x18" + struct.pack(">6f", 1, 2, 3, 4, 5, newline)),
        NO_ERRORS,
        *checked("SOUPOFF;"),
    )
    with transcript(*script) as link:
        vna = driver(link)
        vna.identify()
        vna.configure(Sweep((1e8, 2e8, 9e8), 200, -10, averages=4))
        assert vna.measure().tolist() == [[1 + 2j, 3 + 4j, complex(5, newline)]]
        vna.rf_off()
    assert vna.warnings == ["The VNA's IF bandwidth is 300 Hz, not 200 Hz."]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"frequencies": tuple(np.linspace(1e9, 2e9, 1602))}, "at most 1601 frequencies"),
        ({"frequencies": tuple(np.geomspace(1e9, 2e9, 61))}, "30 evenly spaced ranges.* need 31"),
        ({"averages": 1000}, "at most 999"),
        ({"parameters": ("S21", "S11")}, "one S-parameter at a time"),
    ],
)
def test_a_sweep_that_it_cannot_hold_is_refused_before_anything_is_sent(changes, cause):
    with transcript() as link, pytest.raises(DriverError, match=cause):
        Hp8753(link).configure(replace(CW, **changes))


def test_a_frequency_that_needs_a_missing_option_is_refused():
    with make_bench(vna="hp_8753") as bench, pytest.raises(DriverError, match="it sweeps 3 GHz"):
        Hp8753(link_to(bench, "vna")).configure(replace(CW, frequencies=(5e9,)))


def test_the_other_family_is_refused():
    with make_bench(vna="hp_8720") as bench, pytest.raises(DriverError, match="an HP 8720D"):
        Hp8753(link_to(bench, "vna")).identify()


def test_an_old_model_says_that_it_cannot_turn_rf_off_and_lowers_its_power():
    with make_bench(vna="hp_8753") as bench:
        twin, vna = bench.twins["vna"], Hp8753(link_to(bench, "vna"))
        twin.model = "8753C"
        twin.receive(b"EXTTON;\n")
        vna.configure(CW)
        assert vna.measure().tolist() == [[1]]
        vna.rf_off()
        assert twin.power == twin.least_power
        assert "cannot turn RF off" in vna.warnings[0]
