"""Searching trees of result folders."""

import csv
import io
import json
import os
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from datetime import UTC, date, datetime
from pathlib import Path

import pytest
from typer.testing import CliRunner

import chamber
from chamber.cli.commands import app
from chamber.storage.store import Store, create_store
from tests.support import plan_keys

RELEASED = Path(__file__).parent / "format_1"


def stored(folder, started, serial=None, operator=None, verdict=None, dry_run=False, done=True):
    """A run's folder without its readings."""
    folder.mkdir(parents=True)
    plan = {"name": folder.name, "operator": operator, "antenna": {"serial_number": serial}}
    create_store(folder, plan, dry_run)
    with closing(sqlite3.connect(folder / "run.sqlite")) as database, database:
        database.execute("UPDATE run SET started = ?", (f"{started}:00+00:00",))
    if done:
        (folder / "summary.json").write_text(json.dumps({"state": "done", "verdict": verdict}))
    return folder


def names(folder, **conditions):
    return [entry.name for entry in chamber.search(folder, **conditions)]


def command(*arguments):
    return CliRunner().invoke(app, ["search", *map(str, arguments)], catch_exceptions=False).stdout


@pytest.fixture(scope="module")
def tree(tmp_path_factory):
    root = tmp_path_factory.mktemp("100% #1")
    stored(root / "2026" / "a", "2026-03-01T12:00", "007", "Schicht Süd", "pass")
    stored(root / "2026" / "b", "2026-03-02T12:00", "=SN_7%", "OP-7", "fail", dry_run=True)
    stored(root / "c", "2026-03-03T12:00", "SN-70", "op-7", "undecided")
    stored(root / "d", "2026-03-04T12:00", "SN-71", done=False)
    return root


@pytest.mark.parametrize(
    ("conditions", "found"),
    [
        ({}, "dcba"),
        ({"serial": "sn-7"}, "dc"),
        ({"serial": "007"}, "a"),
        ({"serial": "%"}, "b"),
        ({"serial": "N_7"}, "b"),
        ({"serial": ".*"}, ""),
        ({"serial": "' OR 1=1 --"}, ""),
        ({"operator": "SU\N{COMBINING DIAERESIS}D"}, "a"),
        ({"operator": "OP-7", "verdict": "FAIL"}, "b"),
        ({"verdict": "none"}, "d"),
        ({"name": "C"}, "c"),
        ({"text": "op-7 live"}, "c"),
        ({"since": "2026-03-02", "until": "2026-03-03"}, "cb"),
        ({"date": date(2026, 3, 1)}, "a"),
        ({"since": "2026-03-03T12:00:01Z"}, "d"),
    ],
    ids=str,
)
def test_conditions_are_plain_text_and_all_must_hold(tree, conditions, found):
    assert names(tree, **conditions) == list(found)


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ({"since": "03/01/2026"}, "since is '03/01/2026'; give a date as year-month-day"),
        ({"until": "2026-02-30"}, "until is"),
        ({"date": "2026-03-01", "since": "2026-03-01"}, "either"),
        ({"since": "2026-03-02", "until": "2026-03-01"}, "swap"),
        ({"verdict": "passed"}, "pass, fail, undecided, none"),
        ({"folder": "nowhere"}, "there is no folder nowhere"),
    ],
    ids=str,
)
def test_a_wrong_condition_is_explained(tree, conditions, message):
    with pytest.raises(chamber.InputError, match=message):
        chamber.search(**{"folder": tree} | conditions)


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="TZ sets no time zone here")
def test_days_are_those_of_the_users_time_zone(tree):
    arguments = sys.executable, "-m", "chamber", "search", tree, "--date", "2026-03-02", "--json"
    printed = subprocess.check_output(arguments, env=os.environ | {"TZ": "EAST-13"}, timeout=120)
    (found,) = json.loads(printed)
    assert (found["name"], found["started"]) == ("a", "2026-03-02T01:00:00+13:00")


def test_the_table_marks_dry_runs_and_the_csv_holds_no_formula(tree):
    title, row = command(tree, "--verdict", "fail").splitlines()
    assert row[title.index("serial number") :].startswith("=SN_7% ")
    assert "done, dry run" in row
    rows = list(csv.DictReader(io.StringIO(command(tree, "--csv"))))
    assert [row["serial_number"] for row in rows] == ["SN-71", "SN-70", "'=SN_7%", "007"]
    assert "No result" in command(tree, "--serial", "x")


def test_a_run_with_ports_is_found_once_with_its_verdict(tmp_path):
    ports = [{"name": "main", "parameter": "S21"}, {"name": "second", "parameter": "S23"}]
    keys = plan_keys(
        operator="shift 2",
        antenna={"serial_number": "A1", "ports": ports},
        sampling={"strategy": "uniform", "step": 30},
        spec=[{"figure": "points", "max": 5}],
    )
    result = chamber.run(keys, tmp_path / "run", dry_run=True)
    (entry,) = chamber.search(tmp_path, serial="a1", operator="shift 2", verdict="fail")
    assert (entry.folder, entry.dry_run) == (tmp_path / "run", True)
    assert entry.started == datetime.fromisoformat(result.run.started)


def test_released_folders_are_found_and_left_as_they_are(tmp_path):
    root = shutil.copytree(RELEASED, tmp_path / "old")
    before = {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}
    entries = chamber.search(root)
    assert {entry.folder for entry in entries} == {p.parent for p in root.rglob("run.sqlite")}
    assert {entry.started.astimezone(UTC).date() for entry in entries} == {date(2026, 12, 19)}
    assert all(entry.dry_run and not entry.problem and not entry.verdict for entry in entries)
    assert {path: path.read_bytes() for path in root.rglob("*") if path.is_file()} == before


def test_damaged_and_running_folders_are_listed_and_foreign_ones_are_not(tmp_path):
    for name in ("cut summary", "bad store", "all bad", "running"):
        stored(tmp_path / name, "2026-03-01T12:00", "SN-1", done=name != "running")
    for name in ("cut summary", "all bad"):
        (tmp_path / name / "summary.json").write_text('{"state": "do')
    for name in ("bad store", "all bad"):
        (tmp_path / name / "run.sqlite").write_bytes(b"no database" * 100)
    (tmp_path / "summary.json").write_text("[1]")
    with Store(tmp_path / "running") as store:
        store.add_event("retry", "in the log")
        found = {
            e.name: (e.state, e.serial_number, bool(e.problem)) for e in chamber.search(tmp_path)
        }
    assert found == {
        "cut summary": ("damaged", "SN-1", True),
        "bad store": ("done", None, True),
        "all bad": ("damaged", None, True),
        "running": ("unfinished", "SN-1", False),
    }


def test_a_live_run_on_simulated_instruments_is_marked(tmp_path):
    with closing(sqlite3.connect(stored(tmp_path / "a", "2026-03-01T12:00") / "run.sqlite")) as db:
        db.execute("INSERT INTO instruments VALUES ('vna', 'keysight_pna', '', 'PNA,SIMULATED')")
        db.commit()
    assert "done, simulated" in command(tmp_path)
