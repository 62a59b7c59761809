"""Probes as small sets of dipoles, which receive by reciprocity: the sum of J.E - M.H."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.constants import speed_of_light

from sim_instruments.dipoles import IMPEDANCE, Complex, Dipoles, Real

_X, _Y, _Z = np.eye(3)


@dataclass(frozen=True, eq=False)
class Probe:
    """In its own frame, in which it faces +z and is polarised along x.

    Attributes:
        positions: (D, 3) in m.
        moments: from frequencies (F,) to electric and magnetic moments, (2, F, D, 3).
    """

    positions: Real
    moments: Callable[[Real], Complex]

    @classmethod
    def of(cls, dipoles: Dipoles) -> "Probe":
        fixed = np.array([dipoles.electric, dipoles.magnetic], complex)[:, None]
        return cls(dipoles.positions, lambda frequencies: fixed.repeat(len(frequencies), axis=1))

    def unit_moments(self, frequencies: Real) -> Complex:
        """Scaled so that a plane wave of 1 V/m along x, from straight ahead, reads one."""
        electric, magnetic = moments = self.moments(frequencies)
        wave = np.exp(2j * np.pi * np.outer(frequencies, self.positions[:, 2]) / speed_of_light)
        ahead = np.sum((electric[..., 0] + magnetic[..., 1] / IMPEDANCE) * wave, axis=1)
        return moments / ahead[:, None, None]


SHORT_DIPOLE = Probe.of(Dipoles(np.zeros((1, 3)), _X[None] + 0j, np.zeros((1, 3))))
HUYGENS = Probe.of(Dipoles(np.zeros((1, 3)), _X[None] + 0j, IMPEDANCE * _Y[None]))


def along_x(dipoles: Dipoles, frequency: float) -> Probe:
    """Turned by a quarter about z, if they are polarised along y."""
    x, y, _ = np.abs(dipoles.far_field(np.array([frequency]), _Z[None])[0, 0])
    turn = np.eye(3) if x >= y else np.array([-_Y, _X, _Z])
    return Probe.of(Dipoles(*(vectors @ turn for vectors in vars(dipoles).values())))


def waveguide(width: float, height: float) -> Probe:
    """The equivalent currents of the TE10 mode, at Gauss's points of the open mouth."""
    (x, x_weights), (y, y_weights) = map(np.polynomial.legendre.leggauss, (5, 8))
    positions = np.stack(np.meshgrid(x * height / 2, y * width / 2, [0.0], indexing="ij"), -1)
    field = np.outer(x_weights, y_weights * np.cos(np.pi * y / 2)).reshape(-1, 1) + 0j

    def moments(frequencies: Real) -> Complex:
        admittance = np.sqrt(1 - (speed_of_light / (2 * width * frequencies)) ** 2) / IMPEDANCE
        electric = admittance[:, None, None] * field * _X
        return np.stack([electric, np.broadcast_to(field * _Y, electric.shape)])

    return Probe(positions.reshape(-1, 3), moments)


def equivalent_probe(
    far_field: Callable[[float, Real], Complex], degree: int, frequency: float
) -> Probe:
    """Dipoles that radiate a given far field, (P, 3) along unit vectors, of a given mode degree."""
    rng, count = np.random.default_rng(0), degree * (degree + 2)
    positions, directions = (rng.standard_normal((n, 3)) for n in (count, 4 * count))
    positions /= np.linalg.norm(positions, axis=1, keepdims=True)
    positions *= 0.5 * degree * speed_of_light / (2 * np.pi * frequency)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    turn = np.cross(directions[:, None], np.eye(3)).mT  # u x, as a matrix
    kinds = np.stack([turn @ turn, turn], 2)
    fitted: dict[float, Complex] = {}

    def fit(at: float) -> Complex:
        if at not in fitted:
            phases = np.exp(2j * np.pi * at / speed_of_light * directions @ positions.T)
            matrix = np.einsum("pxky,pd->pxkdy", kinds, phases).reshape(3 * len(directions), -1)
            found = np.linalg.lstsq(matrix, far_field(at, directions).ravel(), rcond=1e-7)[0]
            fitted[at] = found.reshape(2, -1, 3) * np.array([1, IMPEDANCE])[:, None, None]
        return fitted[at]

    return Probe(positions, lambda at: np.stack([fit(float(f)) for f in at], axis=1))
