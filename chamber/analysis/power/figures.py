"""TRP, partial powers, the peak and the spherical coverage of a scan of EIRP."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from chamber.analysis.figures import EIRP_PERCENT
from chamber.analysis.power.extent import Extent
from chamber.arrays import Index, Real
from chamber.fields.directions import Directions
from chamber.fields.eirp import Eirp, dbm
from chamber.fields.quadrature.areas import Areas
from chamber.fields.quadrature.kriging import Kriging
from chamber.fields.quadrature.rings import Rings
from chamber.fields.quadrature.rule import SPHERE, Band, Rule
from chamber.sampling.trp import trp_uncertainty_db

BANDS_DEG = {
    "trp_dbm": (0, 180),
    "nhprp_45_dbm": (45, 135),
    "nhprp_30_dbm": (60, 120),
    "nhprp_22_5_dbm": (67.5, 112.5),
    "upper_hemisphere_dbm": (0, 90),
    "lower_hemisphere_dbm": (90, 180),
    "theta_0_120_dbm": (0, 120),
}
"""Each is the integral over its band of theta divided by 4 pi, so none exceeds TRP."""

PERCENTILES = np.arange(1, 100)
_COVERAGE_DIRECTIONS = 30_000
_LEAST_TO_KRIGE = 8


@dataclass(frozen=True, eq=False)
class PowerPattern:
    """EIRP in distinct directions, with the quadrature that suits them.

    `uncertainty_db` (F,) is that of TRP, if the quadrature gives one.
    """

    eirp: Eirp
    rule: Rule
    extent: Extent
    uncertainty_db: Real | None = None

    @classmethod
    def of(cls, eirp: Eirp) -> PowerPattern:
        eirp = eirp.merge_repeats()
        rule = Rings.of(eirp.directions) or Areas(eirp.directions)
        return cls(eirp, rule, Extent.of(eirp.directions))

    @classmethod
    def of_adaptive(cls, eirp: Eirp, stops: Index, theta_max: float) -> PowerPattern:
        """With the quadrature that decided when the run ended. Its directions are distinct."""
        if len(eirp) < _LEAST_TO_KRIGE:
            return cls.of(eirp)
        fit, extent = (
            Kriging.fit(eirp.directions, eirp.total),
            Extent.of(eirp.directions, (0, theta_max)),
        )
        return cls(eirp, fit, extent, trp_uncertainty_db(fit, eirp.total, stops))

    @property
    def is_whole(self) -> bool:
        return self.extent.covers(SPHERE)

    @cached_property
    def coverage(self) -> Real | None:
        """(F, 99) in dBm: the total EIRP that 1 to 99 % of the sphere falls below."""
        if not self.is_whole:
            return None
        spread = Directions.spiral(_COVERAGE_DIRECTIONS)
        levels = self.rule.interpolate(self.eirp.total, spread)
        return dbm(np.percentile(levels, PERCENTILES, axis=1).T)

    @cached_property
    def filled_share(self) -> Real | None:
        """(F,): the part of TRP that lies in the unmeasured caps."""
        if not self.is_whole:
            return None
        low, high = self.extent.measured
        caps = sum(self.rule.integrate(self.eirp.total, band) for band in ((0, low), (high, np.pi)))
        return caps / self.rule.integrate(self.eirp.total).clip(min=1e-300)

    @cached_property
    def figures(self) -> list[dict[str, Any]]:
        """Per frequency, under the keys of the summary. What the data cannot give is None."""
        eirp, total = self.eirp, self.eirp.total
        columns = {key: self._level(total, band) for key, band in _bands().items()}
        for index, name in enumerate(("theta", "phi")):
            own = eirp.power[..., index] if eirp.has_polarisations else None
            columns[f"trp_{name}_dbm"] = None if own is None else self._level(own, SPHERE)
            columns[f"peak_eirp_{name}_dbm"] = None if own is None else dbm(own.max(axis=1))
        peak, trp = eirp.directions[total.argmax(axis=1)], columns["trp_dbm"]
        columns |= {
            "trp_uncertainty_db": None if trp is None else self.uncertainty_db,
            "peak_eirp_dbm": dbm(total.max(axis=1)),
            "peak_theta_deg": np.degrees(peak.theta),
            "peak_phi_deg": np.degrees(peak.phi),
            "directivity_dbi": None if trp is None else dbm(total.max(axis=1)) - trp,
            "estimated_error_db": None,
            "filled_percent": None if self.filled_share is None else 100 * self.filled_share,
        }
        return [
            {"frequency_hz": None if np.isnan(frequency) else float(frequency)}
            | _row(columns, index)
            | {key: group and _row(group, index) for key, group in self._groups.items()}
            for index, frequency in enumerate(eirp.frequencies)
        ]

    @cached_property
    def _groups(self) -> dict[str, dict[str, Real | None] | None]:
        rule, coverage, total = self.rule, self.coverage, self.eirp.total
        groups: dict[str, dict[str, Real | None] | None] = {"coverage_dbm": None, "sin_rule": None}
        if coverage is not None:
            groups["coverage_dbm"] = {str(p): coverage[:, p - 1] for p in EIRP_PERCENT}
        if isinstance(rule, Rings):
            groups["sin_rule"] = {
                key: dbm(rule.by_sin_rule(total, band)) if self.extent.covers(band) else None
                for key, band in _bands().items()
            }
        return groups

    def _level(self, power: Real, band: Band) -> Real | None:
        return dbm(self.rule.integrate(power, band)) if self.extent.covers(band) else None


def _bands() -> dict[str, Band]:
    return {key: (np.radians(low), np.radians(high)) for key, (low, high) in BANDS_DEG.items()}


def _row(columns: dict[str, Real | None], index: int) -> dict[str, float | None]:
    return {k: None if c is None else round(float(c[index]), 3) + 0.0 for k, c in columns.items()}
