import json
import sqlite3
from contextlib import closing

import numpy as np
import pytest

import chamber
from benchmarks._trials import fault_trial, is_safe
from chamber.acquisition.station import RETRIES
from chamber.simulation.simulation import Simulation
from chamber.storage.store import read_run
from drivers.errors import DriverError
from drivers.positioner.grbl import Grbl
from tests.support import ARCH, small_plan

UNIFORM = {"strategy": "uniform", "step": 30}


@pytest.fixture
def benches(monkeypatch):
    """Every bench that a dry run builds."""
    built, build = [], Simulation.bench
    monkeypatch.setattr(Simulation, "bench", lambda *a: built.append(build(*a)) or built[-1])
    return built


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return rehearse(tmp_path_factory.mktemp("clean")).near_field


def rehearse(folder, *faults, **sections):
    plan = small_plan(**{"sampling": UNIFORM, "simulation": {"faults": faults}} | sections)
    return chamber.run(plan, folder, dry_run=True)


@pytest.mark.parametrize(
    "fault",
    [
        *({"kind": kind} for kind in ("not_finite", "not_measured", "queue_error", "off_target")),
        *(
            {"kind": kind, "instrument": instrument}
            for kind in ("late_reply", "hang_up", "garbled")
            for instrument in ("vna", "switch", "positioner")
        ),
    ],
    ids=lambda fault: "-".join(fault.values()),
)
def test_a_passing_fault_is_retried_and_leaves_no_trace_in_the_data(tmp_path, clean, fault):
    result = rehearse(tmp_path, fault | {"at": 8})
    assert np.array_equal(result.near_field.values, clean.values)
    assert "Faults that were retried: 1." in result.warnings[0]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"kind": "stall"}, "stalled"),
        ({"kind": "limit_switch"}, "limit switch"),
        ({"kind": "reset"}, "position is lost"),
        ({"kind": "hold"}, "feed hold"),
        ({"kind": "door"}, "door interlock"),
        ({"kind": "off_target", "times": 99}, "instead of"),
        ({"kind": "late_reply", "times": 99}, f"tried {RETRIES + 1} times"),
        ({"kind": "dead_channel", "port": "phi"}, "phi port of probe 1 has been silent"),
        ({"kind": "full_disk"}, "disk is full"),
    ],
    ids=lambda value: value["kind"] if isinstance(value, dict) else "",
)
def test_any_other_fault_ends_safely_and_resuming_completes_the_run(
    tmp_path, benches, clean, fault, cause
):
    with pytest.raises(chamber.ChamberError, match=cause) as raised:
        rehearse(tmp_path, fault | {"at": 8})
    assert is_safe(benches[0])
    assert f"chamber resume {tmp_path}" in raised.value.__notes__[-1]
    assert cause in read_run(tmp_path).cause
    assert json.loads((tmp_path / "summary.json").read_text())["state"] == "failed"
    resumed = chamber.resume(tmp_path)
    assert np.array_equal(resumed.near_field.values, clean.values)
    assert json.loads((tmp_path / "summary.json").read_text()) == resumed.summary


def test_rf_goes_off_even_if_the_axes_refuse_to_stop(tmp_path, benches, monkeypatch):
    def refuse(progress):
        monkeypatch.setattr(Grbl, "stop", lambda _: (_ for _ in ()).throw(DriverError("no")))
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as raised:
        chamber.run(small_plan(), tmp_path, dry_run=True, on_progress=refuse)
    assert not benches[0].twins["vna"].rf_on
    assert "Could not stop the axes" in raised.value.__notes__[0]


def test_a_dead_probe_of_an_arch_is_named_and_its_readings_are_set_aside(tmp_path):
    fault = {"kind": "dead_channel", "probe": 5, "at": 100}
    with pytest.raises(chamber.InstrumentFault, match="theta port of probe 5"):
        rehearse(tmp_path, fault, chamber={"scanner": ARCH}, sampling=UNIFORM | {"step": 15})
    assert min(point.power[0] for point in read_run(tmp_path).points if point.probe == 4) > 1e-3
    with closing(sqlite3.connect(tmp_path / "run.sqlite")) as database:
        assert database.execute("SELECT sum(rejected) FROM sweeps").fetchone()[0] > 2 * 3 * 22


def test_a_receiver_that_falls_silent_altogether_is_noticed(tmp_path):
    with pytest.raises(chamber.InstrumentFault, match="the receiver has been silent since point 8"):
        rehearse(
            tmp_path,
            {"kind": "dead_channel", "at": 17},
            chamber={"scanner": {"polarisation": "roll"}},
        )


@pytest.mark.parametrize("scanner", [{}, ARCH], ids=["two-axis", "arch"])
@pytest.mark.parametrize("antenna", ["dipole", "horn", "rlsa"])
@pytest.mark.parametrize("noise_db", [None, -70])
def test_true_nulls_are_not_taken_for_dead_channels(tmp_path, scanner, antenna, noise_db):
    sections = {"chamber": {"scanner": scanner}, "sampling": UNIFORM | {"step": 15}}
    result = rehearse(tmp_path, simulation={"antenna": antenna, "noise_db": noise_db}, **sections)
    assert len(result.near_field) == 265


@pytest.mark.parametrize("seed", range(24))
def test_random_faults_lose_nothing_and_leave_the_hardware_safe(seed):
    outcome = fault_trial(seed)
    harm = {key: outcome[key] for key in ("lost", "wrong", "unsafe", "unfinished", "beyond_limits")}
    assert harm == dict.fromkeys(harm, 0)


def test_the_quiet_outside_a_pencil_beam_is_no_dead_receiver(tmp_path):
    plan = small_plan(
        antenna={"min_sphere_radius": 0.64},
        chamber={"radius": 20},
        sampling={"strategy": "voronoi", "initial_points": 40, "max_points": 40},
        simulation={"antenna": "horn"},
    )
    power = np.array([p.power.sum() for p in chamber.run(plan, tmp_path, dry_run=True).run.points])
    assert power[1:13].mean() < 1e-3 * power[0]
