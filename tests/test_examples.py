"""The commands of the README and the tutorial run as they are printed."""

import json
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import matplotlib
import pytest
from matplotlib import pyplot
from pypdf import PdfReader
from ruamel.yaml import YAML

from chamber.cli import main
from tests.service.serving import until

ROOT = Path(__file__).parent.parent


def blocks(page):
    """Each fenced block, as its language and its text. Commands have no language."""
    return re.findall(r"^```(\w*)\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.S | re.M)


def commands(page):
    lines = (line for kind, text in blocks(page) if not kind for line in text.splitlines())
    return [line for line in lines if line.startswith("chamber ")]


def save(block):
    """Its first line is a comment that names a file. Its keys replace those that the file has."""
    path, yaml = Path(re.match(r"# ([\w.]+)", block)[1]), YAML()
    yaml.dump({**(yaml.load(path) if path.exists() else {}), **yaml.load(block)}, path)


@contextmanager
def second_terminal(line):
    """Runs `chamber sim ... --out FILE`, from when it has written that file."""
    chamber_file = Path(line.split()[-1])
    chamber_file.unlink(missing_ok=True)
    with subprocess.Popen([sys.executable, "-m", *line.split()], stdout=subprocess.DEVNULL) as sim:
        try:
            until(chamber_file.exists)
            yield
        finally:
            sim.kill()


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text("utf-8"))


@pytest.fixture
def enter(monkeypatch, capsys, tmp_path):
    """Runs a command line in a scratch folder, and gives its exit status and its output."""
    monkeypatch.chdir(tmp_path)

    def enter(line):
        monkeypatch.setattr(sys, "argv", shlex.split(line))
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
    assert summary("overlay")["comparisons"][0]["results"][0]["as_given"]["rms_error_db"] < -50
    assert PdfReader("horn.pdf").pages

    for line in commands("docs/export.md"):
        status, output = enter(line)
        assert status == 0, f"{line}\n{output}"
    matplotlib.use("agg")
    exec("".join(text for kind, text in blocks("docs/export.md") if kind == "python"), {})
    pyplot.close("all")
    assert PdfReader("report.pdf").metadata.author == "Antenna Lab"
    assert all(Path(name).is_file() for name in ("horn.xlsx", "horn.csv", "e_plane.svg"))


def test_the_tutorial_leads_to_a_pdf_with_a_verdict(enter, monkeypatch):
    output = ""
    with ExitStack() as twins:
        for language, text in blocks("docs/tutorial.md"):
            if language == "yaml":
                save(text)
            elif language == "text":
                assert set(re.findall("[A-Za-z]+", text)) <= set(re.findall("[A-Za-z]+", output))
            elif text.startswith("chamber sim"):
                twins.close()
                twins.enter_context(second_terminal(text))
            else:
                for line in text.splitlines():
                    if line.startswith("cd "):
                        monkeypatch.chdir(line.split()[1])
                    else:
                        status, output = enter(line)
                        assert status == (4 if "strict.yaml" in line else 0), f"{line}\n{output}"

    assert summary("dry")["results"][0]["true_error_db"] < -45
    live = summary("H-0042")
    assert (live["verdict"], live["dry_run"], summary("strict")["verdict"]) == (
        "pass",
        False,
        "fail",
    )
    losses = [row["total_efficiency_db"] for row in live["results"]]
    assert losses == pytest.approx([-1, -1, -1], abs=0.1)
    first_page = PdfReader("H-0042.pdf").pages[0].extract_text()
    assert all(words in first_page for words in ("PASS", "H-0042", "OP-7", "Antenna lab"))
