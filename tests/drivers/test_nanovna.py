"""Both NanoVNA protocols: exact transcripts, and what their firmware versions differ in."""

import struct
from contextlib import contextmanager

import numpy as np
import pytest

from drivers.errors import DriverError, LinkError
from drivers.protocols import Sweep
from drivers.registry import driver_class
from drivers.vna.nanovna import NanoVna
from drivers.vna.nanovna_v2 import NanoVnaV2
from tests.bench import link_to, make_bench
from tests.drivers.transcript import transcript

SWEEP = Sweep((1e9, 1.1e9), 1e3, -10)


@contextmanager
def on_bench(name):
    with make_bench(vna=name) as bench:
        yield bench, bench.twins["vna"], driver_class("vna", name)(link_to(bench, "vna"))


def shell(command, *lines):
    reply = "".join(f"{line}\r\n" for line in (command, *lines)) + "ch> "
    return f"{command}\r".encode(), reply.encode()


def test_the_shell_transcript():
    script = (
        shell(""),
        shell("info", "Board: NanoVNA-H 4", "Licensed under GPL.", "Version: 1.2.40 [p:401]"),
        shell("bandwidth 0", "bandwidth 0 (4000Hz)"),
        shell("bandwidth 12", "bandwidth 12 (307Hz)"),
        shell("scan 100000000 200000000 2 61", "100000000 0.5 -0.25 ", "200000000 0.125 0.0 "),
        shell("scan 900000000 900000000 2 61", "900000000 0.25 1.0 ", "900000000 0.75 1.0 "),
        shell("freq 50000"),
    )
    rest_of_an_old_scan = b"0.1 0.2 \r\nch> \r\nNanoVNA Shell\r\nch> "
    with transcript(*script, greeting=rest_of_an_old_scan) as link:
        vna = NanoVna(link)
        assert vna.identify() == "NanoVNA-H 4, Version: 1.2.40 [p:401]"
        vna.configure(Sweep((1e8, 2e8, 9e8), 300, -10))
        assert vna.measure().tolist() == [[0.5 - 0.25j, 0.125, 0.5 + 1j]]
        vna.rf_off()
    assert vna.warnings == [
        "The NanoVNA cannot set its power in dBm, so sweep.power has no effect.",
        "The NanoVNA cannot turn RF off. After a run, its source is left at 50 kHz.",
        "The VNA's IF bandwidth is 307.692 Hz, not 300 Hz.",
    ]


def test_a_firmware_without_the_commands_is_named():
    script = shell("bandwidth 0", "bandwidth?")
    with transcript(script) as link, pytest.raises(DriverError, match="install NanoVNA-D"):
        NanoVna(link).configure(SWEEP)


def test_a_tinysa_has_the_same_shell_and_is_refused():
    script = shell(""), shell("info", "tinySA v0.3")
    with transcript(*script) as link, pytest.raises(DriverError, match="not a NanoVNA"):
        NanoVna(link).identify()


def test_the_original_firmware_takes_the_nearest_of_its_bandwidths():
    with on_bench("nanovna") as (_, twin, vna):
        twin.original_firmware = True
        vna.configure(Sweep((1e9, 2e9), 200, -10))
        assert vna.measure().tolist() == [[1, 2]]
        assert twin.bandwidth == 300
        assert "300 Hz, not 200 Hz" in vna.warnings[2]
        assert "Above 1.5 GHz" in vna.warnings[3]


def test_a_calibration_that_was_left_on_is_not_applied():
    with on_bench("nanovna") as (_, twin, vna):
        twin.calibration = 2j
        vna.configure(SWEEP)
        assert vna.measure().tolist() == [[1, 1.1]]


SYNCHRONISE = (bytes(8) + b"\r" * 8, b"2" * 8), (b"\x10\xf0", b"\x02")
ASK_VERSION = bytes.fromhex("10f0 10f1 10f2 10f3 10f4")
SET_UP = bytes.fromhex("202600 21220100"), b""
RESTART = bytes.fromhex("2300 00ca9a3b00000000 2310 00e1f50500000000 2120 0200 203000 183002")
LITEVNA = (*SYNCHRONISE, (ASK_VERSION, bytes([2, 1, 2, 2, 2])))


def record(index, transmitted):
    """The reference is 1000j."""
    return struct.pack("<6iH6x", 0, 1000, 7, 7, 0, transmitted, index)


def test_the_binary_transcript():
    park = bytes.fromhex("2300 50c3000000000000 2310 0000000000000000 2120 0200 203000")
    script = (
        *LITEVNA,
        *LITEVNA,
        SET_UP,
        (RESTART, record(0, 500) + record(1, -250)),
        (park, b""),
        *SYNCHRONISE,
    )
    with transcript(*script, greeting=record(5, 1)[9:] + b"2", binary=True) as link:
        vna = NanoVnaV2(link)
        assert vna.identify() == "LiteVNA, hardware 2, firmware 2.2"
        vna.configure(SWEEP)
        assert vna.measure().tolist() == [[0.5, -0.25]]
        vna.rf_off()
    assert [text.split(",")[0].split(".")[0] for text in vna.warnings] == [
        "The NanoVNA cannot set its power in dBm",
        "The NanoVNA cannot turn RF off",
        "The NanoVNA V2 cannot set its IF bandwidth",
    ]


def test_a_sweep_that_has_lost_a_point_is_not_returned():
    script = *LITEVNA, SET_UP, (RESTART, record(1, 500) + record(1, 500))
    with transcript(*script, binary=True) as link:
        vna = NanoVnaV2(link)
        vna.configure(SWEEP)
        with pytest.raises(LinkError, match="missing"):
            vna.measure()


@pytest.mark.parametrize("frequencies", [(1e9,), (1e9, 1.5e9, 2e9)], ids=len)
@pytest.mark.parametrize("points_later", [0.7, 1.7, 2.7])
def test_a_point_from_before_the_restart_is_dropped(frequencies, points_later):
    with on_bench("nanovna_v2") as (bench, twin, vna):
        twin.finishes_point = True
        vna.configure(Sweep(frequencies, 1e3, -10))
        vna.measure()
        bench.clock.sleep(0.028 * points_later)
        bench.twins["switch"].receive(b"ROUT:CLOS (@1102)\n")
        np.testing.assert_allclose(vna.measure(), [2j * np.array(frequencies) / 1e9], 1e-8)


@pytest.mark.parametrize(
    ("version", "frequency", "cause"),
    [
        ((2, 1, 3), 3.1e9, "0.05 to 3000 MHz"),
        ((4, 1, 3), 4.5e9, "to 4400 MHz"),
        ((2, 2, 2), 6.4e9, "to 6300 MHz"),
        ((2, 1, 1), 1e9, "first point"),
        ((2, 255, 1), 1e9, "waiting for new firmware"),
    ],
)
def test_the_limits_follow_the_model_and_its_firmware(version, frequency, cause):
    with on_bench("nanovna_v2") as (_, twin, vna):
        twin.registers[0xF2:0xF5] = version
        with pytest.raises(DriverError, match=cause):
            vna.configure(Sweep((frequency,), 1e3, -10))
