"""One drive per slot, by regularised least squares on the far field.

The drives are Gaussian about the design, or about zero if there is none. How widely, and the
noise, are chosen by their evidence. Where the measurement cannot tell slots apart, the answer
therefore leans towards the design, and its uncertainty says so.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from chamber.analysis.diagnosis.slots import SlotArray, design_scale, gram_matrix
from chamber.arrays import Complex, Real
from chamber.waves.spectrum import Spectrum

_RATIOS = 10 ** (np.arange(-120, 20, 0.5) / 10)
_DIRECTIONS_PER_CHUNK = 500
_OUTLIER_PASSES = 2
_RESOLVED = 1e-4
"""A combination of drives is resolved if it radiates this much of what one slot does."""


@dataclass(frozen=True, eq=False)
class DirectSolution:
    """Drives (N,) in V m, and the standard uncertainty of each.

    Attributes:
        noise_share: the noise's power over all directions, against the field's.
        resolved_share: of the independent combinations of drives, those that the region sees.
    """

    drives: Complex
    uncertainty: Real
    noise_share: float
    resolved_share: float


def solve_drives(spectrum: Spectrum, slots: SlotArray) -> DirectSolution:
    draws = (
        np.empty((0, *spectrum.far_field.shape))
        if spectrum.error_draws is None
        else spectrum.error_draws
    )
    gram, projected = _normal_equations(
        spectrum, slots, np.concatenate([spectrum.far_field[None], draws])
    )
    data, power, count = (
        projected[:, 0],
        np.sum(np.abs(spectrum.far_field) ** 2),
        spectrum.far_field.size,
    )
    values, vectors = np.linalg.eigh(gram)
    seen = values > 1e-12 * values.max()
    values, vectors = values[seen], vectors[:, seen]

    def about(mean: Complex) -> tuple[Complex, float, float]:
        """The solution, the variance of the drives about `mean`, and that of the noise."""
        along = vectors.conj().T @ (data - gram @ mean)
        stray = max(power - np.sum(np.abs(vectors.conj().T @ data) ** 2 / values), 1e-14 * power)
        ratios, spare = _RATIOS * values.max(), max(count - len(values), 0)
        variances = values + ratios[:, None]
        scales = (np.sum(np.abs(along) ** 2 / values / variances, axis=1) + stray / ratios) / count
        best = np.argmin(
            count * np.log(scales) + np.log(variances).sum(axis=1) + spare * np.log(ratios)
        )
        return mean + vectors @ (along / variances[best]), scales[best], scales[best] * ratios[best]

    mean: Complex = np.zeros(len(gram), complex)
    drives, spread, noise = about(mean)
    if slots.design is not None:
        for _ in range(2):  # the first solution lacks what the region cannot see
            mean = design_scale(drives, slots.design) * slots.design
            drives, spread, noise = about(mean)

    # Faults are few and large. A slot that strays gets more room, so that it does not drag its
    # neighbours along: the weights of a Student's t prior.
    room = np.full(len(gram), spread)
    for _ in range(1 if slots.design is None else _OUTLIER_PASSES):
        inverse = np.linalg.inv(gram + np.diag(noise / room))
        drives, variance = mean + inverse @ (data - gram @ mean), noise * inverse.diagonal().real
        room = (spread + np.abs(drives - mean) ** 2 + variance) / 2
    if len(draws):
        variance = np.maximum(variance, np.mean(np.abs(inverse @ projected[:, 1:]) ** 2, axis=1))
    # The prior is no evidence that a slot is sound: say what the data alone would leave open.
    unseen = 1 - (np.abs(vectors) ** 2) @ (values / (values + noise / np.mean(np.abs(drives) ** 2)))
    variance = np.maximum(variance, np.maximum(unseen, 0) ** 2 * np.mean(np.abs(drives) ** 2))
    resolved = np.count_nonzero(values > _RESOLVED * gram.diagonal().real.mean()) / len(gram)
    return DirectSolution(drives, np.sqrt(variance), float(noise * count / power), resolved)


def _normal_equations(
    spectrum: Spectrum, slots: SlotArray, fields: Complex
) -> tuple[Complex, Complex]:
    """G^H G (N, N), and G^H f (N, S) for far fields (S, M, 2)."""
    projected = np.zeros((len(fields), len(slots.positions)), complex)

    def blocks() -> Iterator[Complex]:
        for start in range(0, len(spectrum.directions), _DIRECTIONS_PER_CHUNK):
            part = slice(start, start + _DIRECTIONS_PER_CHUNK)
            matrix = spectrum.radiation[part].reshape(-1, 2) @ slots.polarisation.T
            by_direction = matrix.reshape(-1, 2, matrix.shape[1])
            by_direction *= slots.phases(spectrum.k * spectrum.directions.vectors[part, :2])[
                :, None
            ]
            projected[:] += fields[:, part].reshape(len(fields), -1).conj() @ matrix
            yield matrix

    return gram_matrix(blocks()), projected.conj().T
