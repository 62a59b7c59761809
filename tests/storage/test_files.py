"""Nothing of an earlier run is overwritten, and a failed write leaves nothing in the way."""

import errno
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import chamber
from chamber.examples import copy_examples
from chamber.storage import files
from chamber.storage.store import read_run
from tests.support import SMALL, antenna, grid, near, small_plan

UNIFORM = {"strategy": "uniform", "step": 30}
SCAN = near(antenna("patch", SMALL), grid(30), SMALL.measurement)

WRITERS = {
    "transform": lambda out: chamber.transform(SCAN, out, radius=1, min_sphere=0.05),
    "diagnose": lambda out: chamber.diagnose(SCAN, out, radius=1, min_sphere=0.05, aperture=0.1),
    "budget": lambda out: chamber.budget(small_plan(sampling=UNIFORM), out, trials=1),
}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def fill_the_disk_at_the_report(monkeypatch):
    """The tables are written by then."""
    write = Path.write_text

    def half(path, text, **options):
        write(path, text[: len(text) // 2], **options)
        raise OSError(errno.ENOSPC, "No space left on device", str(path))

    monkeypatch.setattr(Path, "write_text", half)


@pytest.mark.parametrize("name", WRITERS)
def test_a_full_disk_leaves_no_file_that_blocks_the_retry(tmp_path, monkeypatch, name):
    with monkeypatch.context() as patch:
        fill_the_disk_at_the_report(patch)
        with pytest.raises(chamber.InputError) as raised:
            WRITERS[name](tmp_path)
    assert str(raised.value) == f"cannot write {tmp_path / 'report.html'}: No space left on device"
    assert not list(tmp_path.iterdir())
    WRITERS[name](tmp_path)
    assert (tmp_path / "report.html").read_text(encoding="utf-8").rstrip().endswith("</html>")


def test_a_run_that_cannot_write_its_results_keeps_its_store_for_resuming(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        fill_the_disk_at_the_report(patch)
        with pytest.raises(chamber.InputError, match="No space"):
            chamber.run(small_plan(sampling=UNIFORM), tmp_path, dry_run=True)
    assert not list(tmp_path.glob("*.csv"))
    assert chamber.resume(tmp_path).summary["state"] == "done"
    assert (tmp_path / "far_field.csv").exists()


def hold_open(monkeypatch, refusals, name=None):
    """As Windows does while another program has the file open."""
    replace, tries = Path.replace, {}

    def refuse(source, target):
        tries[target] = tries.get(target, 0) + 1
        if tries[target] <= refusals and name in (None, target.name):
            raise PermissionError(errno.EACCES, "Access is denied", str(source))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refuse)
    monkeypatch.setattr(files, "_REPLACE_PAUSE", 0)
    return tries


def test_every_replacement_waits_for_a_file_that_is_held_open(tmp_path, monkeypatch):
    tries = hold_open(monkeypatch, refusals=3)
    chamber.run(small_plan(sampling=UNIFORM), tmp_path / "run", dry_run=True)
    chamber.convert(tmp_path / "run", tmp_path / "far.ffs")
    copy_examples(tmp_path / "plans")
    names = {path.name for path in tries}
    assert names >= {"run", "run.sqlite", "summary.json", "far.ffs", "learned.yaml"}
    assert not list(tmp_path.rglob(".draft*"))


def test_a_file_that_stays_open_is_named_and_the_others_are_taken_back(tmp_path, monkeypatch):
    hold_open(monkeypatch, refusals=999, name="summary.json")
    with pytest.raises(chamber.InputError, match=r"summary\.json: Access is denied"):
        WRITERS["transform"](tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_failed_run_whose_readings_were_all_set_aside_is_not_replaced(tmp_path):
    plan = small_plan(simulation={"faults": [{"kind": "dead_channel", "port": "phi"}]})
    with pytest.raises(chamber.InstrumentFault, match="silent since point 1;"):
        chamber.run(plan, tmp_path, dry_run=True)
    with closing(sqlite3.connect(tmp_path / "run.sqlite")) as database:
        assert database.execute("SELECT sum(rejected) FROM sweeps").fetchone()[0]
    before = contents(tmp_path)
    with pytest.raises(chamber.InputError, match="never overwritten"):
        chamber.run(small_plan(), tmp_path, dry_run=True)
    assert contents(tmp_path) == before


def test_a_run_that_took_no_reading_moves_aside_with_its_log(tmp_path):
    broken = small_plan(simulation={"faults": [{"kind": "not_finite", "times": 99}]})
    for _ in range(2):
        with pytest.raises(chamber.InstrumentFault):
            chamber.run(broken, tmp_path, dry_run=True)
    assert not chamber.run(small_plan(sampling=UNIFORM), tmp_path, dry_run=True).run.events
    for name in ("earlier", "earlier-2"):
        assert [event.kind for event in read_run(tmp_path / name).events][-2:] == [
            "retry",
            "failed",
        ]


def test_a_run_leaves_an_existing_diagnosis_as_it_is(tmp_path):
    WRITERS["diagnose"](tmp_path / "diagnosis")
    before = contents(tmp_path / "diagnosis")
    plan = small_plan(sampling=UNIFORM, diagnosis={"aperture": 0.1})
    assert chamber.run(plan, tmp_path, dry_run=True).diagnosis.folder == tmp_path / "diagnosis-2"
    assert contents(tmp_path / "diagnosis") == before
    assert (tmp_path / "diagnosis-2/report.html").exists()


def test_a_failure_among_several_files_removes_the_new_ones_and_no_older_one(tmp_path, monkeypatch):
    (tmp_path / "older").write_text("kept")
    move = files.move_into_place

    def fail_at_last(draft, path):
        if path.name == "last":
            raise OSError("no space")
        move(draft, path)

    monkeypatch.setattr(files, "move_into_place", fail_at_last)
    with pytest.raises(OSError, match="no space"), files.atomic_files(tmp_path, "last") as drafts:  # noqa: PT012
        for name in ("older", "new", "last"):
            (drafts / name).write_text("written")
    assert [path.name for path in tmp_path.iterdir()] == ["older"]
