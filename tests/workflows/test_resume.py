import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest

import chamber
from benchmarks._trials import kill_trial
from chamber.sampling import overlap
from chamber.sampling.voronoi import VoronoiSampler
from chamber.storage.store import read_run
from tests.support import ARCH, small_plan


def interrupt(plan, folder, after):
    def watch(progress):
        if progress.points == after:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        chamber.run(plan, folder, dry_run=True, on_progress=watch)


def alter(folder, statement, *values):
    with closing(sqlite3.connect(folder / "run.sqlite")) as database, database:
        database.execute(statement, values)


@pytest.mark.parametrize("scanner", [{}, ARCH], ids=["two-axis", "arch"])
@pytest.mark.parametrize("strategy", ["voronoi", "learned"])
def test_a_resumed_run_chooses_what_an_unbroken_one_does(tmp_path, scanner, strategy):
    sampling = {"strategy": strategy, "target_error_db": -52, "initial_points": 23}
    plan = small_plan(chamber={"scanner": scanner}, sampling=sampling)
    unbroken = chamber.run(plan, tmp_path / "unbroken", dry_run=True)
    interrupt(plan, tmp_path / "broken", 37)
    resumed = chamber.resume(shutil.move(tmp_path / "broken", tmp_path / "moved"))
    assert np.array_equal(resumed.near_field.values, unbroken.near_field.values)
    for key in ("stops", "stop_reason", "results"):
        assert resumed.summary[key] == unbroken.summary[key]


def test_a_run_that_chooses_while_it_measures_resumes_and_transforms_alike(tmp_path, monkeypatch):
    monkeypatch.setattr(overlap, "_FROM_SIZE", 0)
    plan = small_plan(
        sampling={"strategy": "learned", "target_error_db": -52, "initial_points": 24}
    )
    unbroken = chamber.run(plan, tmp_path / "unbroken", dry_run=True)
    told = [batch["points"] for batch in unbroken.summary["batches"]]
    assert (told[0], told[-1]) == (16, len(unbroken.near_field))
    assert unbroken.summary["stop_reason"] == "target"
    assert unbroken.figures(0)["true_error_db"] < -52
    assert len(unbroken.near_field.merge_repeats()) == len(unbroken.near_field)
    interrupt(plan, tmp_path / "broken", 32)
    assert chamber.resume(tmp_path / "broken").summary["results"] == unbroken.summary["results"]
    again = chamber.transform(tmp_path / "unbroken").figures(0)
    assert again["true_error_db"] == pytest.approx(unbroken.figures(0)["true_error_db"], abs=0.5)


def test_stored_points_count_even_if_the_sampler_would_now_choose_others(tmp_path):
    interrupt(small_plan(sampling={"start": "random", "max_points": 80}), tmp_path, 55)
    before = [point.commanded for point in read_run(tmp_path).points]
    alter(tmp_path, "UPDATE run SET plan = json_set(plan, '$.sampling.seed', 99)")
    result = chamber.resume(tmp_path)
    assert [point.commanded for point in result.run.points[:55]] == before
    assert len(result.near_field.merge_repeats()) == len(result.near_field) == 80


def test_another_instrument_is_refused_unless_forced(tmp_path):
    interrupt(small_plan(), tmp_path, 5)
    alter(tmp_path, "UPDATE instruments SET identity = 'serial 7' WHERE role = 'vna'")
    with pytest.raises(chamber.InstrumentFault, match=r"'serial 7'.*--ignore-instrument-change\n"):
        chamber.resume(tmp_path, ignore_field_change=True, ignore_dead_channel=True)
    assert "resumed although the vna is" in chamber.resume(tmp_path, force=True).warnings[0]


def test_a_phase_jump_is_found_before_any_point_is_added(tmp_path):
    interrupt(small_plan(), tmp_path, 20)
    for number, sweep in enumerate(read_run(tmp_path).sweeps, 1):
        turned = sweep.values * np.exp(-1j * np.radians(5))
        alter(tmp_path, "UPDATE sweeps SET readings = ? WHERE number = ?", turned.tobytes(), number)
    with pytest.raises(chamber.InstrumentFault, match=r"dB and \+[45]\.\d deg"):
        chamber.resume(tmp_path, ignore_instrument_change=True, trust_position=True)
    assert len(read_run(tmp_path).points) == 20
    warnings = chamber.resume(tmp_path, ignore_field_change=True).warnings
    assert "resumed although the field at" in " ".join(warnings)


def test_a_finished_run_is_left_alone_and_a_missing_report_is_written(tmp_path):
    summary = chamber.run(small_plan(), tmp_path, dry_run=True).summary
    (tmp_path / "report.html").write_text("mine")
    assert chamber.resume(tmp_path).summary == summary
    assert (tmp_path / "report.html").read_text() == "mine"
    (tmp_path / "summary.json").unlink()
    assert chamber.resume(tmp_path).summary == summary
    assert "Directivity" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_folder_in_use_cannot_be_resumed(tmp_path):
    def resume(progress):
        with pytest.raises(chamber.InputError, match="another run is using"):
            chamber.resume(tmp_path)

    chamber.run(small_plan(sampling={"max_points": 2}), tmp_path, dry_run=True, on_progress=resume)


@pytest.mark.parametrize("seed", range(3))
def test_a_killed_run_resumes_to_the_unbroken_result(seed):
    outcome = kill_trial(seed)
    assert (outcome["lost"], outcome["differs"], outcome["no_report"]) == (0, 0, 0)


def test_a_resume_reads_the_planned_batches_back(tmp_path, monkeypatch):
    plan = small_plan(sampling={"initial_points": 20, "batch_size": 10, "max_points": 50})
    interrupt(plan, tmp_path, 34)
    planned, asked, ask = read_run(tmp_path).batches, [], VoronoiSampler.ask
    monkeypatch.setattr(VoronoiSampler, "ask", lambda self: asked.append(1) or ask(self))
    points = chamber.resume(tmp_path).run.points
    assert list(planned) == [0, 1, 2]
    assert len(asked) == 2  # for the fourth batch, and to hear that it was the last
    azimuths = planned[2].positions["azimuth"][planned[2].route]
    assert [point.commanded["azimuth"] for point in points[30:40]] == azimuths.tolist()
