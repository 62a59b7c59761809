"""The tapered fit to many scattered points, by preconditioned conjugate gradients.

A few random test antennas, drawn from the model, are solved for beside the samples. Their errors
give the error estimate, which so includes that of an unfinished iteration, and show when more
iterations would gain nothing. Comparing them with the samples updates the scale, the tail and the
noise, as MacKay's rule does.

The same fit can be solved for the modes, or for one weight per reading, its dual. The first suits
caps and dense points. The second fills holes several times sooner, and suits too few points.
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass
from functools import cache, cached_property, partial
from itertools import chain, islice

import numpy as np

from chamber.arrays import Complex, Real
from chamber.fields.directions import Directions
from chamber.reconstruction.conjugate_gradients import (
    Linear,
    dot,
    iterates,
    unchanged,
    until_gain_below,
)
from chamber.reconstruction.estimate import complex_normal
from chamber.reconstruction.fit import Fit
from chamber.reconstruction.preconditioners import NUGGET, LocalInverse, RingInverse
from chamber.waves.cores import each
from chamber.waves.functions import mode_numbers
from chamber.waves.scattered import ScatteredOperator

WELL_DETERMINED = 1.25
"""With fewer readings per mode, the equations are too nearly singular to converge soon."""

_DRAWS = 2
_ROUNDS = (4, 6, 10, 20, 40)
"""The most iterations between one update of the model and the next, while it is still rough."""

_LONG_ROUNDS, _LEAST_ITERATIONS, _MOST_ITERATIONS = 3, 50, 800
"""Then each round goes on until the test antennas' error has levelled off..."""

_LEVEL = 0.02
"""...which is when the last third of the iterations has changed its square by this share."""

_SHORT_TRIAL, _TRIAL, _CLEAN_ITERATIONS = 10, 20, 160
_LEFT_BY_SHORT_TRIAL = 1e-4
"""A short trial is enough to judge the samples if it leaves less than this share of their power."""

_CLEAN_RESIDUAL, _READINGS_TO_SHOW_NOISE = 1e-7, 1.1
"""Samples are without noise if they are fitted to within this share of their power, and have this
many readings for each unknown. Fewer can be fitted whatever their noise is."""

_LEAST_NOISE, _LEAST_DUAL_NOISE = 1e-10, 1e-6
"""Against the mean power. The operator itself is no more exact, and duals magnify its rounding."""

_SETTLED, _SETTLED_AFTER_LONG_ROUND = 0.15, 0.4
"""The model is final once the logarithm of no variance changes by more."""

_FEW_NEIGHBOURS, _NEIGHBOURS, _MANY_NEIGHBOURS = 4, 28, 48
"""Of a `LocalInverse`: to even out jitter; for the first rounds; and for the long rounds."""

_WIDEST_GAP = 1.3
"""A direction lies in a hole if the nearest point is this many half periods of degree N away."""


@dataclass(frozen=True)
class _Model:
    """A mode's variance is scale times the window plus tail; a reading's noise has `noise`."""

    scale: float
    tail: float
    noise: float


@dataclass(frozen=True, eq=False)
class _Problem:
    """The samples beside D test antennas of a model.

    Attributes:
        variances: (L,), of the modes.
        truths: (D, 2, L), the test antennas.
        data: (1 + D, P, 2), the samples and then the test antennas' noisy readings.
    """

    model: _Model
    variances: Real
    truths: Complex
    data: Complex

    def squared_error(self, found: Complex) -> float:
        """That of the test antennas, from solutions (1 + D, 2, L)."""
        return float(np.sum(np.abs(found[1:] - self.truths) ** 2))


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
        self._directions, self._degree = directions, len(window)
        self._operator = ScatteredOperator(directions, self._degree, polarisation)
        self._shape = window[mode_numbers(self._degree)[0] - 1]
        self._local = cache(partial(LocalInverse, directions, window))
        self._in_pairs = polarisation is None
        self._shares: Real = np.ones(len(directions))
        if polarisation is not None:
            self._shares = np.sum(np.abs(polarisation) ** 2, axis=1) / 2
        self._readings_per_mode = readings_per_mode(len(directions), window)
        self._is_too_few = self._in_pairs and self._readings_per_mode < 1

    def fit(self, values: Complex) -> Fit:
        """From samples (P, 2) or (P, 1).

        Data with next to no noise need no window, and can be weighted so that holes fill soon.
        For others the noise starts high, and falls only as the iteration keeps up. Where it is
        not clear which kind they are, the fit with the smaller error is taken.
        """
        is_determined = self._in_pairs and self._readings_per_mode >= WELL_DETERMINED
        clean = self._fit_if_clean(values) if is_determined else None
        shows_noise = len(values) > _READINGS_TO_SHOW_NOISE * len(self._shape)
        if clean and shows_noise and clean.held_out**2 < _CLEAN_RESIDUAL * _mean_power(values):
            return clean
        fits = filter(None, (self._fit_noisy(values), clean))
        return min(fits, key=lambda fit: float(np.linalg.norm(fit.errors)))

    def _fit_if_clean(self, values: Complex) -> Fit | None:
        """None if the residual levels off in a trial, or ends far above the test antennas'."""
        steps = self._weighted_steps(values[None])
        trial = list(islice(steps, _SHORT_TRIAL))
        if trial[-1][1] > _LEFT_BY_SHORT_TRIAL:
            trial += islice(steps, _TRIAL - _SHORT_TRIAL)
        (first, left), (_, halfway) = trial[-1], trial[len(trial) // 2 - 1]
        if left > max(100 * _LEAST_NOISE, 0.5 * halfway):
            return None
        problem = self._problem(values, self._clean_model(values, first))
        tests = [self._weighted_steps(data[None]) for data in problem.data[1:]]
        found = np.vstack(each(_last_solution, [chain(trial, steps), *tests]))
        fit, factors = self._assess(problem, found)
        return fit if factors[2] < 100 else None

    def _clean_model(self, values: Complex, rough: Complex) -> _Model:
        power = _mean_power(values)
        highest = self._shape <= np.quantile(self._shape, 0.03)
        tail = float(np.median(np.abs(rough[..., highest]) ** 2))
        scale = max(4 * np.pi * power - tail * len(self._shape), 0.1 * power) / self._shape.sum()
        return _Model(scale, tail, _LEAST_NOISE * power)

    def _weighted_steps(self, data: Complex) -> Iterator[tuple[Complex, float]]:
        """With no window: each solution, and the share of the weighted power that it leaves."""
        operator, (weights, inverse) = self._operator, self._clean_preconditioners
        weighted = weights(data)
        whole, left, residual = float(dot(data, weighted).sum()), 1.0, operator.adjoint(weighted)
        steps = iterates(
            lambda sets: operator.adjoint(weights(operator.forward(sets))),
            inverse,
            np.zeros_like(residual),
            residual,
        )
        for found, gained in islice(steps, _CLEAN_ITERATIONS):
            left = max(left - gained / whole, 0)
            yield found, left
            if gained < 0.1 * _LEAST_NOISE * whole:
                return

    @cached_property
    def _clean_preconditioners(self) -> tuple[Linear, Linear]:
        """Weights for the readings, and an inverse for the modes."""
        directions, flat = self._directions, np.ones(self._degree)
        widest, theta = _WIDEST_GAP * np.pi / self._degree, directions.theta
        probes = Directions.spiral(4 * len(self._shape))
        probes = probes[(probes.theta > theta.min()) & (probes.theta < theta.max())]
        if directions.nearest(probes)[1].max(initial=0) > widest:
            return LocalInverse(directions, flat, _NEIGHBOURS), unchanged
        if max(theta.min(), np.pi - theta.max()) < widest and self._readings_per_mode < 2:
            return LocalInverse(directions, flat, _FEW_NEIGHBOURS), unchanged
        least = np.full(len(self._shape), 1e-6 * len(directions) / (4 * np.pi))
        return unchanged, self._rings.with_penalty(least)

    @cached_property
    def _rings(self) -> RingInverse:
        return RingInverse(self._directions.theta, self._degree, self._shares)

    def _fit_noisy(self, values: Complex) -> Fit:
        power = _mean_power(values)
        scale = 4 * np.pi * power / self._shape.sum()
        model = _Model(scale, 1e-3 * scale, 1e-3 * power)
        found: Complex = np.zeros((1 + _DRAWS, 2, len(self._shape)), complex)
        duals: Complex = np.zeros((1 + _DRAWS, *values.shape), complex)
        for count in _ROUNDS:
            problem = self._problem(values, model)
            if self._is_too_few:
                duals, converged = _advance(self._duals(problem, duals, _NEIGHBOURS), 2 * count)
                found = self._modes_of(problem, duals)
            else:
                found, converged = _advance(self._modes(problem, found), count)
            fit, factors = self._assess(problem, found, duals)
            model = self._updated(problem, factors)
            if converged and self._change(problem.model, model) < _SETTLED:
                return fit
        for _ in range(_LONG_ROUNDS):
            problem = self._problem(values, model)
            found, duals = self._long_round(problem, found, duals)
            fit, factors = self._assess(problem, found, duals)
            model = self._updated(problem, factors)
            if self._change(problem.model, model) < _SETTLED_AFTER_LONG_ROUND:
                break
        return fit

    def _long_round(
        self, problem: _Problem, found: Complex, duals: Complex
    ) -> tuple[Complex, Complex]:
        """The duals fill the holes. The modes then take up what the duals' rounding has left."""
        if self._in_pairs:
            duals = _until_level(
                self._duals(problem, duals, _MANY_NEIGHBOURS),
                lambda duals: problem.squared_error(self._modes_of(problem, duals)),
            )
            found = self._modes_of(problem, duals)
        if not self._is_too_few:
            found = _until_level(self._modes(problem, found), problem.squared_error)
        return found, duals

    def _problem(self, values: Complex, model: _Model) -> _Problem:
        rng, variances = np.random.default_rng(0), model.scale * self._shape + model.tail
        truths = np.sqrt(variances) * complex_normal(rng, _DRAWS, 2, len(variances))
        noise = np.sqrt(model.noise) * complex_normal(rng, _DRAWS, *values.shape)
        data = np.vstack([values[None], self._operator.forward(truths) + noise])
        return _Problem(model, variances, truths, data)

    def _modes(self, problem: _Problem, start: Complex) -> Iterator[Complex]:
        """Solutions of (A^H A + noise / variances) x = A^H data, until they converge."""
        forward, adjoint = self._operator.forward, self._operator.adjoint
        penalty = problem.model.noise / problem.variances
        steps = iterates(
            lambda sets: adjoint(forward(sets)) + penalty * sets,
            self._rings.with_penalty(penalty),
            start,
            adjoint(problem.data - forward(start)) - penalty * start,
        )
        return until_gain_below(steps, 1e-6 * problem.model.noise * start[0].size)

    def _duals(self, problem: _Problem, start: Complex, neighbours: int) -> Iterator[Complex]:
        """Solutions of (A variances A^H + noise) duals = data, until they converge."""
        noise = max(problem.model.noise, _LEAST_DUAL_NOISE * _mean_power(problem.data[0]))

        def covariance(duals: Complex) -> Complex:
            return self._operator.forward(self._modes_of(problem, duals)) + noise * duals

        steps = iterates(
            covariance, self._local(neighbours), start, problem.data - covariance(start)
        )
        return until_gain_below(steps, 1e-8 * start[0].size)

    def _modes_of(self, problem: _Problem, duals: Complex) -> Complex:
        return problem.variances * self._operator.adjoint(duals)

    def _assess(
        self, problem: _Problem, found: Complex, duals: Complex | None = None
    ) -> tuple[Fit, Real]:
        """Also the factors on scale, tail and noise that the samples ask for."""
        noise, count = problem.model.noise, problem.data[0].size
        misfit = problem.data - self._operator.forward(found)
        scatter = residuals = dot(misfit, misfit).ravel()
        if self._is_too_few and duals is not None:
            scatter = dot(duals, duals).ravel()
        shares = np.sum(np.abs(found) ** 2, axis=1) / problem.variances**2
        worth = np.array([shares @ self._shape, shares.sum(axis=1), scatter])
        factors = np.clip(worth[:, 0] / worth[:, 1:].mean(axis=1), [0.3, 1e-2, 1e-2], 1e3)
        # A reading's residual is its held-out error times the share of it that the fit ignores.
        ignored = min(residuals[1:].mean() / (noise * count), 1)
        held_out = float(np.sqrt(2 * residuals[0] / count) / ignored)
        errors = np.sqrt(max(factors[0], factors[2], 1)) * (problem.truths - found[1:])
        return Fit(found[0].ravel(), errors.reshape(_DRAWS, -1), noise**0.5, held_out), factors

    def _updated(self, problem: _Problem, factors: Real) -> _Model:
        scale, tail, noise = (factors * astuple(problem.model)).tolist()
        least = NUGGET / 3 if self._is_too_few else _LEAST_NOISE
        return _Model(scale, tail, max(noise, least * _mean_power(problem.data[0])))

    def _change(self, old: _Model, new: _Model) -> float:
        """A tail that lies below the noise changes nothing."""
        floor = 4 * np.pi * old.noise / self._shares.sum()
        factors = (
            new.scale / old.scale,
            (new.tail + floor) / (old.tail + floor),
            new.noise / old.noise,
        )
        return float(np.abs(np.log(factors)).max())


def _advance(solutions: Iterator[Complex], count: int) -> tuple[Complex, bool]:
    """The solution after at most so many iterations, and whether it has converged sooner."""
    done, found = deque(enumerate(islice(solutions, count), 1), maxlen=1)[0]
    return found, done < count


def _last_solution(steps: Iterator[tuple[Complex, float]]) -> Complex:
    return deque(steps, maxlen=1)[0][0]


def _until_level(solutions: Iterator[Complex], error_of: Callable[[Complex], float]) -> Complex:
    """Iterate until an error, which is looked at after every ten iterations, has levelled off."""
    errors: list[float] = []
    for done, found in enumerate(islice(solutions, _MOST_ITERATIONS), 1):
        if done % 10 == 0:
            errors.append(error_of(found))
            change = abs(errors[2 * len(errors) // 3 - 1] / errors[-1] - 1)
            if done >= _LEAST_ITERATIONS and change < _LEVEL:
                break
    return found


def _mean_power(values: Complex) -> float:
    return float(np.mean(np.abs(values) ** 2))
