"""The manual's examples run, and it names every key."""

import re
from pathlib import Path

import pytest
import typer
from ruamel.yaml import YAML

import chamber
from chamber.cli.commands import app
from chamber.plan.validation import _all_keys
from tests.drivers.transcript import awaited, transcript
from tests.support import small_plan

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.S)


def test_the_python_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(blocks("python.md", "python")[0], {})
    directivity, error = map(float, capsys.readouterr().out.split())
    assert 5 < directivity < 9
    assert error < -40


def test_the_least_plan_is_the_papers_case(tmp_path):
    (tmp_path / "plan.yaml").write_text(blocks("plans.md", "yaml")[0])
    assert chamber.check(tmp_path / "plan.yaml").points == 300


def test_the_example_driver_speaks_as_it_should():
    scope = {}
    exec(blocks("adding-a-driver.md", "python")[0], scope)
    with transcript(*awaited(b"PORT 3")) as link:
        scope["AcmeSwitch"](link).select(["3"])


def test_the_examples_of_a_cascade_and_of_faults_are_valid():
    cascade, faults = (
        YAML(typ="safe").load(blocks(page, "yaml")[0]) for page in ("bring-up.md", "simulator.md")
    )
    plan = small_plan(chamber=cascade, **faults)
    assert list(plan.chamber.instruments) == ["vna", "switch", "left", "positioner"]
    assert len(plan.simulation.faults) == 3


def test_every_key_of_a_plan_is_documented():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", manual))))
    assert {key[-1] for key in _all_keys(chamber.Plan)} - words <= {"built_in"}


def test_every_command_is_documented_with_options_that_it_has():
    commands = typer.main.get_command(app).commands
    usages = re.findall(
        r"^\| `chamber (\w+)([^`]*)`", (ROOT / "docs/commands.md").read_text("utf-8"), re.M
    )
    assert {name for name, _ in usages} == set(commands)
    for page in PAGES:
        usages += re.findall(r"^chamber (\w+)(.* --.*)", page.read_text("utf-8"), re.M)
    for name, usage in usages:
        options = {one for each in commands[name].params for one in each.opts}
        assert set(re.findall(r"--[\w-]+", usage)) <= options, name


def anchors(page):
    prose = re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.S)
    headings = re.findall(r"^#+ (.*)", prose, re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)
