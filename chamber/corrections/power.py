"""From a receiver's stored readings to EIRP.

A reading is stored as a real amplitude, the root of its power in mW at the receiver's input.
"""

from collections.abc import Sequence

import numpy as np

from chamber.arrays import Real
from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.eirp import Eirp
from chamber.storage.records import Point, SweepRecord

_CELLS_PER_STEP = 3
_PARTS_OF_A_CELL = 9
_ON_THE_RING = 0.05
"""In steps."""

_WIDEST_GAP = np.pi / 4


def eirp_of_points(points: Sequence[Point], frequencies: Sequence[float], loss_db: Real) -> Eirp:
    """Of a stepped scan, with the path loss (K, F, 2) of each probe."""
    power = np.array([np.abs(p.readings) ** 2 * 10 ** (loss_db[p.probe] / 10) for p in points])
    directions = Directions(*np.array([(point.theta, point.phi) for point in points]).T)
    return Eirp(np.array(frequencies), directions, power.swapaxes(0, 1))


def eirp_along_lines(
    sweeps: Sequence[SweepRecord], frequencies: Sequence[float], loss_db: Real, step: float
) -> Eirp:
    """Of a continuous scan whose lines are the rings of a grid with this `step`.

    The two polarisations were read in different places. Each is averaged over cells in phi, a
    third of a step wide, which keeps its mean round the ring. A ring that was not finished is left
    out, and so is what was read on the way from one ring to the next.
    """
    sweeps = [sweep for sweep in sweeps if sweep.purpose == "scan"]
    theta, phi, port = np.array([(s.theta, s.phi, s.polarisation) for s in sweeps]).T
    power = np.array(
        [np.abs(s.values) ** 2 * 10 ** (loss_db[s.probe, :, s.polarisation] / 10) for s in sweeps]
    )
    ring = np.round(theta / step)
    on_ring = np.abs(theta / step - ring) < _ON_THE_RING
    cells = _CELLS_PER_STEP * round(2 * np.pi / step)
    places, powers = [], []
    for number in np.unique(ring[on_ring]):
        ports = [on_ring & (ring == number) & (port == which) for which in (0, 1)]
        if not all(own.any() for own in ports):
            continue
        if np.sin(number * step) < step / 2:
            places.append([[number * step, 0.0]])
            powers.append(np.stack([power[own].mean(axis=0) for own in ports], -1)[None])
        elif all(_widest_gap(phi[own]) <= _WIDEST_GAP for own in ports):
            places.append([[number * step, 2 * np.pi * cell / cells] for cell in range(cells)])
            powers.append(np.stack([_in_cells(phi[own], power[own], cells) for own in ports], -1))
    if not places:
        raise InputError("the scan ended before it had been round one ring in both polarisations")
    directions = Directions(*np.concatenate(places).T)
    return Eirp(np.array(frequencies), directions, np.concatenate(powers).swapaxes(0, 1))


def _widest_gap(phi: Real) -> float:
    return float(np.diff(np.sort(phi), append=phi.min() + 2 * np.pi).max())


def _in_cells(phi: Real, power: Real, cells: int) -> Real:
    """(cells, F) from readings (R, F), which are joined by straight lines."""
    parts = (np.arange(cells * _PARTS_OF_A_CELL) - _PARTS_OF_A_CELL // 2) / _PARTS_OF_A_CELL
    fine = [np.interp(parts * 2 * np.pi / cells, phi, one, period=2 * np.pi) for one in power.T]
    return np.reshape(fine, (-1, cells, _PARTS_OF_A_CELL)).mean(axis=-1).T
