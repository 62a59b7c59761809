"""The commands of the README and the tutorial run as they are printed."""

import json
import re
import sys
from pathlib import Path

import pytest

from chamber.cli import main

ROOT = Path(__file__).parent.parent


def blocks(page):
    """Each fenced block, as its language and its text."""
    return re.findall(r"^```(\w*)\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.S | re.M)


def commands(page):
    lines = (line for kind, text in blocks(page) if not kind for line in text.splitlines())
    return [line for line in lines if line.startswith("chamber ")]


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text("utf-8"))


@pytest.fixture
def enter(monkeypatch, capsys, tmp_path):
    """Runs a command line in a scratch folder, and gives its exit status and its output."""
    monkeypatch.chdir(tmp_path)

    def enter(line):
        monkeypatch.setattr(sys, "argv", line.split())
        with pytest.raises(SystemExit) as exit:
            main()
        return exit.value.code, "".join(capsys.readouterr())

    return enter


def test_the_readmes_commands_run_on_the_files_of_init(enter):
    for line in commands("README.md"):
        status, output = enter(line)
        assert status == 0, f"{line}\n{output}"
    run, scan = (summary(folder)["results"][0] for folder in ("horn", "scan"))
    assert run["true_error_db"] < -50
    assert scan["directivity_dbi"] == pytest.approx(run["directivity_dbi"], abs=0.05)
    assert Path("horn.sph").stat().st_size
