"""The twins against the facts of each protocol, with no driver involved."""

import numpy as np
import pytest

from tests.bench import make_bench

READY = (
    "CALC:PAR:EXT 'a',S21;SEL 'a';:SENS:SWE:TYPE CW;POIN 1;MODE HOLD;"
    ":SENS:FREQ:CW 1 GHz;:SENS:BAND 1000"
)


@pytest.fixture
def bench():
    with make_bench(settle=1.0, switch_settle=0.01) as bench:
        yield bench


def ask(twin, text, wait=60):
    twin.receive(text.encode() + b"\n")
    return twin.transmit(wait)


def reading(bench):
    reply = ask(bench.twins["vna"], "SENS:SWE:MODE SING;*WAI;:CALC:DATA? SDATA")
    return complex(*map(float, reply.split(b",")))


@pytest.mark.parametrize(
    "line", ["SENS1:FREQ:STAR 2e9", "sense:frequency:start 2GHz", ":Sens:Freq:Stop 3e9;star 2e9"]
)
def test_long_short_and_chained_forms_mean_the_same(bench, line):
    vna = bench.twins["vna"]
    assert ask(vna, line + ";:SYST:ERR?") == b'+0,"No error"\n'
    assert vna.span.start == 2e9


@pytest.mark.parametrize(
    ("role", "line", "code"),
    [
        ("vna", "SENS:FREQU:STAR 2e9", -113),
        ("vna", "SENS:FREQ:STAR", -109),
        ("vna", "SENS:FREQ:STAR 1,2", -108),
        ("vna", "SENS:FREQ:STAR 5", -222),
        ("vna", "SENS:SEGM2:ADD", -114),
        ("vna", "CALC:DATA? SDATA", -221),
        ("switch", "ROUT:OPEN (@1101)", -221),
        ("switch", "ROUT:CLOS (@1105)", -222),
    ],
)
def test_a_refused_command_gives_no_reply_and_queues_its_error(bench, role, line, code):
    assert ask(bench.twins[role], line) == b""
    assert ask(bench.twins[role], "SYST:ERR?").startswith(b"%d," % code)


def test_a_block_has_its_header_and_the_byte_order_that_was_set(bench):
    vna = bench.twins["vna"]
    ask(vna, READY + ";:FORM REAL,64;:SENS:SWE:MODE SING;*OPC?")
    assert ask(vna, "CALC:DATA? SDATA") == b"#216" + np.array([1, 0], ">f8").tobytes() + b"\n"
    assert ask(vna, "FORM:BORD SWAP;:CALC:DATA? SDATA")[4:-1] == np.array([1, 0], "<f8").tobytes()


def test_data_fetched_before_the_sweep_ends_are_those_of_the_last_one(bench):
    vna = bench.twins["vna"]
    ask(vna, READY)
    assert reading(bench) == 1
    assert ask(vna, "SENS:FREQ:CW 2e9;:SENS:SWE:MODE SING;:CALC:DATA? SDATA").startswith(b"+1.0")


def test_the_ports_of_a_far_side_probe_follow_the_arch_through_the_pole(bench):
    ask(bench.twins["vna"], READY)
    values = []
    for channel in (1101, 1102, 1103, 1104):
        ask(bench.twins["switch"], f"ROUT:CLOS (@{channel})", wait=0.01)
        values.append(reading(bench))
    assert values == pytest.approx([1, 2j, 3, 2j])  # at (90, 180) deg, E_theta = -3 and E_phi = -2j


def test_a_reading_is_wrong_while_the_relay_bounces_the_table_turns_or_it_rings(bench):
    ask(bench.twins["vna"], READY)
    ask(bench.twins["switch"], "ROUT:CLOS (@1102);*OPC?")
    assert reading(bench) == 0
    assert ask(bench.twins["positioner"], "G1 X90 F600") == b"ok\r\n"
    bench.clock.sleep(5)
    assert reading(bench) == pytest.approx((-1 + 2j) / np.sqrt(2), abs=0.01)
    ask(bench.twins["positioner"], "G4 P0.01")
    assert 1e-4 < abs(reading(bench) + 1) < 0.02
    bench.clock.sleep(1)
    assert reading(bench) == pytest.approx(-1, abs=1e-10)


def test_noise_has_the_stated_rms_and_differs_between_visits():
    with make_bench(noise_rms=lambda f: np.full(len(f), 0.01)) as bench:
        sweeps = [bench.chamber.receive(np.full(4000, 1e9), 0, 0, n, True) - 1 for n in (1, 1, 4)]
    assert [np.std(sweep) for sweep in sweeps] == pytest.approx([0.01, 0.01, 0.005], rel=0.03)
    assert not np.allclose(sweeps[0], sweeps[1])


@pytest.mark.parametrize(
    ("line", "reply"),
    [
        ("G1 X5", b"error:22"),
        ("G2 X5", b"error:20"),
        ("G1 X F5", b"error:2\r"),
        ("G0 X400", b"ALARM:2"),
    ],
)
def test_grbl_refuses_what_the_firmware_refuses(bench, line, reply):
    assert ask(bench.twins["positioner"], line).startswith(reply)


def test_grbl_acknowledges_at_once_and_a_reset_in_motion_locks_it(bench):
    grbl = bench.twins["positioner"]
    assert (ask(grbl, "G0 X90"), bench.clock.now()) == (b"ok\r\n", 0)
    bench.clock.sleep(2)
    grbl.receive(b"?\x18")
    assert grbl.transmit(0) == b"<Run|MPos:15.000,0.000,0.000|FS:0,0>\r\n"
    assert grbl.transmit(0) == b"ALARM:3\r\n"
    assert b"Grbl 1.1" in grbl.transmit(0)
    assert ask(grbl, "G0 X0") == b"error:9\r\n"


def test_grbl_heeds_only_a_reset_while_it_homes(bench):
    grbl = bench.twins["positioner"]
    ask(grbl, "G0 X90")
    ask(grbl, "G4 P0")
    assert ask(grbl, "$H", wait=1) == b""
    grbl.receive(b"!?")
    assert grbl.transmit(1) == b""
    grbl.receive(b"\x18")
    assert grbl.transmit(0) == b"ALARM:6\r\n"
    assert grbl.drives["X"].target == pytest.approx(75)


def test_grbl_is_silent_from_a_limit_alarm_until_it_is_reset(bench):
    grbl = bench.twins["positioner"]
    assert ask(grbl, "G0 X400") + grbl.transmit(0) == b"ALARM:2\r\n[MSG:Reset to continue]\r\n"
    assert ask(grbl, "?$X") == b""
    grbl.receive(b"\x18")
    assert b"to unlock" in grbl.transmit(0)
    assert ask(grbl, "$X") == b"ok\r\n"
