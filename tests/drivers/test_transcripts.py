"""Exactly what each driver sends, and what it makes of scripted replies."""

import struct

import pytest

from drivers.errors import DriverError, LinkError
from drivers.positioner.grbl import Grbl
from drivers.positioner.positioner import Positioner
from drivers.protocols import Sweep
from drivers.switch.keysight_34980a import Keysight34980A
from drivers.vna.keysight_pna import KeysightPna
from tests.bench import AXES
from tests.drivers.transcript import NO_ERROR, awaited, checked, transcript

NEWLINES = struct.unpack("<d", b"\n\n\n\n\n\n\xf0?")[0]
PNA_SETUP = [
    *checked(
        b"*CLS",
        b"CALC:PAR:DEL:ALL",
        b"CALC1:PAR:EXT 'chamber0',S21",
        b"CALC1:PAR:SEL 'chamber0'",
        b"SENS1:SWE:MODE HOLD",
        b"TRIG:SOUR IMM",
        b"SENS1:AVER:MODE POIN",
        b"FORM REAL,64",
        b"FORM:BORD SWAP",
        b"SENS1:AVER:COUN 1",
        b"SENS1:AVER OFF",
        b"SENS1:SWE:TYPE CW",
        b"SENS1:FREQ:CW 2600000000",
        b"SENS1:SWE:POIN 1",
        b"SENS1:SWE:GEN STEP",
        b"SENS1:BWID 1000",
        b"SOUR1:POW -10",
    ),
    (b"CALC1:X?\n", b"#18" + struct.pack("<d", 2.6e9) + b"\n"),
    (b"SOUR1:POW?\n", b"-1.00000000000E+001\n"),
    (b"SENS1:BWID?\n", b"+1.00000000000E+003\n"),
    (b"SENS1:SWE:TIME?\n", b"+1.20000000000E-003\n"),
    *checked(b"OUTP ON"),
]
CW = Sweep((2.6e9,), 1e3, -10)
BANNER = b"\r\nGrbl 1.1h ['$' for help]\r\n"
IDLE = (b"?", b"<Idle|MPos:0.000,0.000,0.000|FS:0.0,0>\r\n")
HELD = (b"?", b"<Hold:0|MPos:0.000,0.000,0.000|FS:0.0,0>\r\n")
GRBL_OPEN = [(b"?!", IDLE[1]), HELD, (b"\x18", BANNER)]
GRBL_SETUP = [*GRBL_OPEN, (b"$$\n", b"$13=0\r\n$110=600.000\r\nok\r\n"), IDLE]
GRBL_MOVE = [IDLE, (b"G21 G90 G94 G53 G1 X30.000 Y40.000 F375.000\n", b"ok\r\n")]


def measure_with(reply, *then):
    script = [
        *PNA_SETUP,
        *awaited(b"SENS1:SWE:MODE SING"),
        (b"CALC1:PAR:SEL 'chamber0';:CALC1:DATA? SDATA\n", reply),
    ]
    with transcript(*script, *then) as link:
        vna = KeysightPna(link)
        vna.configure(CW)
        return vna.measure()[0]


def test_pna_reads_a_block_whose_bytes_are_newlines():
    assert measure_with(b"#216" + struct.pack("<2d", NEWLINES, -2) + b"\n").tolist() == [
        NEWLINES - 2j
    ]


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (b"#216" + bytes(9), "no reply"),
        (b"#18" + bytes(8) + b"\n", "not 16"),
        (b"+1.0,+2.0\n", "unexpected reply"),
        (b"#216" + struct.pack("<2d", 9.91e37, 0) + b"\n", "not measured"),
        (b"#216" + struct.pack("<2d", 0, float("nan")) + b"\n", "not finite"),
    ],
)
def test_pna_returns_no_bad_sweep(reply, message):
    with pytest.raises(LinkError, match=message):
        measure_with(reply)


@pytest.mark.parametrize("queue", [b"", NO_ERROR, b"#216" + bytes(16) + b"\n"])
def test_pna_blames_the_link_for_silence_that_the_error_queue_does_not_explain(queue):
    with pytest.raises(LinkError, match=r"no reply to .*CALC1:DATA"):
        measure_with(b"", (b"SYST:ERR?\n", queue))


@pytest.mark.parametrize(
    ("frequencies", "commands"),
    [
        ((1e9, 1.5e9, 2e9), "SWE:TYPE LIN|FREQ:STAR 1000000000|FREQ:STOP 2000000000|SWE:POIN 3"),
        (
            (1e9, 2e9, 4e9),
            "SEGM:DEL:ALL|"
            + "".join(
                f"SEGM{n}:ADD|SEGM{n}:SWE:POIN 1|SEGM{n}:FREQ:STOP {ghz}000000000|"
                f"SEGM{n}:FREQ:STAR {ghz}000000000|SEGM{n}:STAT ON|"
                for n, ghz in enumerate("124", 1)
            )
            + "SWE:TYPE SEGM",
        ),
    ],
    ids=["linear", "segments"],
)
def test_pna_sweeps_an_even_grid_linearly_and_a_list_by_segments(frequencies, commands):
    script = [
        *PNA_SETUP[:22],
        *checked(*(b"SENS1:" + command.encode() for command in commands.split("|"))),
        *PNA_SETUP[28:34],
        (b"CALC1:X?\n", b"#224" + struct.pack("<3d", *frequencies) + b"\n"),
        *PNA_SETUP[-5:],
    ]
    with transcript(*script) as link:
        KeysightPna(link).configure(Sweep(frequencies, 1e3, -10))


def test_pna_keeps_rf_off_if_it_has_clipped_the_frequency():
    clipped = (b"CALC1:X?\n", b"#18" + struct.pack("<d", 2e9) + b"\n")
    with (
        transcript(*PNA_SETUP[:-6], clipped) as link,
        pytest.raises(DriverError, match="sweeps 2 GHz"),
    ):
        KeysightPna(link).configure(CW)


def test_no_text_can_add_a_command():
    with transcript() as link:
        with pytest.raises(DriverError, match="not an S-parameter"):
            KeysightPna(link).configure(Sweep((1e9,), 1e3, 0, parameters=("S21;*RST",)))
        with pytest.raises(DriverError, match="not one line"):
            link.write("A\n*RST")


def test_34980a_closes_a_path_and_reports_a_refusal():
    refusal = [
        (b"ROUT:CLOS (@8999)\n", b""),
        (b"*OPC?;:SYST:ERR?\n", b'1;+112,"Channel list: channel number out of range"\n'),
        (b"SYST:ERR?\n", NO_ERROR),
    ]
    with transcript(*checked(b"*CLS"), *awaited(b"ROUT:CLOS (@1101,4203)"), *refusal) as link:
        switch = Keysight34980A(link)
        switch.select(["1101", "4203"])
        with pytest.raises(DriverError, match="out of range"):
            switch.select(["8999"])


def test_34980a_sends_only_what_changes_and_everything_after_a_failure():
    script = [
        *checked(b"*CLS"),
        *awaited(b"ROUT:CLOS (@1101,2101)"),
        *awaited(b"ROUT:CLOS (@1102)"),
        (b"ROUT:CLOS (@1103)\n", b""),
        (b"*OPC?;:SYST:ERR?\n", b""),
        *awaited(b"ROUT:CLOS (@1102,2101)"),
    ]
    with transcript(*script) as link:
        switch = Keysight34980A(link)
        for path in (["1101", "2101"], ["1102", "2101"], ["1102", "2101"]):
            switch.select(path)
        with pytest.raises(LinkError, match="no reply"):
            switch.select(["1103", "2101"])
        switch.select(["1102", "2101"])


def test_34980a_refuses_a_path_through_two_channels_of_one_bank():
    with transcript(*checked(b"*CLS")) as link, pytest.raises(DriverError, match="one bank"):
        Keysight34980A(link).select(["1101", "1102"])


def move_grbl(*script):
    with transcript(*GRBL_SETUP, *GRBL_MOVE, *script, greeting=BANNER) as link:
        grbl = Grbl(link)
        grbl.prepare(AXES)
        grbl.move(dict(zip(AXES, (30, 40), strict=True)))
        return list(grbl.position().values())


def test_grbl_waits_on_a_dwell_and_converts_work_coordinates():
    assert move_grbl(
        (b"G4 P0.01\n", b"ok\r\n"),
        (b"?", b"<Idle|WPos:29.000,42.000,0.000|FS:0,0>\r\n"),
        (b"?", b"<Idle|WPos:29.000,42.000,0.000|FS:0,0|WCO:1.000,-2.000,0.000>\r\n"),
    ) == [30, 40]


@pytest.mark.parametrize(
    ("reply", "message"),
    [(b"ALARM:1\r\n", "limit switch"), (BANNER, "position is lost")],
)
def test_grbl_notices_what_cuts_a_move_short(reply, message):
    with pytest.raises(DriverError, match=message):
        move_grbl((b"G4 P0.01\n", reply))


@pytest.mark.parametrize("target", [{"azimuth": 10, "elevation": 91}, {"azimuth": 10, "roll": 0}])
def test_a_bad_target_is_refused_before_any_byte_is_sent(target):
    with transcript(*GRBL_SETUP, greeting=BANNER) as link:
        grbl = Grbl(link)
        grbl.prepare(AXES)
        with pytest.raises(DriverError, match=r"will not move elevation|no axis 'roll'"):
            Positioner(grbl, AXES, link.clock, 0, 0.01).move_to(target)


@pytest.mark.parametrize(
    ("report", "message"),
    [
        (b"<Idle|MPos:29.900,40.000,0.000|FS:0,0>\r\n", "azimuth stopped at 29.9 deg"),
        (b"<Run|MPos:30.000,40.000,0.000|FS:0,0>\r\n", "Run, not Idle"),
        (b"<Idle|MPos:30.000,nan,0.000|FS:0,0>\r\n", "unexpected reply"),
    ],
)
def test_a_move_is_believed_only_when_its_position_reads_back(report, message):
    script = [*GRBL_SETUP, IDLE, *GRBL_MOVE, (b"G4 P0.01\n", b"ok\r\n"), (b"?", report)]
    with transcript(*script, greeting=BANNER) as link:
        grbl = Grbl(link)
        grbl.prepare(AXES)
        with pytest.raises(DriverError, match=message):
            Positioner(grbl, AXES, link.clock, 0, 0.01).move_to({"azimuth": 30, "elevation": 40})


@pytest.mark.parametrize(
    ("state", "message"),
    [(b"Hold:1", "feed hold"), (b"Door:2", "door interlock"), (b"Sleep", "sleep")],
)
def test_grbl_asks_for_its_state_during_a_move_and_ends_at_a_halt(state, message):
    reports = [(b"?", b"<%b|MPos:1.000,0.000,0.000|FS:0,0>\r\n" % s) for s in (b"Run", state)]
    with pytest.raises(DriverError, match=message) as raised:
        move_grbl((b"G4 P0.01\n", b""), *reports)
    assert not isinstance(raised.value, LinkError)


@pytest.mark.parametrize(
    ("states", "resets"),
    [
        ("Run Hold:1 Hold:0", True),
        ("Idle Idle Run Hold:1 Hold:0", True),
        ("Jog Jog Idle Idle Idle", True),
        ("Hold:1 Hold:1 Hold:0", False),
        ("Run Hold:1 Door:2 Door:1", False),
    ],
)
def test_grbl_brakes_before_it_resets_and_leaves_a_hold_that_is_not_its_own(states, resets):
    first, *later = (f"<{s}|MPos:1.000,0.000,0.000|FS:0,0>\r\n".encode() for s in states.split())
    script = [(b"?!", first), *((b"?", report) for report in later), *[(b"\x18", BANNER)] * resets]
    with transcript(*GRBL_OPEN, *script, greeting=BANNER) as link:
        Grbl(link).stop()
