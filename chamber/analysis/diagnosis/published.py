"""Gerchberg-Papoulis on the slots, as Sano et al. publish it (section III).

The spectrum is the measured one in the reliable region, and a lattice from there out to
pi / (least slot spacing), equation 8. Each step takes the pseudo-inverse of the DFT to the slots,
drops their cross-polar field, transforms forward, and restores the reliable region. The rows of
the DFT are weighted by their area, so the measured directions need no interpolation; and the
steps are folded into two N by N matrices.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from chamber.analysis.diagnosis.slots import SlotArray, gram_matrix
from chamber.arrays import Complex, Real
from chamber.waves.spectrum import Spectrum, lattice

MOST_ITERATIONS = 50
_WIDEST = 4.0
"""The spectrum is extended to at most this many times k, whatever the least spacing."""

_ROWS_PER_CHUNK = 1000


def iterate_drives(
    spectrum: Spectrum, slots: SlotArray, *, cross_polar_filter: bool = True
) -> Iterator[Complex]:
    """The drives (N,) after each iteration, without end."""
    k = spectrum.k
    step = 2 * np.pi / k / (2.4 * slots.radius + 2 * np.pi / k)
    extended = lattice(step, float(np.clip(np.pi / slots.gaps.min() / k, 1, _WIDEST)))
    unknown = extended[~spectrum.region.contains(*extended.T)]
    measured = k * spectrum.directions.vectors[:, :2]
    outside = step**2 * _symmetric_gram(slots, k * unknown)
    whole = outside + _gram(slots, measured, spectrum.areas)
    inverse = np.linalg.inv(whole + 1e-10 * whole[0, 0].real * np.eye(len(whole)))
    start = inverse @ (slots.phases(-measured).T @ (spectrum.areas[:, None] * spectrum.values))
    feedback, field = inverse @ outside, start
    while True:
        drives = np.sum(field * slots.polarisation, axis=1)
        yield drives
        field = start + feedback @ (
            drives[:, None] * slots.polarisation if cross_polar_filter else field
        )


def run_to_noise(
    spectrum: Spectrum, slots: SlotArray, noise_share: float
) -> tuple[list[Complex], Real]:
    """The iterates, and delta (equation 9) from the second on.

    Iterating on measured data makes things worse in the end. So it stops once all the steps to
    come, shrinking as the last did, would change the drives by less than the noise alone does: its
    share of the power, averaged over the readings per slot.
    """
    threshold = noise_share * len(slots.positions) / spectrum.far_field.size
    iterates: list[Complex] = []
    deltas = []
    for drives in islice(iterate_drives(spectrum, slots), MOST_ITERATIONS):
        if iterates:
            deltas.append(
                np.sum(np.abs(drives - iterates[-1]) ** 2) / np.sum(np.abs(iterates[-1]) ** 2)
            )
        iterates.append(drives)
        if len(deltas) > 1 and deltas[-1] < threshold * (1 - np.sqrt(deltas[-1] / deltas[-2])) ** 2:
            break
    return iterates, np.array(deltas)


def _gram(slots: SlotArray, wavevectors: Real, areas: Real) -> Complex:
    parts = np.array_split(np.arange(len(areas)), len(areas) // _ROWS_PER_CHUNK + 1)
    return gram_matrix(
        slots.phases(wavevectors[part]) * np.sqrt(areas[part, None]) for part in parts
    )


def _symmetric_gram(slots: SlotArray, wavevectors: Real) -> Real:
    """Where the second half of the wavevectors mirrors the first, the sum is real."""
    half, gram = wavevectors[: len(wavevectors) // 2], np.zeros(2 * [len(slots.positions)])
    for part in np.array_split(half, len(half) // _ROWS_PER_CHUNK + 1):
        phases = slots.phases(part)
        both = np.vstack([phases.real, phases.imag])
        gram += both.T @ both
    return 2 * gram
