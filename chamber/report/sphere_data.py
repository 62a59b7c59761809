"""Far fields for a page, as Fourier series that its script can sum in any direction."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import fft

from chamber.analysis.result import Result
from chamber.analysis.views import QUANTITY_TITLES, quantities_of, reference_field, suited_basis
from chamber.arrays import Complex, Mask, Real
from chamber.fields.levels import decibels
from chamber.reconstruction.estimate import Sources
from chamber.report.packing import pack, pack_complex
from chamber.waves.cores import each
from chamber.waves.expansion import whole_grid
from chamber.waves.modes import Modes

_MOST_RINGS, _MOST_ERROR_RINGS = 181, 91
_WEAKEST_CELL = 1e-5
"""Against the strongest. Weaker cells do not show in the map of sources."""


def sphere_data(result: Result) -> dict[str, Any]:
    """What the ports or beams of one scan share."""
    marks = result.extrapolated.reshape(len(result.far.grid.rings[0]), -1)
    return {
        "quantities": [(name, QUANTITY_TITLES[name]) for name in quantities_of(result)],
        "extrapolated": pack(_coarser(marks, _MOST_RINGS)),
        "hasGround": result.far.patterns[0].ground,
        "minSphere": result.scan.spheres.minimum,
    }


def antenna_data(result: Result, drawn: Sequence[int], with_truth: bool) -> dict[str, Any]:
    """One antenna, port or beam at the frequencies of these indices."""
    return {
        "basis": suited_basis(result),
        "coPolar": float(np.degrees(result.far.polarisation_angle)),
        "patterns": each(lambda index: _pattern(result, index, with_truth), drawn),
    }


def numbers_in_pattern(result: Result, with_truth: bool) -> int:
    """How many 16-bit numbers the largest of its patterns takes."""
    last = result.far.patterns[-1]
    degree, sources = last.estimate.modes.degree, last.estimate.sources
    true_degree = max(degree, result.truth.modes[-1].degree) if result.truth and with_truth else 0
    series = 8 * (degree + 2) ** 2 + 4 * (true_degree + 2) ** 2
    cells = 4 * len(sources.shares) if sources else 0
    return series + _coarser(last.error_map, _MOST_ERROR_RINGS).size + cells + 800


def _pattern(result: Result, index: int, with_truth: bool) -> dict[str, Any]:
    """Fields and errors are against the peak. `peaks` holds the level of that in each quantity."""
    pattern = result.far.patterns[index]
    modes, metrics, sources = pattern.estimate.modes, pattern.metrics, pattern.estimate.sources
    peak = metrics.peak_field
    data = {
        "figures": result.summary["results"][index],
        "field": pack_complex(_fourier_series(modes) / peak),
        "error": pack(decibels(_coarser(pattern.error_map, _MOST_ERROR_RINGS) / peak)),
        "peak": metrics.peak.vectors[0].tolist(),
        "planeAxes": metrics.plane_axes.tolist(),
        "peaks": {
            quantity: decibels(peak / reference_field(result, index, quantity))
            for quantity in quantities_of(result)
        },
        "sources": sources and _cells(sources, result.scan.spheres.minimum),
    }
    if with_truth and result.truth:
        error = _difference(modes, result.truth.modes[index])
        data["trueError"] = pack_complex(_fourier_series(error) / peak, bits=8)
    return data


def _fourier_series(modes: Modes) -> Complex:
    """(2N + 1, N + 1, 2): the terms of E_theta and E_phi, by m from -N and by k from 0.

    Each multiplies exp(j m phi), and sin(k theta) for an even m or cos(k theta) for an odd one.
    """
    degree = modes.degree
    grid = modes.far_field(whole_grid(degree)).reshape(degree + 2, -1, 2)
    orders = np.arange(-degree, degree + 1)
    rings, is_odd = fft.fft(grid, axis=1, norm="forward").swapaxes(0, 1)[orders], orders % 2 == 1
    terms = np.zeros((len(orders), degree + 1, 2), complex)
    terms[is_odd] = fft.dct(rings[is_odd], 1, axis=1)[:, :-1]
    terms[~is_odd, 1:] = fft.dst(rings[~is_odd, 1:-1], 1, axis=1)
    terms[:, 0] /= 2
    return terms / (degree + 1)


def _difference(first: Modes, second: Modes) -> Modes:
    ours, theirs = first.coefficients, second.coefficients
    difference = np.zeros((2, max(ours.shape[1], theirs.shape[1])), complex)
    difference[:, : ours.shape[1]] += ours
    difference[:, : theirs.shape[1]] -= theirs
    return Modes(first.frequency, difference)


def _coarser(values: Real | Mask, most_rings: int) -> Real:
    """A map by theta and phi, or by theta alone, on a grid of no more rings."""
    steps = len(values) - 1
    stride = next(s for s in range(1, steps + 1) if not steps % s and steps // s < most_rings)
    return values[::stride, ::stride].astype(float)


def _cells(sources: Sources, radius: float) -> dict[str, Any]:
    """Rows of x, y and z in percent of the radius, and the share of the power in dB."""
    strong = sources.shares > _WEAKEST_CELL * sources.shares.max()
    return pack(np.c_[100 * sources.positions / radius, decibels(sources.shares**0.5)][strong])
