"""The positions and the lines from which a scanner sees a cut. Angles are in radians."""

import numpy as np

from chamber.arrays import Mask, Real
from chamber.fields.cut import Cut
from chamber.scanners.probe_circle import ProbeCircle
from chamber.scanners.scanner import Candidates

_ROUNDING = 1e-9


def locate_cut(scanner: ProbeCircle, cut: Cut, angles: Real) -> tuple[Candidates, Mask]:
    """The candidates of those angles that can be measured, and which angles they are.

    The table is turned by half a turn only for angles that cannot be reached otherwise. So a cone
    is read by one probe, and a probe's ports lie in the plane of the cut even at the pole.
    """
    theta, phi = cut.theta_and_phi(angles)
    polar, azimuth = np.array([theta, -theta]), np.array([phi, phi + np.pi])
    low, high = scanner.azimuth_limits
    azimuth = np.mod(azimuth - low + _ROUNDING, 2 * np.pi) + low - _ROUNDING
    if cut.along == "theta":  # of the turns that show this plane, the one nearest zero
        turns = np.clip(np.round(-azimuth / (2 * np.pi)), 0, (high - azimuth) // (2 * np.pi))
        azimuth += 2 * np.pi * np.maximum(turns, 0)
    tilts = polar[..., None] - scanner.probe_angles
    least, most = scanner.elevation_limits
    allowed = (tilts >= least - _ROUNDING) & (tilts <= most + _ROUNDING)
    allowed &= True if scanner.usable is None else scanner.usable
    probe = np.where(allowed, np.abs(tilts).round(9), np.inf).argmin(axis=-1)
    possible = allowed.any(axis=-1) & (azimuth <= high + _ROUNDING)
    possible &= np.abs(theta) <= scanner.theta_max + _ROUNDING
    reached = possible[0] | possible[1]
    pick = possible.argmax(axis=0)[reached], np.flatnonzero(reached)
    positions = np.c_[azimuth[pick], polar[pick] - scanner.probe_angles[probe[pick]]]
    return scanner.candidates_at(positions, probe[pick]), reached


def lines_of_cut(cut: Cut, candidates: Candidates, spacing: float) -> list[Real]:
    """The two ends (2, A) of each move that passes candidates which lie `spacing` apart."""
    moving = int(cut.along == "theta")
    positions = candidates.positions
    others = np.delete(positions, moving, axis=1).sum(axis=1).round(6)
    order = np.lexsort((positions[:, moving], others))
    breaks = (np.diff(others[order]) != 0) | (np.diff(positions[order, moving]) > 1.5 * spacing)
    lines = np.split(positions[order], np.flatnonzero(breaks) + 1)
    return [line[[0, -1]] for line in lines if len(line) > 1]
