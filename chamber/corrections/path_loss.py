"""The path loss of a range: from a device's EIRP to the power at the receiver's input."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chamber.arrays import Real
from chamber.errors import InputError
from chamber.fields.field import SAME_FREQUENCY


@dataclass(frozen=True, eq=False)
class PathLoss:
    """It includes the probe's gain, the cables and the switch.

    Attributes:
        frequencies: (F,) in Hz, ascending. None if the loss is the same at all.
        db: (K, F, 2), for the theta and the phi port of each probe. K is 1 if all are alike.
    """

    frequencies: Real | None
    db: Real

    @classmethod
    def flat(cls, theta_db: float, phi_db: float) -> PathLoss:
        return cls(None, np.array([[[theta_db, phi_db]]]))

    def at(self, frequencies: Sequence[float] | Real, probes: int = 1) -> Real:
        """(probes, F, 2) in dB. It is interpolated in dB, and never extrapolated."""
        if len(self.db) not in (1, probes):
            raise InputError(
                f"the path loss is of {len(self.db)} probes, and the scan has {probes}"
            )
        wanted, known, db = np.array(frequencies), self.frequencies, self.db
        if known is not None:
            if np.isnan(wanted).any():
                raise InputError("the path loss depends on the frequency; give --frequency")
            outside = np.abs(wanted.clip(known[0], known[-1]) / wanted - 1) > SAME_FREQUENCY
            if outside.any():
                raise InputError(
                    f"the path loss is known from {known[0] / 1e9:.9g} to {known[-1] / 1e9:.9g} "
                    f"GHz, and not at {wanted[outside][0] / 1e9:.9g} GHz"
                )
            db = np.apply_along_axis(lambda losses: np.interp(wanted, known, losses), 1, db)
        return np.broadcast_to(db, (probes, len(wanted), 2))
