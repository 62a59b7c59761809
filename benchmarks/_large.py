"""The learned model on a large antenna: an array of 27 by 27 elements at 28 GHz, k r0 = 60."""

import time
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy.constants import speed_of_light
from scipy.spatial.transform import Rotation

import chamber
from benchmarks._antennas import as_file
from benchmarks._common import paper_case, peak_memory_mb, print_table
from chamber.reconstruction.estimate import Spheres, complex_normal
from chamber.reconstruction.learned import SourceLearner
from chamber.sampling.overlap import overlap
from sim_instruments.dipoles import IMPEDANCE, Dipoles

_FREQUENCY, _SIDE, _SPHERES = 28e9, 27, Spheres(1.6, 0.1022)


def _array() -> Dipoles:
    """Tilted by 10 deg and steered by 20 deg, with 10 % of scatter on its drives."""
    line = (np.arange(_SIDE) - _SIDE // 2) * speed_of_light / _FREQUENCY / 2
    places = np.stack(np.meshgrid(line, line, [0.0]), -1).reshape(-1, 3)
    drive = np.exp(-2j * np.pi * _FREQUENCY / speed_of_light * places @ [0.2, -0.28, 0])
    drive = drive[:, None] * (1 + 0.1 * complex_normal(np.random.default_rng(3), len(places), 1))
    x, y, _ = turn = Rotation.from_euler("xz", [10, 30], degrees=True).as_matrix().T
    return Dipoles(places @ turn, drive * x, 0.9 * IMPEDANCE * drive * y)


def large() -> dict[str, Any]:
    """To -45 dB, with no stated support. The longest wait is set beside the points that hide it."""
    times: list[tuple[float, float]] = []
    started = time.perf_counter()
    with as_file(_array()) as antenna, TemporaryDirectory() as folder:
        sampling = {"strategy": "learned", "target_error_db": -45}
        keys = paper_case(antenna, frequencies=[_FREQUENCY], sampling=sampling)
        result = chamber.run(
            chamber.Plan.model_validate(
                keys | {"antenna": {"min_sphere_radius": _SPHERES.minimum}}
            ),
            folder,
            dry_run=True,
            on_progress=lambda now: times.append((time.perf_counter(), now.chamber_time_s)),
        )
    assert result.review
    wall, virtual = np.array(times).T
    ends = np.array(result.review.run.batch_ends[:-1])
    told = ends - [overlap(batch, 60) for batch in np.diff(ends, prepend=0)] - 1
    computing, hidden = wall[ends] - wall[told], virtual[ends - 1] - virtual[told]
    row = result.summary | result.figures(0)
    shown = "points", "stop_reason", "chamber_time_s", "true_error_db", "estimated_error_db"
    figures = {key: row[key] for key in shown} | {
        "longest_choice_s": computing.max(),
        "waited_s": np.maximum(computing - hidden, 0).sum(),
        "seconds": time.perf_counter() - started,
        "memory_mb": peak_memory_mb(),
    }
    print_table(list(figures), [list(figures.values())])
    return {"large": figures}


def growth() -> dict[str, Any]:
    """What one batch costs, as the points double. The exponent is that of the last doubling."""
    learner, rng = SourceLearner(_FREQUENCY, _SPHERES, None), np.random.default_rng(0)
    directions, frequencies = chamber.Directions.spiral(4000), np.array([_FREQUENCY])
    directions = directions[rng.permutation(len(directions))]
    vectors = _array().field(frequencies, _SPHERES.measurement * directions.vectors)
    values = np.einsum("fpx,pcx->fpc", vectors, directions.basis)
    noise = 1e-3 * np.abs(values).max()
    samples = chamber.Field(
        frequencies, directions, values + noise * complex_normal(rng, *values.shape)
    )
    seconds = {}
    for points in (500, 1000, 2000, 4000):
        started = time.perf_counter()
        learner.learn(samples[:points], noise, min(points // 2, 400))
        seconds[points] = time.perf_counter() - started
    print_table(["points", "seconds"], seconds.items())
    return {"growth_exponent": np.log2(seconds[4000] / seconds[2000])}
