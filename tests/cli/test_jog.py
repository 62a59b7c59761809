"""`chamber jog` with options, with piped input, and at a terminal."""

import os
import signal
import sys
import threading

import pytest

from benchmarks._trials import served_here
from chamber.acquisition import operator
from chamber.cli import main
from tests.service.serving import until
from tests.support import ARCH, small_plan, write_plan


@pytest.fixture
def jog(monkeypatch, capsys, tmp_path):
    """Gives the exit status, the output and the errors of a dry run."""

    def call(file, *options, typed=b""):
        (script := tmp_path / "input").write_bytes(typed)
        monkeypatch.setattr(sys, "argv", ["chamber", "jog", str(file), "--dry-run", *options])
        with script.open() as stdin, pytest.raises(SystemExit) as end:  # noqa: PT012
            monkeypatch.setattr(sys, "stdin", stdin)
            main()
        return end.value.code, *capsys.readouterr()

    return call


def test_a_script_from_windows_runs_until_its_first_error(jog, tmp_path):
    ports = [{"name": "main", "parameter": "S21"}, {"name": "aux", "parameter": "S23"}]
    plan = write_plan(tmp_path, antenna={"ports": ports}, chamber={"scanner": ARCH})
    before = plan.read_bytes()
    script = "\ufeffto az 30°\n# note\nby -0.5\nport aux\nprobe 3\nread\nzero\nby 400\nby 1\n"
    status, out, errors = jog(plan, typed=script.replace("\n", "\r\n").encode())
    assert "azimuth 29.5 deg, elevation 0 deg | 2.6 GHz, probe 3, aux | theta" in out
    assert "offset: 29.5 deg" in out.splitlines()[-1]
    assert (status, plan.read_bytes()) == (2, before)
    assert "limits are -29.5 and 330.5 deg" in errors


def test_options_work_on_a_chamber_file_alone(jog, tmp_path):
    (file := tmp_path / "room.yaml").write_text("radius: 1 m\nvna: {max_power: -20}")
    status, out, _ = jog(file, "--axis", "el", "--to", "20", "--read", "--frequency", "3GHz")
    assert status == 0
    assert "elevation 20 deg | 3 GHz | theta" in out
    for options, cause in (
        (["--by", "1"], "--axis: azimuth or elevation"),
        (["--axis", "tilt", "--by", "1"], "no axis 'tilt'"),
        (["--axis", "az", "--to", "1", "--by", "1"], "not both"),
        (["--axis", "az", "--to", "nan"], "is not an angle"),
        (["--read"], "--frequency"),
        (["--read", "--frequency", "2.4"], "give a unit"),
        (["--probe", "2"], "only probe 1"),
    ):
        status, _, errors = jog(file, *options)
        assert (status, cause in errors) == (2, True), errors


@pytest.mark.parametrize("at_terminal", [False, True])
def test_ctrl_c_stops_the_axis_and_only_a_person_goes_on(tmp_path, monkeypatch, at_terminal):
    def press_ctrl_c():
        until(lambda: drive.target == 300)
        signal.raise_signal(signal.SIGINT)
        until(lambda: drive.target != 300)
        targets.append(drive.target)
        keyboard.write(b"to 999\nquit\nyes\n")

    slow = {"positioner": {"azimuth": {"speed": 0.5}, "settle": 0}}
    targets, (reading, writing) = [], os.pipe()
    with (
        served_here(tmp_path, small_plan(chamber=slow), 1) as (bench, file),
        os.fdopen(reading) as stdin,
        os.fdopen(writing, "wb", buffering=0) as keyboard,
    ):
        drive = bench.chamber.drives["azimuth"]
        monkeypatch.setattr(sys, "stdin", stdin)
        monkeypatch.setattr(sys, "argv", ["chamber", "jog", str(file)])
        monkeypatch.setattr(operator, "is_present", lambda: at_terminal)
        keyboard.write(b"by 0.05\nto 300\nto 200\n")
        (person := threading.Thread(target=press_ctrl_c)).start()
        with pytest.raises(SystemExit) as end:
            main()
        person.join()
    assert 0 < targets[0] < 100
    assert (end.value.code, drive.target) == ((0, 0) if at_terminal else (130, targets[0]))
