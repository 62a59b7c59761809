"""Drift, reflections, the phase sign and the antenna's frame, through whole dry runs."""

import numpy as np
import pytest

import chamber
from chamber.acquisition.inspection import Expected, inspect_chamber
from chamber.formats import write_field_csv
from chamber.workflows.setup import simulation_of
from chamber.workflows.setup.processing import Processing
from sim_instruments import probes
from sim_instruments.dipoles import IMPEDANCE, Dipoles
from sim_instruments.reception import Flaws, Reception, Wall
from tests.support import ARCH, FREQUENCY, SMALL, antenna, far, grid, near, small_plan, write_plan

UNIFORM = {"strategy": "uniform", "step": 20}
TARGET = {"strategy": "learned", "target_error_db": -48}
DRIFT = {"drift": {"phase": 10, "gain_db": 0.3, "time_constant": 400}}
WALL = {"walls": [{"position": [1.3, 0, 0], "level_db": -25}]}
SWEEP = {"start": "2.1 GHz", "stop": "3.1 GHz", "points": 41}


def rehearse(folder, **sections):
    return chamber.run(small_plan(**{"sampling": UNIFORM} | sections), folder, dry_run=True)


def errors(result):
    return np.array([row["true_error_db"] for row in result.summary["results"]])


@pytest.mark.parametrize("sampling", [UNIFORM, TARGET], ids=["uniform", "learned"])
def test_drift_is_measured_removed_and_reported(tmp_path, sampling):
    result = rehearse(
        tmp_path, sampling=sampling, simulation=DRIFT, corrections={"drift": {"interval": 60}}
    )
    drift = result.summary["drift"]
    expected = 1 - np.exp(-np.array(drift["time_s"]) / 400)
    np.testing.assert_allclose(drift["phase_deg"], 10 * expected, atol=0.35)
    np.testing.assert_allclose(drift["gain_db"], 0.3 * expected, atol=0.06)
    assert errors(result) < -47
    assert any("drifted by" in warning for warning in result.warnings)
    assert errors(chamber.transform(tmp_path, plan=small_plan())) > -32


def test_a_drifting_run_is_resumed(tmp_path):
    keys = {
        "simulation": DRIFT | {"faults": [{"kind": "stall", "at": 90}]},
        "corrections": {"drift": {"interval": 60}},
    }
    with pytest.raises(chamber.InstrumentFault):
        rehearse(tmp_path, **keys)
    assert errors(chamber.resume(tmp_path)) < -47


def test_the_forecast_allows_for_the_visits(tmp_path):
    plan = small_plan(sampling=UNIFORM, corrections={"drift": {"interval": 60}})
    taken = chamber.run(plan, tmp_path, dry_run=True).summary["chamber_time_s"]
    assert taken > 1.15 * chamber.check(small_plan(sampling=UNIFORM)).chamber_time_s
    assert chamber.check(plan).chamber_time_s == pytest.approx(taken, rel=0.25)


def test_a_wall_is_the_image_of_the_antenna():
    cloud, one = antenna("cloud", SMALL), np.array([FREQUENCY])
    flip = np.array([-1, 1, 1])
    image = Dipoles(
        cloud.positions * flip + [3, 0, 0], -cloud.electric * flip, cloud.magnetic * flip
    )
    walled, imaged, plain = (
        Reception(
            source.field, 1.0, (0.0,), Flaws(probes.HUYGENS, source.magnetic_field, walls=walls), 0
        ).read(one, 0, (0, 0, 0), 0)
        for source, walls in ((cloud, (Wall((1.5, 0, 0), 0.1),)), (image, ()), (cloud, ()))
    )
    np.testing.assert_allclose(walled - plain, 0.1 * np.sqrt(10) * imaged)


def test_a_gate_removes_a_wall(tmp_path):
    simulation = WALL | {"antenna": "handset", "noise_db": -70}
    gated = rehearse(tmp_path, frequencies=SWEEP, simulation=simulation, corrections={"gate": {}})
    plain = chamber.transform(tmp_path, plan=small_plan())
    assert np.median(errors(plain) - errors(gated)) > 20
    assert (errors(plain) - errors(gated)).min() > 12


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"frequencies": ["2 GHz", "3 GHz"]}, "at least 8 frequencies"),
        ({"corrections": {"gate": {"span": "0.1 ns"}}}, "cut the antenna's own field"),
        ({"corrections": {"gate": {"span": "39 ns"}}}, "leaves little"),
        ({"simulation": {"walls": [{"position": [0, 0, 0.9], "level_db": -20}]}}, "cuts through"),
    ],
)
def test_an_impossible_gate_or_wall_is_refused(changes, message):
    with pytest.raises((chamber.InputError, ValueError), match=message):
        chamber.check(small_plan(**{"frequencies": SWEEP, "corrections": {"gate": {}}} | changes))


def huygens_source(folder, position):
    (path := folder / "source.csv").write_text(
        "x_m,y_m,z_m,jx_re,jx_im,jy_re,jy_im,jz_re,jz_im,mx_re,mx_im,my_re,my_im,mz_re,mz_im\n"
        + ",".join(map(str, [*position, 1, 0, 0, 0, 0, 0, 0, 0, IMPEDANCE, 0, 0, 0]))
    )
    return {"antenna": {"dipoles": path}}


def test_the_mode_filter_removes_much_of_a_wall_from_an_offset_antenna(tmp_path):
    keys = {"antenna": {"min_sphere_radius": 0.2}, "sampling": {"strategy": "uniform", "step": 7.5}}
    behind = {"walls": [{"position": [0.6, 0, -1], "level_db": -25}]}
    filtered = rehearse(
        tmp_path / "run",
        simulation=behind | huygens_source(tmp_path, [0, 0, 0.18]),
        corrections={"mode_filter": {"centre": [0, 0, 0.18], "radius": 0.01}},
        **keys,
    )
    plain = chamber.transform(tmp_path / "run", plan=small_plan(**keys))
    assert errors(filtered) < errors(plain) - 5
    assert filtered.figures(0)["estimated_error_db"] > errors(filtered) - 4


def test_a_mode_filter_that_cuts_the_antenna_is_noticed(tmp_path):
    result = rehearse(
        tmp_path / "run",
        antenna={"min_sphere_radius": 0.13},
        sampling={"strategy": "uniform", "step": 10},
        simulation=huygens_source(tmp_path, [0, 0, 0.12]),
        corrections={"mode_filter": {"centre": [0, 0, 0.05], "radius": 0.01}},
    )
    assert result.figures(0)["estimated_error_db"] > errors(result) - 3 > -30
    assert any("mode filter removed" in warning for warning in result.warnings)


def test_the_default_gate_spares_sources_at_both_edges_of_the_sphere():
    pair = Dipoles(
        np.outer([0.05, -0.05], [0, 0, 1]), np.outer([1, 0.5], [1, 0j, 0]), np.zeros((2, 3))
    )
    scan = near(pair, grid(20, 60), 1.0, frequencies=np.linspace(1e9, 13e9, 61))
    plan = small_plan(frequencies=scan.frequencies.tolist(), corrections={"gate": {}})
    gated = Processing.of(plan).load().of_field(scan).field
    assert np.linalg.norm(gated.values - scan.values) < 1e-3 * np.linalg.norm(scan.values)


def test_drift_that_bends_between_visits_counts_in_the_estimate(tmp_path):
    fast = {"drift": {"phase": 20, "time_constant": 100}, "noise_db": -80}
    result = rehearse(tmp_path, simulation=fast, corrections={"drift": {"interval": 150}})
    assert errors(result) > -55
    assert result.figures(0)["estimated_error_db"] == pytest.approx(errors(result)[0], abs=4)


def test_a_corrected_result_is_not_corrected_again(tmp_path):
    scan = near(antenna("cloud", SMALL), grid(20), 1.0)
    chamber.transform(scan, tmp_path, radius=1, min_sphere=SMALL.minimum, phase_sign=-1)
    with pytest.raises(chamber.InputError, match="corrected already"):
        chamber.transform(tmp_path, phase_sign=-1)


def test_the_pattern_is_moved_to_the_antennas_frame(tmp_path):
    frame = {"at_phase_centre": True, "rotation": [90, 90, 0]}
    result = rehearse(
        tmp_path / "run",
        antenna={"frame": frame},
        simulation=huygens_source(tmp_path, [0.02, -0.01, 0.03]),
    )
    np.testing.assert_allclose(
        result.summary["corrections"]["origin_m"], [0.02, -0.01, 0.03], atol=3e-4
    )
    # The frame's x, y and z are the chamber's -z, -x and +y.
    own = Dipoles(np.zeros((1, 3)), np.array([[0, -1, 0j]]), np.array([[0, 0, IMPEDANCE]]))
    assert chamber.compare(result.far_field, far(own))[0].error.rms_db < -45
    assert result.extrapolated[result.far_field.directions.vectors[:, 0].argmax()]


@pytest.mark.parametrize(("receiver", "setting"), [(1, 1), (-1, 1), (1, -1), (-1, -1)])
def test_check_connect_finds_the_phase_sign(receiver, setting):
    plan = small_plan(chamber={"vna": {"phase_sign": setting}}, simulation={"phase_sign": receiver})
    simulation = simulation_of(plan)
    station = simulation.range.station
    with simulation.links() as links:
        problems = inspect_chamber(station, links, Expected(1.0, setting, None)).problems
    assert ["phase_sign" in problem for problem in problems] == [True] * (receiver != setting)


def test_a_conjugated_sweep_is_noticed_and_mended():
    cloud = antenna("cloud", SMALL)
    scan = near(cloud, grid(20), 1.0, frequencies=np.linspace(2.5e9, 2.6e9, 3))
    wrong = chamber.Field(scan.frequencies, scan.directions, scan.values.conj())
    sizes = {"radius": 1, "min_sphere": SMALL.minimum}
    assert any("phase_sign" in text for text in chamber.transform(wrong, **sizes).warnings)
    mended = chamber.transform(wrong, phase_sign=-1, **sizes)
    assert not mended.warnings
    assert chamber.compare(mended.far_field, far(cloud))[0].error.rms_db < -60


def test_so_is_one_from_opposite_the_stated_support(tmp_path):
    support = {"box": {"size": [0.01, 0.01, 0.01], "centre": [0, 0, 0.04]}}
    simulation = huygens_source(tmp_path, [0, 0, 0.04]) | {"phase_sign": -1}
    result = rehearse(tmp_path / "run", antenna={"support": support}, simulation=simulation)
    assert any("phase_sign" in text for text in result.warnings)


def test_a_probe_file_is_found_beside_its_chamber_file_and_is_corrected(tmp_path):
    (tmp_path / "lab").mkdir()
    pair = Dipoles(
        np.outer([-0.03, 0.03], [0, 1, 0]), np.eye(3)[[0, 0]] + 0j, IMPEDANCE * np.eye(3)[[1, 1]]
    )
    write_field_csv(tmp_path / "lab/probe.csv", far(pair, grid(10)))
    (tmp_path / "lab/range.yaml").write_text("radius: 0.25 m\nprobe: {pattern: probe.csv}")
    plan = write_plan(tmp_path, sampling=UNIFORM)
    plan.write_text(
        plan.read_text().replace(
            "chamber:\n  radius: 1.0\n  theta_max: 165", "chamber: lab/range.yaml"
        )
    )
    result = chamber.run(plan, tmp_path / "run", dry_run=True)
    assert errors(result) < -55
    assert errors(chamber.transform(tmp_path / "run", probe="dipole")) > -40
    chamber.transform(tmp_path / "run/near_field.csv", tmp_path / "file", plan=plan)
    assert chamber.compare(tmp_path / "file", tmp_path / "run")[0].error.rms_db < -80
    with pytest.raises(chamber.InputError, match="give --probe again"):
        chamber.transform(tmp_path / "file")


def test_position_errors_are_absent_until_asked_for(tmp_path):
    keys = {"chamber": {"scanner": ARCH}, "sampling": {"strategy": "uniform", "step": 15}}
    offset = rehearse(tmp_path / "a", simulation={"position_offset": {"radial": "1 mm"}}, **keys)
    plain = rehearse(tmp_path / "b", **keys)
    scale = chamber.compare(offset.far_field, plain.far_field, fit_scale=True)[0].error.scale
    assert np.angle(scale) == pytest.approx(2 * np.pi * 1e-3 / 0.1153, rel=0.02)
