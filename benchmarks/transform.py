"""The transform's speed and memory beside ducc0, on the same complex two-component data."""

import os
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from operator import itemgetter
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import ducc0
import numpy as np
from scipy.constants import speed_of_light

import chamber
from benchmarks import reflector
from benchmarks._common import print_figures, print_table
from chamber.arrays import Complex, Real
from chamber.fields.levels import decibels
from chamber.reconstruction import iterative, tapered
from chamber.reconstruction.estimate import Spheres, complex_normal
from chamber.reconstruction.tapered import reconstruct_tapered
from chamber.waves.expansion import whole_grid
from chamber.waves.functions import mode_numbers, taper
from chamber.waves.grid import GridTransform, to_series
from chamber.waves.modes import Modes
from chamber.waves.synthesis import synthesise

_CORES = os.cpu_count() or 1
_FREQUENCY = 1e10
_CASES = ((100, 201), (18, 201), (300, 11), (18, 1), (100, 1), (300, 1))
_ROUND_GRIDS = {18: 24, 100: 120, 300: 320}
"""Steps from pole to pole that suit an FFT, as those of a range do. The least, N + 1, are prime."""


def _best(work: Callable[[], object], repeats: int = 4) -> float:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def _traced(work: Callable[[], object]) -> float:
    """The most megabytes of arrays that it holds at once."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def _random_modes(degree: int, count: int) -> Complex:
    return complex_normal(np.random.default_rng(degree), count, 2, degree * (degree + 2))


def _as_maps(fields: Complex) -> Real:
    """ducc0 takes real spin-1 maps, so two for each complex field. This is not timed."""
    parts = np.stack([fields.real, fields.imag], 1)
    return np.ascontiguousarray(np.moveaxis(parts, -1, 2)).reshape(-1, 2, *fields.shape[1:-1])


def _peer(maps: Real, degree: int) -> tuple[float, str]:
    """Its best of one thread, all threads in each call, and a call on each thread."""

    def call(threads: int, one: Real) -> Any:
        return ducc0.sht.analysis_2d(map=one, spin=1, lmax=degree, geometry="CC", nthreads=threads)

    with ThreadPoolExecutor(_CORES) as pool:
        ways: dict[str, Callable[[], object]] = {
            "1 thread": lambda: [call(1, one) for one in maps],
            f"{_CORES} threads": lambda: [call(_CORES, one) for one in maps],
            f"{_CORES} calls at once": lambda: list(pool.map(partial(call, 1), maps)),
        }
        return min((_best(work, 3), name) for name, work in ways.items())


def _cold(degree: int, grid: Complex) -> Complex:
    to_series.cache_clear()
    return GridTransform(degree, grid.shape[1]).analyse(grid)


def speed() -> dict[str, float]:
    """Each figure is the worse of the two grids."""
    rows, figures = [], dict[str, float]()
    for degree, count in _CASES:
        for steps in (degree + 1, _ROUND_GRIDS[degree]):
            transform = GridTransform(degree, steps + 1)
            grid = transform.synthesise(_random_modes(degree, count), 2 * steps)
            warm, cold = (
                _best(partial(transform.analyse, grid)),
                _best(partial(_cold, degree, grid)),
            )
            peer, way = _peer(_as_maps(grid), degree)
            times = [1e3 * seconds for seconds in (warm, cold, peer)]
            ratios = [f"{peer / seconds:.2f}" for seconds in (warm, cold)]
            rows.append([degree, count, f"{steps + 1} x {2 * steps}", *times, way, *ratios])
            for kind, seconds in (("warm", warm), ("cold", cold)):
                key = f"{kind}_speedup_n{degree}_f{count}"
                figures[key] = min(figures.get(key, np.inf), peer / seconds)
    header = ["ours (ms)", "with set-up", "ducc0", "its best", "speed-up", "with set-up"]
    print_table(["N", "frequencies", "grid", *header], rows)
    return {"speedup_n100_f201": figures["cold_speedup_n100_f201"]} | figures


def exactness_and_growth() -> dict[str, float]:
    coefficients, figures = _random_modes(300, 11), dict[str, float]()

    def round_trip() -> None:
        transform = GridTransform(300, 302)
        back = transform.analyse(transform.synthesise(coefficients, 602))
        figures["round_trip_n300"] = float(
            np.linalg.norm(back - coefficients) / np.linalg.norm(back)
        )

    figures["round_trip_n300_mb"] = _traced(round_trip)
    costs = []
    for count in (40, 400):
        work = partial(
            _cold, 100, GridTransform(100, 102).synthesise(_random_modes(100, count), 202)
        )
        costs.append([_best(work), _traced(work)])
    figures["tenfold_time"], figures["tenfold_memory"] = np.divide(costs[1], costs[0])
    print_table(list(figures), [[f"{value:.3g}" for value in figures.values()]])
    figures["round_trip_n300_db"] = decibels(figures.pop("round_trip_n300"))
    return figures


def _sphere_of(degree: int) -> float:
    return (degree - 9.5) * speed_of_light / (2 * np.pi * _FREQUENCY)


def _scattered_points(degree: int) -> dict[str, chamber.Directions]:
    """1.3 readings for each unknown. Twelve holes, each five half periods wide, take some away."""
    count, rng = int(1.3 * degree * (degree + 2)), np.random.default_rng(0)
    spiral, spacing = chamber.Directions.spiral(count), np.sqrt(4 * np.pi / count)
    jittered = chamber.Directions.towards(spiral.vectors + rng.normal(0, spacing / 4, (count, 3)))
    random = chamber.Directions.towards(rng.standard_normal((count, 3)))
    centres = chamber.Directions.towards(rng.standard_normal((12, 3)))
    holes = jittered[centres.nearest(jittered)[1] > 2.5 * np.pi / degree]
    return {"jittered": jittered, "random": random, "holes": holes}


def _error_db(found: Complex, true: Complex, degree: int) -> float:
    """Of a far field on the whole grid, against coefficients."""
    grid = whole_grid(degree)
    expected = synthesise(true, grid)
    squares = np.average(np.sum(np.abs(found - expected) ** 2, axis=1), weights=np.sin(grid.theta))
    return decibels(np.sqrt(squares) / np.linalg.norm(expected, axis=1).max())


def _fit_scattered(
    directions: chamber.Directions, true: Complex, degree: int, noise: float = 0.0
) -> tuple[float, float, float]:
    """Seconds, and the true and the estimated error in dB. `noise` is against the peak."""
    spheres = Spheres(30, _sphere_of(degree))
    values = Modes(_FREQUENCY, true).near_field(directions, spheres.measurement)
    values += noise * np.abs(values).max() * complex_normal(np.random.default_rng(1), *values.shape)
    fresh = directions[:]  # without what an earlier fit has cached
    started = time.perf_counter()
    (estimate,) = reconstruct_tapered(
        chamber.Field(np.array([_FREQUENCY]), fresh, values[None]), spheres
    )
    seconds = time.perf_counter() - started
    found = estimate.modes.far_field(whole_grid(degree))
    return seconds, _error_db(found, true, degree), estimate.error_db


def irregular() -> dict[str, float]:
    """At N = 100, without noise. Every mode is equally strong."""
    degree, rows, figures = 100, [], dict[str, Any]()
    true, points = _random_modes(degree, 1)[0], _scattered_points(degree)
    for name, repeats in (("jittered", 3), ("random", 1)):
        directions = points[name]
        values = synthesise(true, directions)
        ours = min(_fit_scattered(directions, true, degree) for _ in range(repeats))
        seconds, found = min(
            (_peer_irregular(directions, values, degree) for _ in range(repeats)), key=itemgetter(0)
        )
        rows.append([name, *ours, seconds, _error_db(found, true, degree), ours[0] / seconds])
        keys = "s", "db", "estimated_db", "ducc0_s", "ducc0_db", "over_ducc0"
        figures |= {f"irregular_{name}_{k}": v for k, v in zip(keys, rows[-1][1:], strict=True)}
    header = [
        "ours (s)",
        "error (dB)",
        "estimated",
        "ducc0 (s)",
        "its error (dB)",
        "ratio",
    ]
    print_table(["points", *header], rows)
    return figures


def irregular_with_noise() -> dict[str, float]:
    """An antenna that fills its sphere, with noise at -60 dB.

    The best fit shows whether the iteration has converged. At N = 30 it is that of the dense
    solver. At N = 100 it is that of the same iteration, with every long round run to its limit.
    """
    rows, figures = [], dict[str, Any]()
    for degree, name in ((30, "random"), (30, "holes"), (100, "random"), (100, "holes")):
        window = np.sqrt(taper(degree, degree - 9.5))[mode_numbers(degree)[0] - 1]
        true = _random_modes(degree, 1)[0] * window
        fit = partial(_fit_scattered, _scattered_points(degree)[name], true, degree, 1e-3)
        with patch.object(tapered, "MAX_DENSE_ENTRIES", 0):
            ours = fit()
        with patch.object(iterative, "_LEVEL", 0):
            rows.append([degree, name, *ours, fit()[1]])
        keys = "s", "db", "estimated_db", "best_db"
        figures |= {f"noisy_{name}{degree}_{k}": v for k, v in zip(keys, rows[-1][2:], strict=True)}
    print_table(["N", "points", "ours (s)", "error (dB)", "estimated", "best fit's (dB)"], rows)
    return figures


def _peer_irregular(
    directions: chamber.Directions, values: Complex, degree: int
) -> tuple[float, Complex]:
    """With up to 500 iterations. Returns its seconds, and its field on the whole grid."""
    places, started = np.c_[directions.theta, directions.phi], time.perf_counter()
    options = {"lmax": degree, "spin": 1, "nthreads": _CORES}
    found = [
        ducc0.sht.pseudo_analysis_general(
            map=one, loc=places, maxiter=500, epsilon=1e-6, **options
        )[0]
        for one in _as_maps(values[None])
    ]
    seconds = time.perf_counter() - started
    real, imaginary = (
        ducc0.sht.synthesis_2d(
            alm=alm, geometry="CC", ntheta=degree + 2, nphi=2 * degree + 2, **options
        )
        for alm in found
    )
    return seconds, (real + 1j * imaginary).reshape(2, -1).T


def _ducc0_script(scan: chamber.Field, degree: int, rings: int, far_rings: int) -> Real:
    """What a user would write: analyse, synthesise the far field's grid, find the directivity."""
    options = {"spin": 1, "lmax": degree, "geometry": "CC", "nthreads": _CORES}
    size, directivities = {"ntheta": far_rings, "nphi": 2 * far_rings - 2}, []
    for maps in _as_maps(scan.values.reshape(len(scan.values), rings, -1, 2)).reshape(
        len(scan.values), 2, 2, rings, -1
    ):
        modes = [ducc0.sht.analysis_2d(map=part, **options) for part in maps]
        power = sum(ducc0.sht.synthesis_2d(alm=part, **size, **options) ** 2 for part in modes)
        power = np.sum(power, axis=0)
        mean = np.average(power.mean(axis=1), weights=np.sin(np.linspace(0, np.pi, far_rings)))
        directivities.append(power.max() / mean)
    return np.array(directivities)


def _call(scan: chamber.Field, degree: int, folder: str | None = None) -> None:
    """With every figure, its interval and the far field."""
    result = chamber.transform(scan, folder, radius=30, min_sphere=_sphere_of(degree))
    assert folder or (result.summary and result.far_field)


def _with_folder(scan: chamber.Field, degree: int) -> None:
    with TemporaryDirectory() as folder:
        _call(scan, degree, folder)


def public_call() -> dict[str, float]:
    """`chamber.transform` beside that script, as times its time. The noise is at -60 dB."""
    rows, figures = [], dict[str, float]()
    for degree, count, far_steps in ((100, 201, 144), (18, 1601, 36)):
        steps, size = _ROUND_GRIDS[degree], 0.9 * (degree - 10)
        angles = np.pi / steps * np.arange(2 * steps)
        grid = chamber.Directions.product(angles[: steps + 1], angles)
        window = np.sqrt(taper(degree, size))[mode_numbers(degree)[0] - 1]
        values = GridTransform(degree, steps + 1).synthesise(
            _random_modes(degree, count) * window, 2 * steps
        )
        values += (
            1e-3 * np.abs(values).max() * complex_normal(np.random.default_rng(0), *values.shape)
        )
        frequencies = np.linspace(0.9, 1, count) * _FREQUENCY
        scan = chamber.Field(frequencies, grid, values.reshape(count, -1, 2))
        script = _best(partial(_ducc0_script, scan, degree, steps + 1, far_steps + 1), 2)
        data_mb = (values.nbytes + 64 * count * far_steps * (far_steps + 1)) / 1e6
        own = {
            "in_memory": _best(partial(_call, scan, degree), 2) / script,
            "to_165_deg": _best(partial(_call, scan[grid.theta < np.radians(165.1)], degree), 2)
            / script,
            "with_folder": _best(partial(_with_folder, scan, degree), 2) / script,
            "memory_over_data": (_traced(partial(_call, scan, degree)) + values.nbytes / 1e6)
            / data_mb,
        }
        rows.append([degree, count, script, *own.values()])
        figures |= {f"n{degree}_{key}": value for key, value in own.items()}
    print_table(["N", "frequencies", "script (s)", *own], rows)
    return figures


if __name__ == "__main__":
    figures = speed() | exactness_and_growth() | irregular() | irregular_with_noise()
    print_figures(figures | public_call() | reflector.whole())
