"""The spectrum analysers: against their twins, and exactly what each sends."""

from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

from drivers.errors import DriverError, LinkError
from drivers.receiver.keysight_x_series import KeysightXSeries
from drivers.receiver.protocol import PowerSweep, mean_level
from drivers.receiver.rohde_schwarz_fsv import RohdeSchwarzFsv
from drivers.receiver.tinysa import TinySa
from drivers.registry import BUILT_IN, driver_class
from sim_instruments.bench import Bench
from sim_instruments.chamber import ChamberSetup, Source
from sim_instruments.faults import LINK_FAULTS, Fault
from sim_instruments.mechanics import AxisSetup
from tests.bench import AXES, link_to, uniform_field
from tests.drivers.transcript import awaited, checked, transcript

every_receiver = pytest.mark.parametrize("name", BUILT_IN["receiver"])
scpi = pytest.mark.parametrize("name", ["keysight_x_series", "rohde_schwarz_fsv"])
PEAK = PowerSweep((1e9, 2e9), 100e3, -10, 0.01)
CHANNEL = replace(PEAK, channel_bandwidth=5e6)
both_readings = pytest.mark.parametrize("sweep", [PEAK, CHANNEL], ids=["peak", "channel"])
LEVELS = [-40, -33.979]


@contextmanager
def opened(name, fault=None):
    setup = ChamberSetup(
        sources=(Source(lambda frequencies, points: 0.01 * uniform_field(frequencies, points)),),
        radius=1.0,
        probe_angles=(0.0,),
        paths=(((), (("switch", "1"),)),),
        axes=tuple(AxisSetup(*list(vars(axis).values())[:-1]) for axis in AXES),
        faults=(Fault(fault, "receiver", 1),) if fault else (),
    )
    with Bench(setup, {"receiver": name}) as bench:

        def connect():
            driver = driver_class("receiver", name)(link_to(bench, "receiver"))
            assert "SIMULATED" in driver.identify()
            return driver

        yield bench.twins["receiver"], connect


@every_receiver
@both_readings
def test_a_carrier_is_read_whatever_the_analyser_was_left_in(name, sweep):
    with opened(name) as (twin, connect):
        left = {"unit": "DBUV", "offset": 20, "gain": 7, "trace": "MAXH", "chp_trace": "MAXH"}
        if name == "tinysa":
            left = {"unit": "dBuV", "gain": 7, "calc": "maxh", "mode": "output"}
        twin.state |= {key: value for key, value in left.items() if key in twin.state}
        receiver = connect()
        receiver.configure(replace(sweep, averages=2))
        for _ in range(2):
            np.testing.assert_allclose(receiver.measure(), LEVELS, atol=0.04)


@every_receiver
def test_only_channel_power_holds_all_of_a_modulated_signal(name):
    with opened(name) as (twin, connect):
        twin.signal_bandwidth, receiver = 4e6, connect()
        receiver.configure(CHANNEL)
        np.testing.assert_allclose(receiver.measure(), LEVELS, atol=0.04)
        receiver.configure(PEAK)
        assert receiver.measure()[0] == pytest.approx(-40 + 10 * np.log10(0.1064 / 4), abs=0.04)


@every_receiver
@both_readings
def test_the_settings_are_put_back_over_a_new_link(name, sweep):
    with opened(name) as (twin, connect):
        twin.state["unit"] = "dBuV" if name == "tinysa" else "DBUV"
        before, receiver = dict(twin.state), connect()
        saved = receiver.save(sweep)
        receiver.configure(sweep)
        receiver.measure()
        assert twin.state != before
        connect().restore(saved)
        assert twin.state == before


@every_receiver
def test_a_setting_that_is_refused_does_not_keep_the_others_from_being_restored(name):
    with opened(name) as (twin, connect):
        before, receiver = dict(twin.state), connect()
        saved = receiver.save(PEAK)
        receiver.configure(PEAK)
        with pytest.raises(DriverError, match="nonsense"):
            receiver.restore(["nonsense", *saved])
        assert twin.state == before


@every_receiver
@pytest.mark.parametrize("fault", [*LINK_FAULTS, "queue_error", "not_finite", "not_measured"])
def test_a_fault_gives_no_reading_and_a_new_link_recovers(name, fault):
    with opened(name, fault) as (_, connect):
        receiver = connect()
        receiver.configure(PEAK)
        with pytest.raises(DriverError, match="receiver at"):
            receiver.measure()
        receiver = connect()
        receiver.configure(PEAK)
        np.testing.assert_allclose(receiver.measure(), LEVELS, atol=0.04)


@every_receiver
def test_a_bandwidth_that_is_rounded_is_named(name):
    with opened(name) as (_, connect):
        receiver = connect()
        receiver.configure(replace(PEAK, resolution_bandwidth=290e3))
        assert "300000 Hz, not 290000" in receiver.warnings[0]


@scpi
def test_a_frequency_beyond_the_analyser_is_refused(name):
    with opened(name) as (_, connect), pytest.raises(DriverError, match="out of range"):
        connect().configure(replace(PEAK, frequencies=(1e9, 90e9)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"channel_bandwidth": 20e6}, "widen power.resolution_bandwidth"),
        ({"resolution_bandwidth": 3e6}, "usage: rbw"),
        ({"reference_level": 10}, "at most 6 dBm"),
    ],
)
def test_a_tinysa_refuses_what_it_cannot_do(changes, message):
    with opened("tinysa") as (_, connect), pytest.raises(DriverError, match=message):
        connect().configure(replace(PEAK, **changes))


def test_powers_are_averaged_and_not_decibels():
    assert mean_level([0, -100]) == pytest.approx(-3.0103)


ONE = replace(PEAK, frequencies=(2.44e9,))


def read_backs(bandwidth, level, time):
    replies = {b"FREQ:CENT": b"2.44E+09", bandwidth: b"1E+05", level: b"-10", time: b"0.01"}
    tuned = checked(b"FREQ:CENT 2440000000")
    return tuned + [(header + b"?\n", reply + b"\n") for header, reply in replies.items()]


def lines(text):
    return checked(*(command.strip().encode() for command in text.split(";")))


KEYSIGHT = "INIT:CONT OFF; CAL:AUTO OFF; UNIT:POW DBM; DISP:WIND:TRAC:Y:RLEV:OFFS 0; CORR:SA:GAIN 0"
FSV = "INIT:CONT OFF; SYST:DISP:UPD ON; UNIT:POW DBM; DISP:TRAC:Y:RLEV:OFFS 0; TRIG:SOUR IMM"
FSV_END = "BAND:VID:AUTO ON; INP:ATT:AUTO ON; DISP:TRAC:Y:RLEV -10; BAND 100000; SWE:TIME 0.01"
MARKER = b"CALC:MARK1:MAX;:CALC:MARK1:Y?\n"
SCRIPTS = [
    (
        KeysightXSeries,
        None,
        f"""*CLS; CONF:SAN:NDEF; {KEYSIGHT}; TRIG:SOUR IMM; FREQ:SPAN 1000000; TRAC1:TYPE WRIT;
        DET:TRAC1 POS; BAND:VID:AUTO ON; CALC:MARK1:MODE POS; POW:ATT 10;
        DISP:WIND:TRAC:Y:RLEV -10; BAND 100000; SWE:TIME 0.01""",
        (b"BAND", b"DISP:WIND:TRAC:Y:RLEV", b"SWE:TIME"),
        MARKER,
    ),
    (
        KeysightXSeries,
        5e6,
        f"""*CLS; CONF:CHP:NDEF; {KEYSIGHT}; TRIG:CHP:SOUR IMM; CHP:BAND:INT 5000000;
        CHP:FREQ:SPAN 7500000; TRAC:CHP:TYPE WRIT; CHP:AVER OFF; CHP:DET AVER;
        CHP:BAND:VID:AUTO ON; POW:ATT 10; DISP:CHP:VIEW:WIND:TRAC:Y:RLEV -10; CHP:BAND 100000;
        CHP:SWE:TIME 0.01""",
        (b"CHP:BAND", b"DISP:CHP:VIEW:WIND:TRAC:Y:RLEV", b"CHP:SWE:TIME"),
        b"FETC:CHP:CHP?\n",
    ),
    (
        RohdeSchwarzFsv,
        None,
        f"""*CLS; {FSV}; CALC:MARK1:STAT ON; FREQ:SPAN 1000000; DISP:TRAC1:MODE WRIT; SWE:COUN 1;
        DET POS; {FSV_END}""",
        (b"BAND", b"DISP:TRAC:Y:RLEV", b"SWE:TIME"),
        MARKER,
    ),
    (
        RohdeSchwarzFsv,
        5e6,
        f"""*CLS; CALC:MARK:FUNC:POW:SEL CPOW; {FSV}; POW:ACH:ACP 0; POW:ACH:BWID:CHAN1 5000000;
        FREQ:SPAN 7500000; DISP:TRAC1:MODE WRIT; SWE:COUN 1; DET RMS; {FSV_END}""",
        (b"BAND", b"DISP:TRAC:Y:RLEV", b"SWE:TIME"),
        b"CALC:MARK:FUNC:POW:RES? CPOW\n",
    ),
]


@pytest.mark.parametrize(("driver", "channel", "setup", "headers", "query"), SCRIPTS, ids=range(4))
def test_transcript_of_a_scpi_analyser(driver, channel, setup, headers, query):
    reading = [*awaited(b"INIT:IMM"), (query, b"-3.125E+01\n")]
    failed = [*awaited(b"INIT:IMM"), (query, b"-9.99E+02\n")]
    with transcript(*lines(setup), *read_backs(*headers), *reading, *failed) as link:
        receiver = driver(link)
        receiver.configure(replace(ONE, channel_bandwidth=channel))
        assert receiver.measure() == pytest.approx([-31.25])
        with pytest.raises(LinkError, match="-999 dBm"):
            receiver.measure()


def test_an_x_series_in_another_mode_is_refused():
    with (
        transcript(*checked(b"*CLS"), (b"INST:SEL?\n", b"PNOISE\n")) as link,
        pytest.raises(DriverError, match="choose Spectrum Analyzer"),
    ):
        KeysightXSeries(link).save(ONE)


def test_a_reply_that_would_be_sent_back_as_a_second_command_is_refused():
    with (
        transcript(*checked(b"*CLS"), (b"FREQ:CENT?\n", b"1E9;*RST\n")) as link,
        pytest.raises(LinkError, match="unexpected reply"),
    ):
        RohdeSchwarzFsv(link).save(ONE)


def shell(command, *answer):
    return command + b"\r", b"\r\n".join([command, *answer, b"ch> "])


def test_transcript_of_a_tinysa():
    trace = [b"%d %e 0.000000 " % (2439500000 + 50000 * n, -31.25 - abs(n - 10)) for n in range(21)]
    settings = b"mode low input,pause,trace dBm,calc off,ext_gain 0,attenuate 15,rbw 100"
    with transcript(
        (b"\r", b"left\r\nleft?\r\nch> "),
        shell(b"version", b"tinySA4_v1.4-143-g864bb27", b"HW Version:V0.4.5.1 "),
        *map(shell, settings.split(b",")),
        shell(b"scan 2439500000 2440500000 2 3", trace[0], trace[-1]),
        shell(b"rbw", b"usage: rbw 0.2..850|auto", b"100kHz"),
        shell(b"scan 2439500000 2440500000 21 3", *trace),
    ) as link:
        receiver = TinySa(link)
        receiver.configure(ONE)
        assert receiver.measure() == pytest.approx([-31.25])
