"""Exact transcripts of the other dialects, with replies in the form that their sources give."""

import io
import struct
import sys
from importlib.metadata import EntryPoint, EntryPoints

import pytest

from drivers import registry
from drivers.errors import DriverError, LinkError
from drivers.positioner.ets_lindgren import EtsLindgren
from drivers.positioner.innco import Innco
from drivers.positioner.manual import Manual
from drivers.positioner.maturo import Maturo
from drivers.protocols import Sweep
from drivers.switch.mini_circuits import MiniCircuits
from drivers.transport import Connection, open_link
from drivers.vna.copper_mountain import CopperMountain
from drivers.vna.keysight_ena import KeysightEna
from drivers.vna.rohde_schwarz import RohdeSchwarz
from tests.bench import axes_for
from tests.drivers.transcript import awaited, checked, transcript


def settings(text):
    return checked(*text.encode().split(b"|"))


def said(*pairs):
    return [(f"{command}\n".encode(), reply.encode()) for command, reply in pairs]


def block(*numbers):
    return b"#8%08d" % (8 * len(numbers)) + struct.pack(f"<{len(numbers)}d", *numbers) + b"\n"


def measured(driver, sweep, script):
    with transcript(*script) as link:
        vna = driver(link)
        vna.configure(sweep)
        return vna.measure().tolist()


READ_BACK = said(("SOUR1:POW?", "-5\n"), ("SENS1:BWID?", "+1.00000000000E+002\n"))
ENA_START = (
    "*CLS|CALC1:PAR:COUN 1|CALC1:PAR1:DEF S21|CALC1:PAR1:SEL|"
    "TRIG:SOUR BUS|INIT1:CONT ON|TRIG:SEQ:AVER ON|"
)


def test_ena_measures_one_frequency_as_a_zero_span():
    script = [
        *settings(
            ENA_START + "FORM:DATA REAL|FORM:BORD SWAP|SENS1:AVER:COUN 1|SENS1:AVER OFF|"
            "SENS1:SWE:TYPE LIN|SENS1:FREQ:STAR 1000000000|SENS1:FREQ:STOP 1000000000|"
            "SENS1:SWE:POIN 2|SENS1:BWID 100|SOUR1:POW -5"
        ),
        (b"SENS1:FREQ:DATA?\n", block(1e9, 1e9)),
        *READ_BACK,
        (b"SENS1:SWE:TIME?\n", b"+2.00000000000E-002\n"),
        *checked(b"OUTP ON"),
        *awaited(b"TRIG:SING"),
        (b"CALC1:PAR1:SEL;:CALC1:DATA:SDAT?\n", block(1, 2, 3, 4)),
    ]
    assert measured(KeysightEna, Sweep((1e9,), 100, -5), script) == [[1 + 2j]]


def test_copper_mountain_sweeps_a_list_and_reads_text():
    script = [
        *settings(
            ENA_START + "FORM:DATA ASC|SENS1:AVER:COUN 4|SENS1:AVER ON|"
            "SENS1:SEGM:DATA 5,0,0,0,0,0,3,1000000000,1000000000,1,2000000000,2000000000,1,"
            "4000000000,4000000000,1|SENS1:SWE:TYPE SEGM|SENS1:BWID 100|SOUR1:POW -5"
        ),
        (b"SENS1:FREQ:DATA?\n", b"1e+09,2e+09,4e+09\n"),
        *READ_BACK,
        *checked(b"OUTP ON"),
        *awaited(b"TRIG:SING"),
        (b"SENS1:DATA:CORR? S21\n", b"1,2,3,4,5,-6E-1\n"),
    ]
    assert measured(CopperMountain, Sweep((1e9, 2e9, 4e9), 100, -5, 4), script) == [
        [1 + 2j, 3 + 4j, 5 - 0.6j]
    ]


def test_rohde_schwarz_clears_the_average_and_triggers_each_sweep():
    script = [
        *settings(
            "*CLS|CALC:PAR:DEL:ALL|CALC1:PAR:SDEF 'chamber0','S12'|CALC1:PAR:SEL 'chamber0'|"
            "INIT1:CONT OFF|TRIG:SOUR IMM|SENS1:SWE:COUN 1|FORM REAL,64|FORM:BORD SWAP|"
            "SENS1:AVER:COUN 2|"
            "SENS1:AVER ON|SENS1:SWE:TYPE POIN|SENS1:FREQ:CW 1000000000|SENS1:SWE:POIN 1|"
            "SENS1:BWID 100|SOUR1:POW -5"
        ),
        (b"CALC1:DATA:STIM?\n", block(1e9)),
        *READ_BACK,
        (b"SENS1:SWE:TIME?\n", b"0.01\n"),
        *checked(b"OUTP ON"),
        *awaited(b"SENS1:AVER:CLE"),
        *2 * awaited(b"INIT1:IMM"),
        (b"CALC1:PAR:SEL 'chamber0';:CALC1:DATA? SDAT\n", block(1, 2)),
    ]
    assert measured(RohdeSchwarz, Sweep((1e9,), 100, -5, 2, ("S12",)), script) == [[1 + 2j]]


@pytest.mark.parametrize(
    ("model", "channel", "command"),
    [
        ("RC-2SP6T-A12", "B6", "SP6TB:STATE:6"),
        ("RC-1SP4T-A18", "A3", "SP4TA:STATE:3"),
        ("RC-4SPDT-A18", "D2", "SETD=1"),
    ],
)
def test_mini_circuits_speaks_as_its_model_does(model, channel, command):
    script = [
        (b"MN?\r\n", f"\r\nMN={model}\n\r".encode()),
        (f"{command}\r\n".encode(), b"\r\n1\n\r"),
    ]
    with transcript(*script, greeting=b"\n") as link:
        switch = MiniCircuits(link)
        for _ in range(2):
            switch.select([channel])


def move_azimuth(driver, name, script):
    axis = axes_for(name)[0]
    with transcript(*said(*script)) as link:
        controller = driver(link)
        controller.prepare([axis])
        controller.move({axis: 12.5})


def test_maturo_is_not_fooled_by_a_busy_flag_that_rises_late():
    steps = [("ST", ""), ("BU", "    0\n"), ("CP", "  0.0\n"), ("LD 12.5 DG NP GO", "")]
    steps += [
        ("BU", "    0\n"),
        ("CP", "  0.0\n"),
        ("BU", "    1\n"),
        ("BU", "    0\n"),
        ("CP", " 12.5\n"),
    ]
    move_azimuth(Maturo, "maturo", [pair for step in steps for pair in (("LD 1 DV", ""), step)])


def test_innco_reads_a_reply_to_everything_and_reports_an_error():
    select = ("LD DT1 DV", "DT1\n")
    script = [("ST", "1\n"), select, ("BU", "0\n"), select, ("CP", "0.0\n"), select]
    arrive = [
        ("LD 12.5 DG NP", "1\n"),
        ("GO", "1\n"),
        select,
        ("BU", "0\n"),
        select,
        ("CP", "12.5\n"),
    ]
    move_azimuth(Innco, "innco", script + arrive)
    with pytest.raises(DriverError, match="E - V"):
        move_azimuth(Innco, "innco", [*script, ("LD 12.5 DG NP", "E - V\n")])
    with pytest.raises(LinkError, match="unexpected reply 'DT2'"):
        move_azimuth(Innco, "innco", [("ST", "1\n"), ("LD DT1 DV", "DT2\n")])


def test_ets_lindgren_names_the_direction_and_explains_its_fault_bits():
    def poll(position, errors=0):
        return [("1AERR?", f"{errors}\n"), ("1ACP?", f"{position}\n")]

    script = [
        ("1AST", "OK\n"),
        *poll(20, 32),
        *poll(20),
        ("1ACP?", "20.0\n"),
        ("1ASKN 12.5", "OK\n"),
    ]
    move_azimuth(
        EtsLindgren, "ets_lindgren", [*script, *poll(12.5), *poll(12.5), ("1ACP?", "12.5\n")]
    )
    with pytest.raises(DriverError, match="azimuth: the motor has stalled"):
        move_azimuth(EtsLindgren, "ets_lindgren", [*script, ("1AERR?", "4\n")])


def test_the_operator_is_prompted_until_they_confirm_or_their_input_ends(monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", io.StringIO("what?\n\n"))
    manual, axes = Manual(open_link(Connection("positioner", "console"))), axes_for("manual")
    manual.prepare(axes)
    manual.move(dict(zip(axes, (30, 7.5), strict=True)))
    assert list(manual.position().values()) == [30, 7.5]
    assert capsys.readouterr().err.splitlines() == [
        "Set azimuth to 30 deg and elevation to 7.5 deg. Then leave the chamber and press Enter.",
        "Press Enter alone to confirm, or Ctrl-C to stop.",
    ]
    with pytest.raises(LinkError, match="input has ended"):
        manual.move({axes[0]: 40})


def test_another_package_adds_a_driver_through_an_entry_point(monkeypatch):
    offered = EntryPoints(
        [EntryPoint("acme", "drivers.positioner.maturo:Maturo", "chamber.positioner")]
    )
    monkeypatch.setattr(registry, "entry_points", offered.select)
    assert "acme" in registry.driver_names("positioner")
    assert "acme" not in registry.driver_names("vna")
    assert registry.driver_class("positioner", "acme") is Maturo
