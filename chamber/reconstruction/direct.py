"""The tapered fit by eigenvectors, for all the frequencies that share a system and a window."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.sparse import csr_array

from chamber.arrays import Complex, Index, Real
from chamber.reconstruction import tuning
from chamber.reconstruction.algebra import product, squared
from chamber.reconstruction.estimate import complex_normal
from chamber.reconstruction.fit import Fit
from chamber.reconstruction.window import Sparse, learn_weights
from chamber.waves.cores import each
from chamber.waves.system import Block, System

_NOISE_RATIOS = 10 ** (np.arange(-130, 10, 0.25) / 10)
"""Noise variances to try, against the strongest eigenvalue. Below -130 dB rounding takes over."""

_TAIL_STEP = 10**0.6


def fit_directly(
    system: System, values: Complex, window: Real, draws: int, sparse: Sparse | None = None
) -> list[Fit]:
    """Samples (F, P, 2), and the window (2L,).

    Where they are `sparse`, the window is learned instead: if they are too few for the minimum
    sphere, or show a field from outside it.
    """
    data = _Data.of(system, system.to_data(values))
    learned, from_outside = None, False
    if sparse and sparse.hides_outside:
        learned, from_outside = _with_learned_window(data, values, sparse)
    if learned and sparse and (from_outside or sparse.is_too_few):
        models = [learned] * len(values)
    else:
        plain, models = _with_floor(data, window)
        if sparse and any(model is not plain for model in models):
            learned, from_outside = learned or _with_learned_window(data, values, sparse)[0], True
            models = [plain if model is plain else learned for model in models]
    fits: dict[int, Fit] = {}
    for model in dict.fromkeys(models):
        chosen = np.flatnonzero([model is own for own in models])
        found = model.fits(chosen, draws)
        if model is learned:
            found = [replace(fit, is_learned=True, sees_outside=from_outside) for fit in found]
        fits |= zip(chosen.tolist(), found, strict=True)
    return [fits[index] for index in range(len(values))]


def _with_floor(data: _Data, window: Real) -> tuple[_Model, list[_Model]]:
    """The model of the window as it is, and the best for each frequency.

    A flat floor is raised under the window for as long as the samples grow more probable. Real
    scans hold a little of the mount and the room, and a stated radius may be too small. Without a
    floor, the fit explains such fields with wild values where nothing was measured.
    """
    plain = _Model.of(data, window)
    models, best = [plain] * len(plain.scale), plain.log_evidence.copy()
    rising = np.ones(len(models), bool)
    tail = max(plain.ratio.min() / plain.strongest, window.min()) / _TAIL_STEP
    while tail < 1 and rising.any():
        model = _Model.of(data, window + tail)
        accepted = model.log_evidence > np.maximum(best, plain.log_evidence + tuning.TAIL_EVIDENCE)
        for index in np.flatnonzero(rising & accepted):
            models[index] = model
        best = np.maximum(best, model.log_evidence)
        rising &= model.log_evidence >= best - 1
        tail *= _TAIL_STEP
    return plain, models


def _with_learned_window(data: _Data, values: Complex, sparse: Sparse) -> tuple[_Model, bool]:
    """Also whether it has shapes outside the sphere. They need the same evidence as a floor."""
    rms = np.sqrt(np.mean(np.abs(values) ** 2, axis=(1, 2)))
    inside = [part / rms for part in data.inside]
    spare = data.count * len(values) - sum(part.size for part in inside)
    spare_power = float(np.sum(data.stray / rms**2))
    shapes, outside = sparse.shapes
    learn = partial(learn_weights, data.system.blocks, inside, spare, spare_power)

    def model_of(some: Real) -> _Model:
        return _Model.of(data, some @ learn(some))

    if not sparse.hides_outside:  # a floor has shown it already
        return model_of(shapes), True
    whole, within = each(model_of, [shapes, shapes[:, ~outside]])
    asked = bool((whole.log_evidence - within.log_evidence).max() > tuning.TAIL_EVIDENCE)
    return whole if asked else within, asked


@dataclass(frozen=True, eq=False)
class _Data:
    """Per block, each (rows, copies, F): the data in its range, and what no mode can produce."""

    system: System
    inside: list[Complex]
    beside: list[Complex]
    count: int

    @classmethod
    def of(cls, system: System, data: Complex) -> _Data:
        data = np.ascontiguousarray(data, complex)
        inside: list[Complex] = []
        beside: list[Complex] = []
        for block in system.blocks:
            own, basis = data.take(block.rows, axis=0), block.range
            if basis is None:
                inside.append(own)
                beside.append(np.zeros_like(own))
            else:
                inside.append(product(basis.conj().T, own))
                beside.append(np.subtract(own, product(basis, inside[-1]), out=own))
        return cls(system, inside, beside, len(data))

    @cached_property
    def stray(self) -> Real:
        """(F,): the power of what no mode can produce."""
        return np.sum([_power(beside).sum(axis=0) for beside in self.beside], axis=0)


@dataclass(frozen=True, eq=False)
class _Eigenblock:
    """A block with the eigenvalues and eigenvectors of its signal covariance, A w A^H, and the
    data along those."""

    block: Block
    window: Real
    values: Real
    vectors: Complex
    along: Complex

    @classmethod
    def of(cls, block: Block, inside: Complex, window: Real) -> _Eigenblock:
        window = window[block.columns[:, 0]]
        weighted = block.matrix * np.sqrt(window)
        values, vectors = np.linalg.eigh(weighted @ weighted.conj().T)
        return cls(block, window, np.maximum(values, 0), vectors, product(vectors.conj().T, inside))

    def respond(self, weights: Complex) -> Complex:
        """The unknowns, from weights (rows, ...) on the eigenvectors."""
        spread = product(self.block.matrix.conj().T, product(self.vectors, weights))
        return (self.window * spread.T).T


@dataclass(frozen=True, eq=False)
class _Model:
    """data = A x + noise, where x has variance scale * window and the noise scale * ratio.

    `scale`, `ratio` and `log_evidence` are (F,).
    """

    data: _Data
    parts: list[_Eigenblock]
    strongest: float
    scale: Real
    ratio: Real
    log_evidence: Real

    @classmethod
    def of(cls, data: _Data, window: Real) -> _Model:
        """Choose the scale and the noise by their evidence, the probability of the data."""
        pairs = list(zip(data.system.blocks, data.inside, strict=True))
        parts = each(lambda pair: _Eigenblock.of(*pair, window), pairs)
        values = np.concatenate([part.values for part in parts])
        copies = parts[0].along.shape[1]
        power = np.concatenate([_power(part.along) for part in parts])
        strongest = float(values.max())
        counts, values, power = _pooled(values, power)
        ratios = _NOISE_RATIOS[:, None] * strongest
        variances = values + ratios
        scales = ((1 / variances) @ power + data.stray / ratios) / data.count
        log_evidence = -(
            data.count * np.log(scales)
            + copies * np.log(variances) @ counts[:, None]
            + (data.count - copies * counts.sum()) * np.log(ratios)
        )
        # Few samples only bound the noise from above. Take that bound, not zero.
        likely = log_evidence >= log_evidence.max(axis=0) - 0.5
        best = len(ratios) - 1 - likely[::-1].argmax(axis=0)
        scale = scales[best, np.arange(len(best))]
        return cls(data, parts, strongest, scale, ratios[best, 0], log_evidence.max(axis=0))

    def fits(self, chosen: Index, draws: int) -> list[Fit]:
        """The fixed point at some frequencies, and its errors on random test antennas.

        The window also shrinks the modes of a beam all in one sense, which no random antenna
        shows. So each error gets some of what a second fit would take from the first.
        """
        system, ratio, scale = self.data.system, self.ratio[chosen], self.scale[chosen]
        ratios, which = np.unique(ratio, return_inverse=True)  # the errors depend on nothing else
        rng, size = np.random.default_rng(0), system.to_modes.shape[0]
        means = np.empty((size, 2, len(chosen)), complex)
        errors = np.empty((size, len(ratios), draws), complex)
        for part in self.parts:
            block, inverse = part.block, 1 / (part.values[:, None, None] + ratios)
            own = inverse[..., which]
            weights = own * part.along[..., chosen]
            means[block.columns] = part.respond(np.stack([weights, ratio * own * weights], 2))
            truths = complex_normal(rng, *block.columns.shape, 1, draws)
            truths *= np.sqrt(part.window)[:, None, None, None]
            clean = product(part.vectors.conj().T, product(block.matrix, truths))
            noisy = clean + np.sqrt(ratios)[:, None] * complex_normal(rng, *clean.shape)
            errors[block.columns] = truths - part.respond(inverse[..., None] * noisy)
        held_out, surprise = self._leave_one_out(chosen)
        unknowns, shrinkage = _as_modes(system, means, np.complex128)
        errors, sizes = _as_modes(system, errors, np.complex64), np.maximum(surprise, scale) ** 0.5
        turns = tuning.SHRINKAGE * np.exp(2j * np.pi * rng.random((draws, 1))).astype(np.complex64)
        return [
            Fit(
                unknowns[i],
                float(sizes[i]) * errors[which[i]] + turns * shrinkage[i].astype(np.complex64),
                float(np.sqrt(scale[i] * ratio[i])),
                float(held_out[i]),
            )
            for i in range(len(chosen))
        ]

    def _leave_one_out(self, chosen: Index) -> tuple[Real, Real]:
        """Predict each reading from all the others, in closed form.

        Returns the RMS error per point, and the scale under which such errors are to be expected.
        """
        ratio, shape = self.ratio[chosen], (self.data.count, len(chosen))
        ratios, which = np.unique(ratio, return_inverse=True)
        squares, precision = np.empty(shape), np.empty((self.data.count, len(ratios)))
        for part, beside in zip(self.parts, self.data.beside, strict=True):
            basis, rows = part.block.range, part.block.rows
            vectors = part.vectors if basis is None else basis @ part.vectors
            inverse = 1 / (part.values[:, None] + ratios)
            weights = product(vectors, inverse[:, None, which] * part.along[..., chosen])
            shares = squared(vectors)
            own = shares @ inverse
            if basis is not None:
                weights = weights + beside[..., chosen] * (1 / ratio)
                own += np.maximum(1 - shares.sum(axis=1), 0)[:, None] / ratios
            squares[rows], precision[rows] = squared(weights), own[:, None]
        summing = _summing(self.data.system.reading_kind)
        precision = (summing @ precision / summing.sum(axis=1)[:, None])[:, which]
        surprises = summing @ squares / (precision * self.data.count)
        return np.sqrt(2 * np.sum(surprises / precision, axis=0)), surprises.sum(axis=0)


def _as_modes(system: System, unknowns: Complex, kind: type) -> Complex:
    """(A, B, 2L): flattened coefficients, from the system's unknowns (2L, A, B)."""
    found = system.to_modes @ unknowns.reshape(len(unknowns), -1)
    return np.ascontiguousarray(found.T, kind).reshape(*unknowns.shape[1:], -1)


def _power(values: Complex) -> Real:
    """(rows, F), summed over the copies of (rows, copies, F)."""
    parts = values.view(float)
    squares = np.einsum("rcf,rcf->rf", parts, parts)
    return squares[:, ::2] + squares[:, 1::2]


def _pooled(values: Real, power: Real) -> tuple[Index, Real, Real]:
    """Eigenvalues within 1 % of each other as one: their count, their mean, and their power."""
    _, pool = np.unique(np.round(100 * np.log(values + 1e-17 * values.max())), return_inverse=True)
    counts = np.bincount(pool)
    return counts, np.bincount(pool, values) / counts, _summing(pool) @ power


def _summing(labels: Index) -> csr_array:
    return csr_array((np.ones(len(labels)), (labels, np.arange(len(labels)))))
