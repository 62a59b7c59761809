"""Hamlib's rotctld: a transcript recorded from version 4.5.4, one axis, and the real daemon."""

import json
import os
import shutil
import socket
import subprocess
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import chamber
from benchmarks._trials import served_here, wrong_points
from chamber.workflows.setup import simulation_of
from drivers.errors import DriverError, LinkError
from drivers.positioner.positioner import Positioner
from drivers.positioner.rotctld import Rotctld
from drivers.transport import Connection, open_link
from tests.bench import axes_for, link_to, make_bench
from tests.drivers.transcript import transcript
from tests.service.serving import until
from tests.support import plan_keys

AZIMUTH, ELEVATION = axes_for("rotctld")
STOP = b"+\\stop\n", b"stop:\nRPRT 0\n"
STATE = (
    b"+\\dump_state\n",
    b"dump_state:\nrotctld Protocol Ver: 1\nRotor Model: 1\nMinimum Azimuth: -180.000000\n"
    b"Maximum Azimuth: 450.000000\nMinimum Elevation: 0.000000\nMaximum Elevation: 90.000000\n"
    b"South Zero: 0\nrot_type=AzEl\ndone\nRPRT 0\n",
)


def at(*azimuths, elevation=20):
    reply = b"get_pos:\nAzimuth: %.2f\nElevation: %.2f\nRPRT 0\n"
    return [(b"+\\get_pos\n", reply % (azimuth, elevation)) for azimuth in azimuths]


def sent_to(angles, code=0):
    return b"+\\set_pos %s\n" % angles, b"set_pos: %s\nRPRT %d\n" % (angles, code)


PREPARE = STOP, *at(0, 0), STATE


@pytest.mark.parametrize(("elevation", "sent"), [(20, b"3.00 20.00"), (-0.3, b"3.00 0.00")])
def test_the_transcript_of_a_turntable_on_a_rotator_with_two_axes(elevation, sent):
    info = b"+\\get_info\n", b"get_info:\nInfo: Dummy rotator\nRPRT 0\n"
    move = *at(0, 0, elevation=elevation), sent_to(sent), *at(1.5, 3, 3, 3)
    with transcript(STATE, info, *PREPARE, *move) as link:
        rotator = Rotctld(link)
        assert rotator.identify() == "Hamlib model 1: Dummy rotator"
        rotator.prepare([AZIMUTH])
        assert rotator.travel(AZIMUTH) == (-180, 450)
        rotator.move({AZIMUTH: 3})


@pytest.mark.parametrize(
    ("code", "kind", "cause"),
    [(-1, DriverError, "limits"), (-5, LinkError, "does not answer"), (-7, DriverError, "-7")],
)
def test_only_a_failure_of_the_rotators_link_may_be_retried(code, kind, cause):
    with transcript(*PREPARE, *at(0, 0), sent_to(b"3.00 20.00", code)) as link:
        rotator = Rotctld(link)
        rotator.prepare([AZIMUTH])
        with pytest.raises(DriverError, match=cause) as raised:
            rotator.move({AZIMUTH: 3})
    assert type(raised.value) is kind


@pytest.mark.parametrize(
    ("script", "axis", "cause"),
    [
        (PREPARE, ELEVATION, "elevation needs -10 to 90 deg on the rotator, which allows 0 to 90"),
        ([(STOP[0], b"stop:\nRPRT -11\n")], AZIMUTH, "'stop' failed: this rotator lacks"),
        ([*PREPARE[:-1], (STATE[0], STATE[1].replace(b"Zero: 0", b"Zero: 1"))], AZIMUTH, "south"),
        ([], replace(AZIMUTH, channel="ROLL"), "no axis of it"),
    ],
)
def test_a_rotator_that_cannot_do_the_scan_is_refused_before_it_moves(script, axis, cause):
    with transcript(*script) as link, pytest.raises(DriverError, match=cause):
        Rotctld(link).prepare([axis])


class Listener:
    def __init__(self, clock):
        self.now, self.wait, self.angles = clock.now, clock.sleep, []

    def note(self, asked, coordinates):
        self.angles += coordinates.values()


def test_a_rotator_with_azimuth_alone_steps_and_reports_in_motion():
    with make_bench(positioner="rotctld", axes=[AZIMUTH]) as bench:
        rotator, listener = Rotctld(link_to(bench, "positioner")), Listener(bench.clock)
        rotator.prepare([AZIMUTH])
        table = Positioner(rotator, [AZIMUTH], bench.clock, 0.5, 0.01)
        assert table.move_to({"azimuth": 30}) == {"azimuth": 30}
        assert table.scan_to({"azimuth": 360}, {"azimuth": 10}, listener) == {"azimuth": 360}
    assert (listener.angles[0], listener.angles[-1]) == (30, 360)
    assert 0 <= min(np.diff(listener.angles)) < max(np.diff(listener.angles)) < 1.01


@contextmanager
def real_rotctld():
    """A link to the dummy rotator. It turns at 6 deg/s, so its clock is made to run faster."""
    faketime = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)
    if not (shutil.which("rotctld") and faketime):
        pytest.skip("needs Debian's packages libhamlib-utils and libfaketime")
    with socket.create_server(("127.0.0.1", 0)) as unused:
        port = unused.getsockname()[1]
    command = ["rotctld", "-m", "1", "-T", "127.0.0.1", "-t", str(port), "-C", "max_el=180"]
    environment = os.environ | {"LD_PRELOAD": str(faketime), "FAKETIME": "+0 x200"}

    def connect():
        with suppress(LinkError):
            return open_link(Connection("witness", f"socket://127.0.0.1:{port}", timeout=60))

    with subprocess.Popen(command, env=environment) as daemon:
        try:
            with closing(until(connect)) as link:
                yield link
        finally:
            daemon.kill()


class Follower:
    """An axis of the simulated chamber that stands wherever the dummy rotator does."""

    def __init__(self, link, index):
        self.link, self.index = link, index

    def angle(self, _):
        return float((self.link.query("p"), self.link.read_line(self.link.deadline()))[self.index])


def test_a_scan_through_the_real_rotctld_reads_the_true_field(tmp_path):
    patient = {"timeout": 60}
    room = {
        "theta_max": 120,
        "vna": {"driver": "nanovna"} | patient,
        "switch": {"settle": 0} | patient,
        "positioner": {"driver": "rotctld", "settle": 0} | patient,
    }
    sampling = {"strategy": "uniform", "step": 60}
    keys = plan_keys(chamber=room, sampling=sampling, simulation={"noise_db": None})
    plan = chamber.Plan.model_validate(keys)
    with real_rotctld() as witness, served_here(tmp_path, plan, 1) as (bench, file):
        axes = {"azimuth": Follower(witness, 0), "elevation": Follower(witness, 1)}
        bench.chamber.drives = axes
        room = json.loads(file.read_text())
        room["positioner"]["address"] = witness.connection.address
        live = chamber.run(chamber.Plan.model_validate(keys | {"chamber": room}), tmp_path / "live")
        assert [axis.angle(0) for axis in axes.values()] == [0, 0]  # parked
    assert "Hamlib model 1: Dummy rotator" in [i.identity for i in live.run.instruments]
    assert len(live.run.points) == 13
    assert wrong_points(live.run, simulation_of(plan)) == 0
