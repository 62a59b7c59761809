import json
import subprocess
import sys

import numpy as np
import pytest

import chamber
from chamber.cli import main
from tests.support import write_plan


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Runs the command line in a scratch folder, and gives its status and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["chamber", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit:
            main()
        return exit.value.code, "".join(capsys.readouterr())

    return command


def test_the_demo_gives_the_papers_measurement(command, tmp_path):
    status, output = command("demo", "--out", "demo")
    summary = json.loads((tmp_path / "demo/summary.json").read_text())
    assert (status, summary["state"], summary["points"], summary["stop_reason"]) == (
        0,
        "done",
        300,
        "budget",
    )
    assert summary["results"][0]["true_error_db"] < -50
    assert "chamber time left" in output
    assert len(chamber.read_field("demo/near_field.csv").merge_repeats()) == 300
    far_field = np.genfromtxt("demo/far_field.csv", delimiter=",", names=True)
    assert len(far_field) == 37 * 72
    assert (far_field["extrapolated"] == (far_field["theta_deg"] >= 160)).all()
    pattern = np.genfromtxt("demo/pattern.csv", delimiter=",", names=True)
    assert pattern["co_dbi"].max() == pytest.approx(
        summary["results"][0]["directivity_dbi"], abs=0.1
    )


def test_init_gives_plans_that_check_and_never_overwrites_them(command):
    assert command("init", "plans")[0] == 0
    status, output = command("check", "plans/uniform_5deg.yaml")
    assert status == 0
    assert "2377 points, 108 stops, estimated time" in output
    assert command("init", "plans")[0] == 2


def test_a_run_transforms_again_from_its_folder_or_its_csv_to_the_same_field(command, tmp_path):
    assert command("run", write_plan(tmp_path), "--dry-run")[0] == 0
    assert command("transform", "results/test")[0] == 0
    options = ["--radius", "1 m", "--min-sphere", "50mm", "--frequency", "2600MHz", "--out", "csv"]
    assert command("transform", "results/test/near_field.csv", *options)[0] == 0
    assert command("transform", "csv", "--out", "twice")[0] == 0
    for other in ("results/test-transform", "csv", "twice/far_field.csv"):
        assert chamber.compare(other, "results/test")[0].error.peak_db < -150
    assert "2.6 GHz: RMS error -" in command("compare", "csv", "results/test")[1]


def test_an_earlier_result_is_never_overwritten(command, tmp_path):
    plan = write_plan(tmp_path, sampling={"max_points": 10})
    assert [command("run", plan, "--dry-run")[0] for _ in range(2)] == [0, 0]
    assert (tmp_path / "results/test-2/summary.json").exists()
    before = (tmp_path / "results/test/run.sqlite").read_bytes()
    status, output = command("run", plan, "--dry-run", "--out", "results/test")
    assert status == 2
    assert "test-3" in output
    assert (tmp_path / "results/test/run.sqlite").read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "none.yaml"], "cannot read none.yaml"),
        (["transform", "plan.yaml", "--radius", "1GHz"], "--radius: '1GHz' is a frequency"),
        (["transform", "plan.yaml"], "found no header"),
        (["run", "plan.yaml", "--dry-run", "--out", "plan.yaml"], "cannot write"),
        (["run", "--wet"], "No such option"),
    ],
)
def test_bad_input_gives_status_2_and_no_traceback(command, tmp_path, arguments, message):
    write_plan(tmp_path)
    status, output = command(*arguments)
    assert status == 2
    assert message in output
    assert "Traceback" not in output


def test_debug_shows_the_traceback(command):
    assert "Traceback" in command("check", "none.yaml", "--debug")[1]


def test_help_imports_nothing_heavy():
    arguments = [sys.executable, "-X", "importtime", "-m", "chamber", "--help"]
    done = subprocess.run(arguments, capture_output=True, text=True, timeout=60, check=True)
    assert "typer" in done.stderr
    assert not any(name in done.stderr for name in ("numpy", "pydantic", "pyvisa"))


def test_every_public_name_exists():
    assert all(getattr(chamber, name).__doc__ for name in chamber.__all__)
