"""Folders that commit 7b5acd0 wrote. `expected.json` has its figures for them, once resumed."""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import chamber
from chamber.storage import migrations
from chamber.storage.store import Store, read_run
from tests.service.serving import served

KEPT = Path(__file__).parent / "format_1"
EXPECTED = json.loads((KEPT / "expected.json").read_text())
RUNS = ["finished", "interrupted", "dead_channel", "calibrated"]


@pytest.fixture
def old(tmp_path):
    return lambda name, to="run": shutil.copytree(KEPT / name, tmp_path / to)


def sql(folder, statement):
    with closing(sqlite3.connect(folder / "run.sqlite")) as database, database:
        return database.execute(statement).fetchall()


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_as_released(summary, name, same_stops=True):
    """The readings are the same. A sparse fit and the estimate's margins have been improved."""
    allowed = {
        "directivity_dbi": (0, 0.02),
        "true_error_db": (0, 0.7 if same_stops else 1.5),
        "estimated_error_db": (2.5, 3.5),
    }
    for key, value in EXPECTED[name].items():
        if isinstance(value, list):
            shift, tolerance = allowed.get(key, (0, 0.01))
            found = [row[key] - shift for row in summary["results"]]
            assert found == pytest.approx(value, abs=tolerance), key
        elif key != "stops" or same_stops:
            assert summary[key] == value


@pytest.mark.parametrize("name", [*RUNS, "calibration"])
def test_every_reading_is_read_as_it_was_stored(old, name):
    run = read_run(folder := old(name))
    rows = sql(folder, "SELECT * FROM points ORDER BY number")
    assert len(run.points) == len(rows) > 0
    for point, row in zip(run.points, rows, strict=True):
        assert (point.number, point.batch, point.stop, point.probe) == row[:4]
        assert (*point.commanded.values(), *point.position.values()) == row[4:8]
        assert (point.theta, point.phi, point.sign, point.time) == row[8:12]
        assert point.readings.tobytes() == row[12]
    visits = [(v.points, v.point.number, v.time, v.readings.tobytes(), 0) for v in run.revisits]
    assert visits == sql(folder, "SELECT * FROM revisits WHERE NOT rejected")
    assert len(run.events) == len(sql(folder, "SELECT * FROM events"))


@pytest.mark.parametrize("name", RUNS)
def test_reading_and_transforming_alter_nothing(old, name):
    before = contents(folder := old(name))
    result = chamber.transform(folder)
    assert contents(folder) == before
    if result.run.state == "done":
        assert_as_released(result.summary, name)


@pytest.mark.parametrize("name", RUNS)
def test_a_resumed_run_ends_as_it_did_then(old, name):
    before = read_run(folder := old(name)).points
    result = chamber.resume(folder)
    assert_as_released(result.summary, name)
    for earlier, later in zip(before, result.run.points, strict=False):
        assert np.array_equal(earlier.readings, later.readings)


def test_readings_that_were_set_aside_outlast_the_migration(old):
    folder = old("dead_channel")
    [(points,)] = sql(folder, "SELECT count(*) FROM rejected_points")
    [(visits,)] = sql(folder, "SELECT sum(rejected) FROM revisits")
    chamber.resume(folder)
    assert sql(folder, "SELECT sum(rejected) FROM sweeps") == [(2 * (points + visits),)]
    assert points > 0


def test_the_log_of_a_killed_run_is_read_and_left_as_it_is(old):
    folder = old("interrupted")
    killed = (
        "import os, sqlite3; store = sqlite3.connect('run.sqlite', isolation_level=None); "
        "store.execute('PRAGMA journal_mode = WAL'); "
        "store.execute('DELETE FROM points WHERE number > 20'); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", killed], cwd=folder, check=True, timeout=60)
    before = contents(folder)
    assert before[folder / "run.sqlite-wal"]
    assert len(read_run(folder).points) == 20
    assert contents(folder) == before
    assert_as_released(chamber.resume(folder).summary, "interrupted", same_stops=False)


def test_a_migration_that_fails_leaves_the_old_format_whole(old, monkeypatch):
    def fail(database):
        migrations._from_format_1(database)
        raise sqlite3.OperationalError("disk is full")

    folder = old("interrupted")
    with monkeypatch.context() as patch, pytest.raises(chamber.InputError, match="disk is full"):  # noqa: PT012
        patch.setitem(migrations._STEPS, 1, fail)
        Store(folder)
    assert sql(folder, "PRAGMA user_version") == [(1,)]
    assert len(read_run(folder).points) == 27


def test_a_calibration_is_resumed_and_applied(old, tmp_path):
    calibration = chamber.resume(old("calibration", "calibration"))
    assert calibration.summary["residual_db"] == pytest.approx(-54.82, abs=0.01)
    again = chamber.transform(old("calibrated"), calibration=calibration.path)
    assert_as_released(again.summary, "calibrated")


def test_a_services_queue_goes_on(old, tmp_path):
    done, paused, interrupted, queued = sorted(
        path.name for path in (old("service", "data") / "runs").iterdir()
    )
    with served(tmp_path) as service:
        states = [service.job(run)["state"] for run in (done, paused, interrupted)]
        assert states == ["done", "paused", "interrupted"]
        for run in (paused, interrupted):
            assert service.order(run, "resume").is_success
        for run in (paused, interrupted, queued):
            service.wait(run, "done")
            summary = json.loads((service.data / "runs" / run / "summary.json").read_text())
            assert_as_released(summary, "service")


@pytest.mark.parametrize("use", [chamber.transform, chamber.resume])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("UPDATE run SET plan = json_set(plan, '$.chamber.vna.driver', 'acme')", "vna.driver"),
        ("UPDATE run SET plan = json_set(plan, '$.sampling.colour', 1)", "sampling.colour"),
        ("UPDATE run SET plan = '[1'", "cannot be read"),
        ("UPDATE run SET plan = '[1]'", "not valid for this installation"),
        ("PRAGMA user_version = 99", "format 99.*upgrade chamber"),
        ("PRAGMA user_version = 0", "not the store of a run"),
    ],
)
def test_a_store_that_cannot_be_used_says_why(old, use, change, message):
    sql(folder := old("interrupted"), change)
    before = contents(folder)
    with pytest.raises(chamber.InputError, match=message):
        use(folder)
    assert contents(folder) == before
