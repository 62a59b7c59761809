"""The tapered fit to many scattered points, by preconditioned conjugate gradients.

A few random test antennas, drawn from the model, are solved for beside the samples. Their errors
give the error estimate, which so includes that of an unfinished iteration. Comparing them with the
samples updates the scale, the tail and the noise, as MacKay's rule does.
"""

from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass

import numpy as np

from chamber.arrays import Complex, Real
from chamber.fields.directions import Directions
from chamber.reconstruction.estimate import complex_normal
from chamber.reconstruction.fit import Fit
from chamber.reconstruction.preconditioners import NUGGET, LocalInverse, RingInverse
from chamber.waves.cores import in_blocks
from chamber.waves.functions import mode_numbers
from chamber.waves.scattered import ScatteredOperator

Linear = Callable[[Complex], Complex]

WELL_DETERMINED = 1.25
"""With fewer readings per mode, the equations are too nearly singular to converge soon."""

_DRAWS = 2
_ROUNDS = (4, 6, 10, 20, 40, 60, 60, 60)
"""The most iterations between one update of the model and the next."""

_TRIAL_ITERATIONS, _CLEAN_ITERATIONS = 20, 160
_LEAST_NOISE = 1e-10
"""Against the mean power. The operator itself is no more exact."""

_SETTLED = 0.15
"""The model is final once the logarithm of no variance changes by more."""


@dataclass(frozen=True)
class _Model:
    """A mode's variance is scale times the window plus tail; a reading's noise has `noise`."""

    scale: float
    tail: float
    noise: float


def readings_per_mode(points: int, window: Real) -> float:
    """Readings per mode that a window (N,) lets through."""
    n = np.arange(1, len(window) + 1)
    return points / float(np.sum((2 * n + 1) * (window > 1e-4 * window.max())))


class IterativeSolver:
    """For a first-order probe and a window (N,), at any number of frequencies.

    With a `polarisation` (P, 2), each direction has one reading instead of two.
    """

    def __init__(
        self, directions: Directions, window: Real, polarisation: Complex | None = None
    ) -> None:
        degree = len(window)
        self._operator = ScatteredOperator(directions, degree, polarisation)
        self._points: float = len(directions)
        self._shape = window[mode_numbers(degree)[0] - 1]
        self._by_modes = polarisation is not None or readings_per_mode(len(directions), window) >= 1
        self._weights: Linear | None = None
        if polarisation is not None:  # the local inverse needs pairs
            shares = np.sum(np.abs(polarisation) ** 2, axis=1) / 2
            self._rings = RingInverse(directions.theta, degree, shares)
            self._points = float(shares.sum())
            return
        if not self._by_modes:
            self._local = LocalInverse(directions, window)
            return
        self._rings = RingInverse(directions.theta, degree)
        if readings_per_mode(len(directions), window) < WELL_DETERMINED:
            return
        probes = Directions.spiral(4 * len(self._shape))
        within = (probes.theta > directions.theta.min()) & (probes.theta < directions.theta.max())
        self._inverse: Linear = _unchanged
        if directions.nearest(probes[within])[1].max(initial=0) > 1.3 * np.pi / degree:
            self._weights = LocalInverse(directions, np.ones(degree))
        else:
            least = np.full(len(self._shape), 1e-6 * len(directions) / (4 * np.pi))
            self._weights, self._inverse = _unchanged, self._rings.with_penalty(least)

    def fit(self, values: Complex) -> Fit:
        """From samples (P, 2) or (P, 1).

        Data with next to no noise need no window, and can be weighted so that holes fill soon.
        For others the noise starts high, and falls only as the iteration keeps up.
        """
        power = float(np.mean(np.abs(values) ** 2))
        if model := self._model_if_clean(values, power):
            found = self._fit_clean(self._with_test_antennas(values, model)[2])
            fit, excess = self._refine(values, model, found, _ROUNDS[:1])
            if excess < 100:
                return fit
        scale = 4 * np.pi * power / self._shape.sum()
        found = np.zeros((1 + _DRAWS, 2, len(self._shape)), complex)
        return self._refine(values, _Model(scale, 1e-3 * scale, 1e-3 * power), found, _ROUNDS)[0]

    def _with_test_antennas(self, values: Complex, model: _Model) -> tuple[Real, Complex, Complex]:
        """The variances (L,), antennas (D, 2, L), and the samples with theirs, (1 + D, P, 2)."""
        rng, variances = np.random.default_rng(0), model.scale * self._shape + model.tail
        truths = np.sqrt(variances) * complex_normal(rng, _DRAWS, 2, len(variances))
        noise = np.sqrt(model.noise) * complex_normal(rng, _DRAWS, *values.shape)
        return variances, truths, np.vstack([values[None], self._operator.forward(truths) + noise])

    def _refine(
        self, values: Complex, model: _Model, found: Complex, rounds: Sequence[int]
    ) -> tuple[Fit, float]:
        """Also how many times more the samples' residual is than the model expects."""
        least = np.mean(np.abs(values) ** 2) * (_LEAST_NOISE if self._by_modes else NUGGET / 3)
        duals: Complex = np.zeros((1 + _DRAWS, *values.shape), complex)
        for iterations in rounds:
            variances, truths, data = self._with_test_antennas(values, model)
            if self._by_modes:
                found, converged = self._solve_modes(
                    data, found, variances, model.noise, iterations
                )
            else:
                duals, converged = self._solve_duals(
                    data, duals, variances, model.noise, 2 * iterations
                )
                found = variances * self._operator.adjoint(duals)
            residuals = _dot(*2 * [data - self._operator.forward(found)]).ravel()
            shares = np.sum(np.abs(found) ** 2, axis=1) / variances**2
            scatter = residuals if self._by_modes else _dot(duals, duals).ravel()
            worth = np.array([shares @ self._shape, shares.sum(axis=1), scatter])
            factors = np.clip(worth[:, 0] / worth[:, 1:].mean(axis=1), [0.3, 1e-2, 1e-2], 1e3)
            scale, tail, noise = (factors * astuple(used := model)).tolist()
            model = _Model(scale, tail, max(noise, least))
            if converged and self._change(used, model) < _SETTLED:
                break
        # A reading's residual is its held-out error times the share of it that the fit ignores.
        ignored = min(residuals[1:].mean() / (used.noise * values.size), 1)
        errors = np.sqrt(max(factors[0], factors[2], 1)) * (truths - found[1:]).reshape(_DRAWS, -1)
        held_out = float(np.sqrt(2 * residuals[0] / values.size) / ignored)
        return Fit(found[0].ravel(), errors, used.noise**0.5, held_out), float(factors[2])

    def _model_if_clean(self, values: Complex, power: float) -> _Model | None:
        """Unless the residual has levelled off after a trial."""
        if self._weights is None:
            return None
        first, left = self._weighted_fit(values[None], _TRIAL_ITERATIONS)
        if left[-1] > 100 * _LEAST_NOISE * left[0] and left[-1] > 0.5 * left[len(left) // 2]:
            return None
        highest = self._shape <= np.quantile(self._shape, 0.03)
        tail = float(np.median(np.abs(first[..., highest]) ** 2))
        scale = max(4 * np.pi * power - tail * len(self._shape), 0.1 * power) / self._shape.sum()
        return _Model(scale, tail, _LEAST_NOISE * power)

    def _fit_clean(self, data: Complex) -> Complex:
        found = np.empty((len(data), 2, len(self._shape)), complex)

        def work(block: slice) -> None:
            for index in range(len(data))[block]:
                found[index] = self._weighted_fit(data[[index]], _CLEAN_ITERATIONS)[0]

        in_blocks(work, len(data), 1)
        return found

    def _weighted_fit(self, data: Complex, iterations: int) -> tuple[Complex, list[float]]:
        """With no window. Also the weighted power that is left after each iteration."""
        operator, weights = self._operator, self._weights
        assert weights
        weighted = weights(data)
        left = [float(_dot(data, weighted).sum())]

        def is_done(gained: Real) -> bool:
            left.append(left[-1] - float(gained.sum()))
            return bool(gained.sum() < 0.1 * _LEAST_NOISE * left[0])

        found, _ = _conjugate_gradients(
            lambda sets: operator.adjoint(weights(operator.forward(sets))),
            self._inverse,
            operator.adjoint(weighted),
            iterations,
            is_done,
        )
        return found, left

    def _change(self, old: _Model, new: _Model) -> float:
        """A tail that lies below the noise changes nothing."""
        floor = 4 * np.pi * old.noise / self._points
        factors = (
            new.scale / old.scale,
            (new.tail + floor) / (old.tail + floor),
            new.noise / old.noise,
        )
        return float(np.abs(np.log(factors)).max())

    def _solve_modes(
        self, data: Complex, found: Complex, variances: Real, noise: float, iterations: int
    ) -> tuple[Complex, bool]:
        """(A^H A + noise / variances) x = A^H data."""
        forward, adjoint, penalty = (
            self._operator.forward,
            self._operator.adjoint,
            noise / variances,
        )
        change, converged = _conjugate_gradients(
            lambda sets: adjoint(forward(sets)) + penalty * sets,
            self._rings.with_penalty(penalty),
            adjoint(data - forward(found)) - penalty * found,
            iterations,
            lambda gained: bool(gained.max() < 1e-5 * noise * found[0].size),
        )
        return found + change, converged

    def _solve_duals(
        self, data: Complex, duals: Complex, variances: Real, noise: float, iterations: int
    ) -> tuple[Complex, bool]:
        """With fewer readings than modes: (A variances A^H + noise) duals = data."""

        def covariance(fields: Complex) -> Complex:
            return (
                self._operator.forward(variances * self._operator.adjoint(fields)) + noise * fields
            )

        change, converged = _conjugate_gradients(
            covariance,
            self._local,
            data - covariance(duals),
            iterations,
            lambda gained: bool(gained.max() < 1e-6 * data[0].size),
        )
        return duals + change, converged


def _conjugate_gradients(
    matrix: Linear,
    inverse: Linear,
    residual: Complex,
    iterations: int,
    is_done: Callable[[Real], bool],
) -> tuple[Complex, bool]:
    """For each of several right-hand sides, along the first axis. scipy's takes only one.

    `is_done` is told by how much each step lowers the energy of the error.
    """
    found, direction = np.zeros_like(residual), np.zeros_like(residual)
    power: Real = np.ones((len(residual), 1, 1))
    for _ in range(iterations):
        guess = inverse(residual)
        power, before = _dot(residual, guess), power
        direction = guess + power / before * direction
        image = matrix(direction)
        step = power / _dot(direction, image)
        found, residual = found + step * direction, residual - step * image
        if is_done(step * power):
            return found, True
    return found, False


def _unchanged(values: Complex) -> Complex:
    return values


def _dot(first: Complex, second: Complex) -> Real:
    products = np.vecdot(first.reshape(len(first), -1), second.reshape(len(second), -1))
    return products.real[:, None, None] + 1e-300
