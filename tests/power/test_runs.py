"""Whole runs of power alone, on the twins."""

import numpy as np
import pytest

import chamber
from chamber.acquisition.links import Links
from chamber.acquisition.overrides import CheckFailed
from chamber.acquisition.power_checks import received_signal
from chamber.acquisition.station import Station
from chamber.errors import InputError
from chamber.workflows.run import prepare
from tests.support import ARCH, small_plan, write_plan

COARSE = {"step": 30}


def sections(power=(), sampling=(), chamber=(), simulation=(), **others):
    return others | {
        "power": dict(power),
        "sampling": dict(sampling),
        "chamber": {"theta_max": 180, "path_loss": {"theta": 40, "phi": 43}} | dict(chamber),
        "simulation": {"antenna": "patch", "trp": 7} | dict(simulation),
    }


def run(folder, **keys):
    return chamber.run(small_plan(**sections(**keys)), folder, dry_run=True)


def trp(result):
    return result.summary["results"][0]["trp_dbm"]


@pytest.mark.parametrize("driver", ["keysight_x_series", "rohde_schwarz_fsv", "tinysa"])
def test_a_grid_gives_the_trp_through_each_receiver_and_its_faults(driver, tmp_path):
    faults = [{"kind": "hang_up", "at": 9}, {"kind": "not_measured", "at": 30}]
    result = run(
        tmp_path,
        power={"channel_bandwidth": "1 MHz"},
        sampling=COARSE,
        chamber={"receiver": {"driver": driver}},
        simulation={"faults": faults},
    )
    assert trp(result) == pytest.approx(7, abs=0.03)
    assert (result.summary["points"], result.summary["stop_reason"]) == (62, "complete")
    assert "retried: 2" in result.warnings[0]
    assert {"eirp.csv", "summary.json", "report.html"} <= {path.name for path in tmp_path.iterdir()}
    assert not (tmp_path / "far_field.csv").exists()


def test_the_eirp_of_a_hertzian_dipole_is_that_of_its_formula(tmp_path):
    """It radiates 40 pi^2 (I l / lambda)^2 watts."""
    header = [
        "x_m,y_m,z_m",
        *(f"{k}{x}_{part}" for k in "jm" for x in "xyz" for part in ("re", "im")),
    ]
    (tmp_path / "d.csv").write_text(",".join(header) + "\n0,0,0,0,0,0,0,0.001,0,0,0,0,0,0,0\n")
    simulation = {"antenna": {"dipoles": tmp_path / "d.csv"}, "trp": None}
    (row,) = run(tmp_path / "run", sampling=COARSE, simulation=simulation).summary["results"]
    expected = 10 * np.log10(40e3 * np.pi**2 * (1e-3 * 2.6e9 / 299792458) ** 2)
    assert (row["trp_dbm"], row["true_trp_dbm"]) == pytest.approx(2 * [expected], abs=0.02)
    assert row["peak_eirp_dbm"] == pytest.approx(expected + 1.761, abs=0.02)


@pytest.mark.parametrize(
    "room",
    [
        {"theta_max": 165, "scanner": ARCH},
        {"scanner": {"polarisation": "roll"}, "path_loss": 40},
    ],
    ids=["arch", "roll"],
)
def test_a_continuous_scan_reads_along_the_rings(room, tmp_path):
    sampling = {"motion": "continuous", "step": 30}
    result = run(tmp_path, power={"sweep_time": "500 ms"}, sampling=sampling, chamber=room)
    assert (result.summary["motion"], result.summary["quadrature"]) == (
        "continuous",
        "Clenshaw-Curtis",
    )
    assert trp(result) == pytest.approx(7, abs=0.05)


def interrupted(folder, at, **keys):
    def stop(progress):
        if progress.points == at:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        chamber.run(small_plan(**sections(**keys)), folder, dry_run=True, on_progress=stop)


def test_an_adaptive_run_meets_its_tolerance_and_resumes_as_if_unbroken(tmp_path):
    keys = {"power": {"tolerance_db": 0.1}, "simulation": {"antenna": "cloud"}}
    whole = run(tmp_path / "whole", **keys)
    (row,) = whole.summary["results"]
    assert whole.summary["stop_reason"] == "target"
    assert abs(row["trp_dbm"] - 7) < row["trp_uncertainty_db"] <= 0.1
    assert 30 < whole.summary["points"] < 200
    interrupted(tmp_path / "broken", 30, **keys)
    resumed = chamber.resume(tmp_path / "broken")
    assert resumed.summary["points"] == whole.summary["points"]
    assert trp(resumed) == pytest.approx(row["trp_dbm"], abs=0.002)
    assert trp(chamber.transform(tmp_path / "whole")) == row["trp_dbm"]
    assert trp(chamber.transform(tmp_path / "whole", calibration="50 dB")) > 14


def test_a_tolerance_that_is_not_reached_is_not_claimed(tmp_path):
    keys = {"power": {"tolerance_db": 0.02}, "sampling": {"max_points": 35}}
    result = run(tmp_path, **keys, simulation={"antenna": "cloud"})
    assert result.summary["stop_reason"] == "budget"
    assert "before the tolerance of 0.02 dB was confirmed" in result.warnings[0]


def test_a_device_whose_power_has_sagged_is_not_resumed(tmp_path):
    drift = {"gain_db": -3, "time_constant": 100}
    interrupted(tmp_path, 20, sampling=COARSE, simulation={"drift": drift})
    with pytest.raises(CheckFailed, match=r"has changed by -\d.\d\d dB: the device"):
        chamber.resume(tmp_path)


def test_a_calibration_finds_the_path_loss_that_a_run_then_uses(tmp_path):
    keys = sections({"reference_trp": 7}, COARSE, {"path_loss": None})
    chamber.calibrate(small_plan(**keys), tmp_path / "known", dry_run=True)
    table = tmp_path / "known" / "path_loss.csv"
    free_space = 20 * np.log10(4 * np.pi * 2.6e9 / 299792458)
    assert np.loadtxt(table, delimiter=",", skiprows=1)[1:] == pytest.approx(
        2 * [free_space], abs=0.02
    )
    result = chamber.run(small_plan(**keys), tmp_path / "run", dry_run=True, calibration=table)
    assert result.summary["results"][0]["path_loss_db"][0] == pytest.approx(free_space, abs=0.02)
    assert not (tmp_path / "run" / "path_loss.csv").exists()


def test_the_receiver_gets_its_settings_back_even_after_a_fault():
    simulation = {"faults": [{"kind": "garbled", "at": 2}]}
    setup = prepare(small_plan(**sections({"reference_level": -40}, simulation=simulation)), True)
    with setup.simulation.bench() as bench:
        before = dict(bench.twins["receiver"].state)
        links = Links(bench.addresses, bench.clock, bench.visa_library)
        station = Station(setup.measurement.station, links, lambda _: None)
        station.connect()
        found = dict(received_signal(station))
        assert station.make_safe() == []
        assert bench.twins["receiver"].state == before
    assert "raise power.reference_level" in found["problem"]


def test_check_names_a_short_range_and_a_coarse_grid():
    forecast = chamber.check(small_plan(**sections(frequencies=["28 GHz"])))
    assert forecast.points == 266
    assert ["too short" in forecast.warnings[0], "too coarse" in forecast.warnings[1]] == [True] * 2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"chamber": {"path_loss": None}}, "path_loss: EIRP needs the loss"),
        ({"chamber": {"path_loss": "-40 dB"}}, "at least 0 dB"),
        ({"chamber": {"scanner": {"polarisation": "two_ports"}}}, "one input"),
        ({"chamber": {"scanner": {"kind": "turntable"}}}, "one cut"),
        ({"sampling": {"strategy": "learned"}}, "needs phase"),
        ({"sampling": {"target_error_db": -40}}, "needs phase"),
        ({"corrections": {"drift": {}}}, "needs phase"),
        ({"antenna": {"ports": [{"name": "a"}, {"name": "b", "parameter": "S31"}]}}, "its own run"),
        ({"power": {"tolerance_db": 0.2}, "sampling": {"motion": "continuous"}}, "stepped"),
        ({"power": {"tolerance_db": 0.2}, "chamber": {"theta_max": 120}}, "at least 150 deg"),
        ({"power": {"tolerance_db": 0.2}, "sampling": {"max_points": 10}}, "must be 27 to"),
        ({"power": {"channel_bandwidth": "200 kHz"}}, "a fifth"),
    ],
    ids=range(12),
)
def test_a_plan_that_cannot_work_is_refused(keys, message, tmp_path):
    with pytest.raises(InputError, match=message):
        chamber.check(write_plan(tmp_path, **sections(**keys)))


def test_an_arch_claims_no_tolerance_from_a_few_stops(tmp_path):
    room = {"theta_max": 165, "scanner": ARCH}
    result = run(
        tmp_path, power={"tolerance_db": 0.5}, chamber=room, simulation={"antenna": "horn"}
    )
    assert result.summary["stop_reason"] == "target"
    assert result.summary["stops"] >= 3
    assert trp(result) == pytest.approx(7, abs=0.5)


def test_a_chamber_with_both_instruments_serves_both_kinds_of_plan():
    room = {"vna": {}, "receiver": {}, "path_loss": 40}
    assert next(iter(small_plan(chamber=room).chamber.instruments)) == "vna"
    assert next(iter(small_plan(chamber=room, power={}).chamber.instruments)) == "receiver"
    assert small_plan(chamber={"receiver": {}}).power
