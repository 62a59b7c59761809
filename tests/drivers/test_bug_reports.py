"""Faults that other projects have met on real instruments, each named by its GitHub thread.

Others are tested where they belong:

- nominal-io/instro#156, Nagle's algorithm; pyvisa-py#301, terminators; pyvisa#742, the shared
  resource manager; RsInstrument#14, a hang-up; pyvisa-py#102, newlines in a block: test_sockets.py.
- Qcodes#3054, junk in large blocks; Qcodes#1877 and #7343, slow and averaged sweeps:
  test_conformance.py.
- grbl#1115, motion after "ok"; GrblHoming#30, a missed reset; rohdeschwarz#3, thousands of
  segments: test_transcripts.py.
- SCPI-Instrument-Control#134, a mock that shares its driver's guess: the import contracts.

pyvisa#348, a block with no newline after it, and pyvisa#726, two threads on one resource, do not
apply: every supported analyser ends its blocks, and one thread owns the instruments.
"""

import socket
import subprocess
import sys

import numpy as np
import pytest

from drivers.errors import DriverError, LinkError
from drivers.positioner.grbl import Grbl
from drivers.protocols import Sweep
from drivers.vna.keysight_pna import KeysightPna
from drivers.vna.rohde_schwarz import RohdeSchwarz
from sim_instruments.faults import Fault
from tests.bench import AXES, link_to, make_bench

CW = Sweep((1e9,), 1e3, -10)


def test_a_late_reply_answers_the_next_query_unless_the_link_is_reopened():
    """pyvisa-py#376"""
    with make_bench(faults=(Fault("late_reply", "switch", 1, times=2),)) as bench:
        link = link_to(bench, "switch")
        for reopen, expected in ((False, "+1"), (True, "Agilent")):
            with pytest.raises(LinkError):
                link.query(f"ROUT:CLOS (@110{2 + reopen});*OPC?")
            assert (
                (link_to(bench, "switch") if reopen else link).query("*IDN?").startswith(expected)
            )
            link = link_to(bench, "switch")


def test_connecting_to_a_mute_hislip_server_has_a_deadline():
    """pyvisa-py#428. In a process of its own, since the backend leaks the socket."""
    script = (
        "import sys; from drivers.transport import *; open_link(Connection('vna', sys.argv[1]))"
    )
    with socket.create_server(("127.0.0.1", 0)) as mute:
        address = f"TCPIP0::127.0.0.1::hislip0,{mute.getsockname()[1]}::INSTR"
        done = subprocess.run(
            [sys.executable, "-c", script, address], capture_output=True, text=True, timeout=60
        )
    assert f"LinkError: vna at {address}: cannot connect" in done.stderr


def test_a_query_that_a_cw_sweep_refuses_is_explained_and_not_a_timeout():
    """Qcodes#3151"""
    with make_bench(vna="rohde_schwarz") as bench:
        vna = RohdeSchwarz(link_to(bench, "vna"))
        vna.configure(CW)
        with pytest.raises(DriverError, match="Settings conflict"):
            vna._query_numbers("SENS1:FREQ:STAR?", 1)


def test_whatever_state_the_last_user_left_is_set_again():
    """scikit-rf#976"""
    with make_bench() as bench:
        bench.twins["vna"].receive(
            b"FORM REAL,32;:TRIG:SOUR EXT;:SENS:AVER ON;:OUTP OFF;:NONSENSE\n"
        )
        vna = KeysightPna(link_to(bench, "vna"))
        vna.configure(CW)
        np.testing.assert_allclose(vna.measure(), [[1]])


def test_reopening_a_serial_port_loses_the_position_until_it_is_homed():
    """grbl#160 and pyserial#124"""
    with make_bench() as bench:
        grbl = Grbl(link_to(bench, "positioner"))
        grbl.prepare(AXES)
        grbl.move({AXES[0]: 50})
        grbl = Grbl(link_to(bench, "positioner"))
        grbl.prepare(AXES)
        assert grbl.position_lost
        grbl.home()
        grbl.move({AXES[0]: 20})
        assert bench.chamber.drives["azimuth"].target == 20
