"""Every way of solving the tapered model, on closed-form fields and against each other."""

import numpy as np
import pytest

import chamber
from chamber.fields.directions import Directions
from chamber.fields.levels import decibels
from chamber.reconstruction import tapered
from chamber.reconstruction.estimate import Spheres
from chamber.reconstruction.tapered import reconstruct_tapered
from chamber.report import far_field
from chamber.waves.probes import Probe, huygens_pattern
from tests.support import PAPER, antenna, estimated_error_db, far, grid, near, spiral, true_error_db

CLOUD = antenna("cloud")
RNG = np.random.default_rng(0)
RANDOM = Directions.towards(RNG.standard_normal((480, 3)))
_RINGS = grid(10, 165)
READ_BACK = Directions.fold(*RNG.normal([_RINGS.theta, _RINGS.phi], 1e-3))[0]
WITH_HOLES = spiral(520, 180)[RANDOM[:5].nearest(spiral(520, 180))[1] > 0.45]


def difference_db(first, second):
    change = np.linalg.norm(first.modes.coefficients - second.modes.coefficients)
    return decibels(change / np.sqrt(4 * np.pi) / first.peak_field)


@pytest.mark.parametrize(
    ("directions", "noise_db"),
    [(READ_BACK, -60), (spiral(470, 180), None), (RANDOM, None), (RANDOM, -60), (spiral(130), -60)],
    ids=["read back", "spiral", "random", "random and noisy", "too few"],
)
def test_the_iteration_agrees_with_the_direct_solution(monkeypatch, directions, noise_db):
    samples = near(CLOUD, directions, noise_db=noise_db)
    (direct,) = reconstruct_tapered(samples, PAPER)
    monkeypatch.setattr(tapered, "MAX_DENSE_ENTRIES", 0)
    (iterated,) = reconstruct_tapered(samples, PAPER)
    assert len(iterated.error_draws) < len(direct.error_draws)
    true_db = true_error_db(CLOUD, iterated)
    assert difference_db(direct, iterated) < max(true_error_db(CLOUD, direct) - 6, -80)
    assert estimated_error_db(iterated) > true_db - 3
    if noise_db:
        assert estimated_error_db(iterated) < true_db + 4


@pytest.mark.parametrize(
    "directions", [WITH_HOLES, RANDOM[:340]], ids=["holes", "fewer readings than unknowns"]
)
def test_the_iteration_is_as_exact_as_the_direct_solution_on_noisy_gaps(monkeypatch, directions):
    samples = near(CLOUD, directions, noise_db=-60)
    (direct,) = reconstruct_tapered(samples, PAPER)
    monkeypatch.setattr(tapered, "MAX_DENSE_ENTRIES", 0)
    (iterated,) = reconstruct_tapered(samples, PAPER)
    true_db = true_error_db(CLOUD, iterated)
    assert true_db < true_error_db(CLOUD, direct) + 1.5
    assert estimated_error_db(iterated) == pytest.approx(true_db, abs=4)


@pytest.mark.parametrize("noise_db", [None, -60])
def test_the_fast_transform_agrees_with_it_too(monkeypatch, noise_db):
    turned = Directions.fold(grid(7.5).theta, grid(7.5).phi + 0.2)[0]
    samples = near(CLOUD, turned, noise_db=noise_db)
    spheres = Spheres(1.6, 0.156, Probe("huygens", huygens_pattern) if noise_db is None else None)
    (direct,) = reconstruct_tapered(samples, spheres)
    monkeypatch.setattr(tapered, "_FAST_FROM_DEGREE", 1)
    (fast,) = reconstruct_tapered(samples, spheres)
    assert -300 < difference_db(direct, fast) < (noise_db or -100)
    if noise_db:
        assert fast.noise == pytest.approx(direct.noise, rel=0.05)
        assert estimated_error_db(fast) == pytest.approx(true_error_db(CLOUD, fast), abs=0.7)


def test_frequencies_solved_together_keep_their_own_noise_and_tail():
    frequencies = (2.58e9, 2.59e9, 2.6e9)
    samples = near(CLOUD, grid(10, 165), noise_db=-70, frequencies=frequencies)
    samples.values[1] = near(CLOUD, grid(10, 165), noise_db=-40, frequencies=frequencies).values[1]
    together = reconstruct_tapered(samples, PAPER)
    for estimate, frequency in zip(together, frequencies, strict=True):
        (alone,) = reconstruct_tapered(samples.at_frequencies(np.array([frequency])), PAPER)
        assert estimate.noise == pytest.approx(alone.noise, rel=0.04)
        assert difference_db(estimate, alone) < true_error_db(CLOUD, alone) - 20


@pytest.mark.parametrize("theta_max", [180, 165])
def test_a_large_antenna_over_a_band(tmp_path, monkeypatch, theta_max):
    monkeypatch.setattr(far_field, "_MOST_ROWS", 50_000)
    spheres, frequencies = Spheres(4.0, 1.2), np.linspace(2.55e9, 2.6e9, 3)
    large = antenna("handset", spheres)
    scan = near(large, grid(2.25, theta_max), 4.0, -60, frequencies)
    result = chamber.transform(scan, tmp_path, radius=4, min_sphere=1.2)
    assert result.figures(2)["mode_order"] == 75
    assert not any("cannot come from" in warning for warning in result.warnings)
    binary, table = (chamber.read_field(tmp_path / f"far_field.{kind}") for kind in ("mat", "csv"))
    assert (len(binary), len(table)) == (145 * 288, 73 * 144)
    for written in (binary, table):
        error = chamber.compare(written, far(large), theta_max=140)[0].error
        assert error.rms_db < -55
    assert (tmp_path / "report.html").stat().st_size < 15e6


def test_too_many_modes_are_refused_at_once():
    scan = near(CLOUD, spiral(4), frequencies=np.linspace(2e9, 2.6e9, 300))
    with pytest.raises(chamber.InputError, match="limit of 50,000,000 modes"):
        chamber.transform(scan, radius=20, min_sphere=6)
