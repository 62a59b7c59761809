"""Live runs, through pyvisa-py and pyserial, against `chamber sim` in another process."""

import signal
import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import pytest

import chamber
from benchmarks._trials import CHAMBER, served, wait_for
from chamber.storage.store import read_run
from drivers.transport import Connection, open_link
from sim_instruments.antennas import BUILT_IN
from tests.service.serving import until
from tests.support import ARCH, far, plan_keys

UNIFORM = {"strategy": "uniform", "step": 30}
CASCADE = {"driver": "mini_circuits", "cascade": [{"name": "box"}]}


def ask(address, query):
    with closing(open_link(Connection("instrument", address))) as link:
        return link.query(query)


def edit_chamber(plan, old, new):
    path = plan.parent / "served.yaml"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


@pytest.mark.parametrize(
    "instruments",
    [
        {"scanner": ARCH},
        {
            "scanner": ARCH | {"polarisation": "two_ports"},
            "vna": {"driver": "rohde_schwarz"},
            "switch": CASCADE,
            "positioner": {"driver": "innco"},
        },
        {
            "scanner": {"polarisation": "roll"},
            "vna": {"driver": "copper_mountain"},
            "positioner": {"driver": "ets_lindgren"},
        },
        {
            "vna": {"driver": "keysight_ena"},
            "positioner": {
                "driver": "maturo",
                "azimuth": {"offset": 180, "sign": -1, "backlash": 2},
            },
        },
    ],
    ids=["grbl", "innco", "ets_lindgren", "maturo"],
)
def test_a_live_run_gives_the_dry_runs_result(tmp_path, instruments):
    with served(tmp_path, plan_keys(chamber=instruments)) as plan:
        live = chamber.run(plan, tmp_path / "live", wire_log=True)
    dry = chamber.run(tmp_path / "dry.yaml", tmp_path / "dry", dry_run=True)
    assert dry.figures(0)["true_error_db"] < -45
    assert np.array_equal(live.far_field.values, dry.far_field.values)
    log = (tmp_path / "live/wire.log").read_text()
    assert "vna > b'*IDN?\\n'" in log
    assert "SIMULATED" in log


def test_faults_on_real_sockets_are_retried_on_new_connections(tmp_path):
    kinds = ("late_reply", "hang_up", "garbled")
    faults = [
        {"kind": kind, "at": 5 * i + 3, "instrument": role}
        for i, kind in enumerate(kinds)
        for role in ("vna", "positioner")
    ]
    quick = {role: {"timeout": 1} for role in ("vna", "positioner")}
    with served(
        tmp_path, plan_keys(chamber=quick, sampling=UNIFORM, simulation={"faults": faults})
    ) as plan:
        live = chamber.run(plan, tmp_path / "live")
    dry = chamber.run(
        chamber.Plan.model_validate(plan_keys(sampling=UNIFORM)), tmp_path / "dry", dry_run=True
    )
    assert np.array_equal(live.near_field.values, dry.near_field.values)
    assert sum(event.kind == "retry" for event in live.run.events) >= 6


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["SIGINT", "SIGTERM"])
def test_a_signal_stops_the_move_and_the_rf_and_a_second_run_is_kept_out(tmp_path, number):
    slow = {"positioner": {"settle": 0, "azimuth": {"speed": 0.01}, "elevation": {"speed": 0.01}}}
    with served(tmp_path, plan_keys(chamber=slow, sampling=UNIFORM), "--speed", "1") as plan:
        room, out = chamber.load_plan(plan).chamber, tmp_path / "run"
        command = [*CHAMBER, "run", plan, "--out", out, "--wire-log"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run:
            try:
                wait_for(out / "wire.log", run)
                deadline = time.monotonic() + 30
                while "G4 P" not in (out / "wire.log").read_text() and time.monotonic() < deadline:
                    time.sleep(0.01)
                with pytest.raises(chamber.InstrumentFault, match="another run is using"):
                    chamber.run(plan, tmp_path / "second")
                run.send_signal(number)
                message = run.communicate(timeout=30)[1]
            finally:
                run.kill()
        assert run.returncode == 130
        assert "chamber resume" in message
        assert ask(room.vna.address, "OUTP?") == "0"
        assert ask(room.positioner.address, "?").startswith("<Idle")
    assert (read_run(out).state, read_run(out).cause) == (
        "interrupted",
        f"stopped by {number.name}",
    )
    assert not (tmp_path / "second").exists()


def test_the_check_identifies_the_instruments_and_says_what_to_fix_without_moving(tmp_path):
    with served(tmp_path, plan_keys(chamber={"positioner": {"driver": "innco"}})) as plan:
        done = subprocess.run(
            [*CHAMBER, "check", plan, "--connect", "--wire-log"],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=60,
        )
        assert done.returncode == 0
        assert all(text in done.stdout for text in ("N5227B", "34980A", "innco", "above the noise"))
        assert "GO" not in (tmp_path / "wire.log").read_text()
        assert ask(chamber.load_plan(plan).chamber.vna.address, "OUTP?") == "0"

        edit_chamber(plan, "azimuth: {", "azimuth: {max: 400 deg, ")
        plan.write_text(plan.read_text() + "sweep: {parameter: S41}\n")
        limits, signal_level = chamber.inspect(plan).problems
        assert "azimuth needs 0 to 400 on the controller, which allows 0 to 360" in limits
        assert "There is no signal" in signal_level
    assert "vna at TCPIP0::127.0.0.1" in chamber.inspect(plan).problems[0]


def test_a_continuous_scan_over_sockets_is_killed_and_resumed(tmp_path):
    sampling = {"strategy": "uniform", "motion": "continuous", "step": 30}
    keys = plan_keys(sampling=sampling, antenna={"min_sphere_radius": 0.02})
    out = tmp_path / "run"
    with served(tmp_path, keys, "--speed", "10") as plan:
        with subprocess.Popen([*CHAMBER, "run", plan, "--out", out]) as victim:
            wait_for(out / "run.sqlite", victim)
            until(lambda: len(read_run(out).batches) > 1)
            victim.kill()
        before = read_run(out)
        result = chamber.resume(out, force=True)  # a busy computer may misplace its readings
    assert result.summary["stop_reason"] == "complete"
    assert result.run.polls[: len(before.polls)] == before.polls
    truth = far(BUILT_IN["cloud"](2.6e9, 0.02))
    error_db = chamber.compare(result.far_field, truth)[0].error.rms_db
    assert error_db < max(result.figures(0)["estimated_error_db"] + 6, -40)
