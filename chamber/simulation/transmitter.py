"""A simulated device that transmits, and the path from it to a receiver."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.constants import speed_of_light

from chamber.arrays import Complex, Real
from chamber.errors import SettingError
from chamber.simulation.antennas import KnownAntenna
from chamber.simulation.simulation import Simulation
from chamber.waves.expansion import analyse_whole_grid, whole_grid
from chamber.waves.modes import Modes
from sim_instruments.chamber import ChamberSetup
from sim_instruments.dipoles import IMPEDANCE
from sim_instruments.reception import Flaws

_MILLIWATTS_PER_SQUARE_VOLT = 1e3 * 4 * np.pi / (2 * IMPEDANCE)
"""EIRP from a peak far field r E."""

_USUAL_TRP_DBM = 10.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Transmitter(Simulation):
    """Its chamber delivers the root of the power in mW, after the path loss `loss_db` (K, F, 2)."""

    loss_db: Real

    @classmethod
    def like(cls, passive: Simulation, loss_db: Real | None, trp_dbm: float | None) -> Transmitter:
        """Without a path loss, it has that of free space to an isotropic probe.

        Without a TRP, dipoles and recordings keep their own strength.
        """
        room, keys, antenna = passive.range, passive.keys, passive.antenna
        if loss_db is None:
            ratio = 4 * np.pi * room.radius * np.array(room.frequencies) / speed_of_light
            loss_db = np.tile(20 * np.log10(ratio)[:, None], (len(room.probe_angles), 1, 2))
        own = cls(room, keys, antenna, loss_db=loss_db)
        if trp_dbm is None and (keys.antenna.dipoles or keys.antenna.replay):
            return own
        if not isinstance(antenna, KnownAntenna) or (true_dbm := own.true_trp_dbm()) is None:
            raise SettingError("simulation.trp", "a replayed scan cannot be given one")
        more_db = (_USUAL_TRP_DBM if trp_dbm is None else trp_dbm) - true_dbm
        return replace(own, antenna=antenna.scaled(10 ** (more_db / 20)))

    def true_trp_dbm(self) -> Real | None:
        """(F,). None for a recording."""
        antenna, degree = self.antenna, self.range.degree
        if not isinstance(antenna, KnownAntenna):
            return None
        grid = whole_grid(degree)
        mean_squares = [
            Modes(f, analyse_whole_grid(antenna.far_field(f, grid), degree)).mean_square
            for f in self.range.frequencies
        ]
        # In single precision it is the same however many threads have summed it.
        rounded = np.array(mean_squares, np.float32).astype(float)
        return 10 * np.log10(_MILLIWATTS_PER_SQUARE_VOLT * rounded)

    def _chamber(self, elapsed: float) -> ChamberSetup:
        setup, known = super()._chamber(elapsed), np.array(self.range.frequencies)
        gains = setup.radius * np.sqrt(_MILLIWATTS_PER_SQUARE_VOLT * 10 ** (-self.loss_db / 10))
        (source,) = setup.sources
        flaws, noise = source.flaws or Flaws(), setup.noise_rms

        def gains_at(frequencies: Real) -> Real:
            return gains[:, np.abs(known - frequencies[:, None]).argmin(axis=1)]

        def channels(frequencies: Real) -> Complex:
            errors = flaws.channels(frequencies) if flaws.channels else np.eye(2)
            return gains_at(frequencies)[..., None] * errors

        return replace(
            setup,
            sources=(replace(source, flaws=replace(flaws, channels=channels)),),
            noise_rms=noise and (lambda at: noise(at) * gains_at(at).mean(axis=(0, 2))),
            faults=tuple(
                replace(fault, instrument="receiver") if fault.instrument == "vna" else fault
                for fault in setup.faults
            ),
        )
