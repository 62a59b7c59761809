"""What a probe reads of each spherical wave: the transmission formula of Hansen, section 3.2.

A probe at (theta, phi), rolled by chi, reads the sum of

    q_smn exp(j m phi) d^n_(m mu)(theta) exp(j mu chi) P_(s mu n),

where P is what it reads of the wave (s, mu, n) from the north pole. With only mu = +1 and -1, it
is a first-order probe: its readings are then the far field of some apparent coefficients, which
one 2 x 2 matrix per degree makes of the true ones.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse
from scipy.special import eval_jacobi, eval_legendre, gammaln

from chamber.arrays import Complex, Index, Real
from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.field import wavenumber
from chamber.limits import MAX_DENSE_ENTRIES
from chamber.waves.expansion import trimmed
from chamber.waves.functions import (
    by_degree,
    ideal_probe_response,
    mode_numbers,
    spherical_hankel,
    taper,
    truncation_degree,
)
from chamber.waves.probes import Probe
from chamber.waves.synthesis import degree_of, synthesise
from chamber.waves.system import System, find_rings, general_system

_NEGLIGIBLE = 1e-7
"""An order of the probe is left out if it gives less than this share of the power read."""


@dataclass(frozen=True, eq=False)
class Response:
    """Of a probe at one frequency and radius, to the waves up to degree N.

    Attributes:
        scaling: (N, 2, 2) in 1/m, from a degree's TE and TM coefficients to the unknowns of
            `system`. For a first-order probe those are the apparent coefficients.
        constants: P for each order mu, (2, N); empty for a first-order probe.
        neglected: the share of the power read that the orders left out would give.
    """

    scaling: Complex
    constants: dict[int, Complex] = field(default_factory=dict)
    neglected: float = 0.0

    @property
    def degree(self) -> int:
        return len(self.scaling)

    @property
    def to_unknowns(self) -> sparse.csr_array:
        """(2L, 2L), from flattened coefficients, of real harmonics or complex."""
        return _per_mode(self.scaling)

    def coefficients_of(self, unknowns: Complex) -> Complex:
        """(S, 2, L), from S sets of unknowns."""
        return self._mixed(self._inverse, unknowns)

    @cached_property
    def _inverse(self) -> Complex:
        return np.linalg.inv(self.scaling)

    def _mixed(self, matrices: Complex, sets: Complex) -> Complex:
        matrices = matrices.astype(np.result_type(sets, np.complex64))
        counts = 2 * np.arange(1, self.degree + 1) + 1
        if not (matrices[:, 0, 1].any() or matrices[:, 1, 0].any()):
            diagonal = np.repeat(matrices.diagonal(axis1=1, axis2=2).T, counts, axis=1)
            return diagonal * sets.reshape(-1, 2, len(self._n))
        first, second = np.repeat(matrices.T, counts, axis=2)
        sets = sets.reshape(-1, 2, 1, len(self._n))
        return first * sets[:, 0] + second * sets[:, 1]

    @property
    def gain(self) -> Real:
        """(2L,) in 1/m^2: the power of each unknown, if every coefficient had one volt."""
        return np.sum(np.abs(self.scaling) ** 2, axis=2).T[:, self._n - 1].ravel()

    def read(self, coefficients: Complex, directions: Directions) -> Complex:
        """(..., P, 2): both ports' readings in V/m, from coefficients (..., 2, L)."""
        sets = coefficients.reshape(-1, 2 * len(self._n))
        if not self.constants:
            return synthesise(
                self._mixed(self.scaling, sets).reshape(coefficients.shape), directions
            )
        signed, ring = np.unique(
            np.copysign(directions.theta + 1e-300, directions.side), return_inverse=True
        )
        table, m = self._on_meridian(signed), np.tile(mode_numbers(self.degree)[1], 2)
        orders = np.arange(-self.degree, self.degree + 1)
        spectra = np.stack([np.tensordot(sets[:, m == i], table[m == i], 1) for i in orders], -1)
        readings = np.empty((len(sets), len(directions), 2), complex)
        for index in range(len(signed)):
            phases = np.exp(1j * np.outer(orders, directions.phi[ring == index]))
            readings[:, ring == index] = (spectra[:, index] @ phases).swapaxes(1, 2)
        return readings.reshape(*coefficients.shape[:-2], -1, 2)

    def system(self, directions: Directions, polarisation: Complex | None = None) -> System:
        """For both ports in each direction, or for one mix (P, 2) of them.

        That of a first-order probe is the same at every frequency of its degree.
        """
        if not self.constants:
            return System.of(directions, self.degree, polarisation)
        self.check_size(directions)
        inverse = 1 / self.to_unknowns.diagonal()[:, None, None]
        return general_system(
            directions,
            self.degree,
            lambda theta: inverse * self._on_meridian(theta),
            self._rings(directions) if polarisation is None else None,
            polarisation,
        )

    def check_size(self, directions: Directions, some: int | None = None) -> None:
        """Refuse a higher-order probe on these directions, or on `some`, past what memory holds."""
        unknowns, rings = 2 * len(self._n), None if some else self._rings(directions)
        rows = min(some or len(directions), len(directions)) if rings is None else len(rings)
        if self.constants and 2 * rows * unknowns > MAX_DENSE_ENTRIES // 4:
            raise InputError(
                f"a higher-order probe at mode order N = {self.degree} is past the limit for these "
                "points; set first_order: true for it, or take fewer"
            )

    def _rings(self, directions: Directions) -> Index | None:
        """Even orders change sign with the probe's side, which breaks the rings of an arch."""
        if (directions.side < 0).any() and not all(order % 2 for order in self.constants):
            return None
        rings = find_rings(directions)
        return None if rings is None else rings[0]

    @property
    def _n(self) -> Index:
        return mode_numbers(self.degree)[0]

    def _on_meridian(self, theta: Real) -> Complex:
        """(2L, T, 2): both ports at phi = 0. A negative theta stands for a probe that got there
        through the pole: rolled by half a turn, and with the sign of its readings reversed."""
        n, m = mode_numbers(self.degree)
        table = np.zeros((2, len(n), len(theta), 2), complex)
        for order, constants in self.constants.items():
            turned = _rotation(n, m, order, np.abs(theta)) * np.sign(theta) ** ((order + 1) % 2)
            table += (constants[:, n - 1, None] * turned)[..., None] * [1, 1j ** (order % 4)]
        return table.reshape(-1, len(theta), 2)


@lru_cache(maxsize=16)
def probe_response(probe: Probe | None, frequency: float, radius: float, inner: float) -> Response:
    """For an antenna within `inner` metres. No probe is an ideal one: a short dipole."""
    k, degree = wavenumber(frequency), truncation_degree(frequency, inner)
    if probe is None:
        return Response(ideal_probe_response(degree, frequency, radius).T[:, None] * np.eye(2))
    # A probe cannot reach into the antenna. Higher degrees are the noise of its pattern.
    pattern = trimmed(probe.unit_pattern(frequency), int(k * (radius - inner)) + 6)
    constants = _constants(pattern, degree, k, radius)
    window = taper(degree, k * inner)
    power = {order: float(np.sum(np.abs(p) ** 2 * window)) for order, p in constants.items()}
    share = {order: part / sum(power.values()) for order, part in power.items()}
    kept = {
        order: constants[order]
        for order in constants
        if abs(order) == 1 or (share[order] > _NEGLIGIBLE and not probe.first_order)
    }
    neglected = sum(share[order] for order in constants if order not in kept)
    size = 2 * np.arange(1, degree + 1) + 1
    if len(kept) > 2:
        gain = 8 * np.pi / size * sum(np.abs(p) ** 2 for p in kept.values())
        return Response(np.sqrt(gain).T[:, None] * np.eye(2), kept, neglected)
    # At the pole, the x components of the harmonics of order mu are (-j mu, 1) times this root.
    measured = np.stack([kept[1], kept[-1]]).transpose(2, 0, 1)
    at_pole = np.sqrt(size / (16 * np.pi))[:, None, None] * np.array([[-1j, 1], [1j, 1]])
    return Response(np.linalg.solve(at_pole, measured), {}, neglected)


def _constants(pattern: Complex, degree: int, k: float, radius: float) -> dict[int, Complex]:
    """P by reciprocity, as an integral over the plane waves between the two antennas.

    The reading is -jk / (4 pi) times the integral of T(u) F(u) . F_probe(-u), with Gegenbauer's
    T = sum (-j)^l (2l + 1) h_l(kR) P_l(u_z). Only l up to the sum of both degrees has a part in it.
    """
    own = degree_of(pattern)
    cos, weights = np.polynomial.legendre.leggauss(degree + own + 2)
    theta, meridians = np.arccos(cos), 2 * own + 2
    phi = 2 * np.pi * np.arange(meridians) / meridians
    # Facing the antenna, the probe's frame is turned by half a turn about x.
    facing = synthesise(pattern, Directions.product(theta, np.pi - phi)) * [-1, 1]
    spectra = 2 * np.pi * np.fft.ifft(facing.reshape(len(theta), meridians, 2), axis=1)

    ell = np.arange(degree + own + 1)[:, None]
    hankel = spherical_hankel(degree + own, k * radius)[:, None]
    terms = (-1j) ** (ell % 4) * (2 * ell + 1) * hankel * eval_legendre(ell, cos)
    translator = -1j * k / (4 * np.pi) * weights * np.cumsum(terms, axis=0)

    most = min(own, degree)
    constants = {order: np.zeros((2, degree), complex) for order in range(-most, most + 1)}
    for n, (of_a, of_b) in enumerate(by_degree(degree, theta), 1):
        m = np.arange(-min(n, most), min(n, most) + 1)
        a, b = np.sign(m)[:, None] * of_a[abs(m)], of_b[abs(m)]
        along_theta, along_phi = spectra[:, m].T
        te, tm = -1j * a * along_theta + b * along_phi, b * along_theta + 1j * a * along_phi
        integrals = np.stack([te, tm], 1) @ translator[n + own]
        for order, pair in zip(m.tolist(), integrals, strict=True):
            constants[order][:, n - 1] = pair
    return constants


def _rotation(n: Index, m: Index, order: int, theta: Real) -> Real:
    """(L, T): Wigner's d^n_(m mu), for harmonics without the Condon-Shortley phase."""
    a, b = np.abs(m - order)[:, None], np.abs(m + order)[:, None]
    rank = n[:, None] - (a + b) // 2
    exists, rank = rank >= 0, np.maximum(rank, 0)
    logarithm = gammaln(rank + 1) + gammaln(rank + a + b + 1)
    logarithm -= gammaln(rank + a + 1) + gammaln(rank + b + 1)
    sign = (-1.0) ** (np.maximum(m - order, 0) + np.maximum(m, 0) + max(order, 0))[:, None]
    envelope = np.sin(theta / 2) ** a * np.cos(theta / 2) ** b
    return exists * sign * np.exp(logarithm / 2) * envelope * eval_jacobi(rank, a, b, np.cos(theta))


def _per_mode(matrices: Complex) -> sparse.csr_array:
    n, _ = mode_numbers(len(matrices))
    blocks = [[sparse.diags_array(matrices[n - 1, i, j]) for j in (0, 1)] for i in (0, 1)]
    return sparse.block_array(blocks, format="csr")
