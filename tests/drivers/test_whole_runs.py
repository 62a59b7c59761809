"""Whole runs on the two-port analysers and on rotctld, in two bands and with faults."""

import json

import pytest

import chamber
from benchmarks._trials import served_here, wrong_points
from chamber.workflows.setup import simulation_of
from sim_instruments.faults import LINK_FAULTS
from tests.support import plan_keys

every_protocol = pytest.mark.parametrize("name", ["hp_8720", "librevna", "nanovna", "nanovna_v2"])
BANDS = [868e6, 1.2e9, 1.25e9, 1.3e9]


def keys_for(name, faults, **sampling):
    quick, patient = {"speed": 30, "acceleration": 60}, {"timeout": 60}
    positioner = {"driver": "rotctld", "azimuth": quick, "elevation": quick}
    return plan_keys(
        frequencies=BANDS,
        antenna={"min_sphere_radius": 0.02},
        chamber={
            "theta_max": 180,
            "vna": {"driver": name} | patient,
            "switch": patient,
            "positioner": positioner | patient,
        },
        sampling={"strategy": "uniform", "step": 90} | sampling,
        simulation={"faults": faults, "noise_db": None},
    )


def events(result, kind):
    return [event.text for event in result.run.events if event.kind == kind]


@every_protocol
def test_a_dry_run_retries_every_fault_and_stores_the_true_field(tmp_path, name):
    kinds = (*LINK_FAULTS, "queue_error", "not_finite", "not_measured")
    faults = [{"kind": kind, "at": 6 * i + 2} for i, kind in enumerate(kinds)]
    faults += [
        {"kind": kind, "at": 2 * i + 1, "instrument": "positioner"}
        for i, kind in enumerate(LINK_FAULTS)
    ]
    plan = chamber.Plan.model_validate(keys_for(name, faults, step=60))
    result = chamber.run(plan, tmp_path / "run", dry_run=True)
    assert len(events(result, "retry")) == len(faults)
    assert wrong_points(result.run, simulation_of(plan)) == 0
    assert ("cannot turn RF off" in str(events(result, "warning"))) == name.startswith("nanovna")


@every_protocol
def test_a_live_run_over_sockets_reconnects_and_stores_the_true_field(tmp_path, name):
    keys = keys_for(name, [{"kind": "not_finite", "at": 5}])
    plan = chamber.Plan.model_validate(keys)
    with served_here(tmp_path, plan, 1000) as (bench, file):
        live = chamber.Plan.model_validate(keys | {"chamber": json.loads(file.read_text())})
        result = chamber.run(live, tmp_path / "run")
        assert not bench.twins["vna"].rf_on
    assert len(events(result, "retry")) == 1
    assert wrong_points(result.run, simulation_of(plan)) == 0


def test_a_continuous_scan_places_each_frequency_of_a_slow_sweep(tmp_path):
    keys = keys_for("nanovna_v2", [{"kind": "garbled", "at": 50}], motion="continuous", step=45)
    plan = chamber.Plan.model_validate(keys | {"frequencies": BANDS[1:]})
    result = chamber.run(plan, tmp_path / "run", dry_run=True)
    assert len(events(result, "retry")) == 1
    assert max(result.figures(index)["true_error_db"] for index in range(3)) < -50
