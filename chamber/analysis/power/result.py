"""The result of a scan of power alone."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from chamber.analysis.far_range import least_range
from chamber.analysis.plots.methods import CoveragePlots
from chamber.analysis.power.checks import pattern_warnings, range_warnings
from chamber.analysis.power.figures import PowerPattern
from chamber.analysis.reported import Reported
from chamber.analysis.result import Brief, run_summary
from chamber.analysis.spec.judging import Subject, judge
from chamber.analysis.spec.lines import Request
from chamber.analysis.spec.verdict import request_summary
from chamber.analysis.tables import interval_of
from chamber.arrays import Real
from chamber.errors import InputError
from chamber.fields.eirp import Eirp
from chamber.fields.field import SAME_FREQUENCY
from chamber.fields.quadrature.kriging import Kriging
from chamber.storage.records import Run

_NO_RUN = {"state": "done", "stop_reason": "complete", "stops": None, "chamber_time_s": None}


@dataclass(frozen=True, eq=False, repr=False)
class PowerResult(Reported, CoveragePlots):
    """Lengths are in metres, and None if they are not known.

    Attributes:
        readings: EIRP as it was measured, repeated directions included.
        notes: the warnings that come from the file or the run, and not from the pattern.
        tolerance_db: the one that an adaptive run was to know TRP to.
        path_loss_db: (K, F, 2), if one was added here.
        other_trp_dbm: (F,) by key: the TRP that a file states, or a simulated device's true one.
        is_calibration: the path loss was found from this scan, of a known transmitter.
    """

    brief: Brief
    readings: Eirp
    pattern: PowerPattern
    radius: float | None = None
    min_sphere: float | None = None
    notes: tuple[str, ...] = ()
    run: Run | None = None
    tolerance_db: float | None = None
    path_loss_db: Real | None = None
    other_trp_dbm: Mapping[str, Real] = field(default_factory=dict)
    is_calibration: bool = False
    folder: Path | None = None

    def __post_init__(self) -> None:
        if not self.readings.total.any(axis=1).all():
            raise InputError("every reading is zero, so there is no radiated power to find")

    @property
    def name(self) -> str:
        return self.brief.name

    @property
    def request(self) -> Request:
        return self.brief.request

    @property
    def far_field_distance(self) -> float | None:
        if self.min_sphere is None or np.isnan(self.readings.frequencies[0]):
            return None
        return least_range(self.readings.frequencies, self.min_sphere)[0]

    @property
    def is_far(self) -> bool | None:
        """Whether the range is long enough for EIRP to be that of the far field."""
        needed = self.far_field_distance
        return None if needed is None or self.radius is None else self.radius >= needed

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        pattern, found = self.pattern, [*self.notes, *self._missed_tolerance()]
        if self.radius and self.min_sphere and self.is_far is not None:
            found += range_warnings(self.readings.frequencies, self.radius, self.min_sphere)
        found += pattern.extent.warnings(evenly_sampled=not isinstance(pattern.rule, Kriging))
        return (*found, *pattern_warnings(pattern, self.min_sphere))

    @cached_property
    def summary(self) -> dict[str, Any]:
        needed, results = self.far_field_distance, []
        for index, figures in enumerate(self.pattern.figures):
            others = {key: round(float(trp[index]), 3) for key, trp in self.other_trp_dbm.items()}
            loss = self.path_loss_db
            by_port = None if loss is None else loss[:, index].mean(axis=0).round(3).tolist()
            results.append(figures | others | {"path_loss_db": by_port})
        of_file = {"name": self.name, "points": len(self.pattern.eirp)} | _NO_RUN
        summary = (run_summary(self.run, self.brief) if self.run else of_file) | {
            "measurement": "path loss" if self.is_calibration else "power",
            "quadrature": self.pattern.rule.name,
            "tolerance_db": self.tolerance_db,
            "theta_deg": np.degrees(self.pattern.extent.measured).round(3).tolist(),
            "radius_m": self.radius,
            "min_sphere_radius_m": self.min_sphere,
            "far_field_distance_m": needed and round(needed, 3),
            "is_far_field": self.is_far,
            "results": results,
            "warnings": list(self.warnings),
        }
        request, subject = self.request, Subject(list(map(_with_interval, results)))
        return summary | request_summary(request, judge(request.spec, [subject], summary))

    def at_frequency(self, frequency: float) -> "PowerResult":
        known = self.readings.frequencies
        one = [int(np.abs(known - frequency).argmin())]
        if abs(known[one[0]] / frequency - 1) > SAME_FREQUENCY:
            raise InputError(
                f"there are no data at {frequency / 1e9:.9g} GHz; the nearest frequency is "
                f"{known[one[0]] / 1e9:.9g} GHz"
            )
        readings, merged = (
            Eirp(known[one], eirp.directions, eirp.power[one])
            for eirp in (self.readings, self.pattern.eirp)
        )
        spread = self.pattern.uncertainty_db
        return replace(
            self,
            readings=readings,
            pattern=replace(
                self.pattern, eirp=merged, uncertainty_db=None if spread is None else spread[one]
            ),
            path_loss_db=None if self.path_loss_db is None else self.path_loss_db[:, one],
            other_trp_dbm={key: trp[one] for key, trp in self.other_trp_dbm.items()},
        )

    def _missed_tolerance(self) -> Iterator[str]:
        if not (self.tolerance_db and self.run and self.run.stop_reason != "target"):
            return
        found = [row["trp_uncertainty_db"] for row in self.pattern.figures]
        reached = "" if None in found else f" It is estimated at {max(found):.2f} dB."
        yield (
            f"The run ended before the tolerance of {self.tolerance_db:g} dB was confirmed."
            f"{reached} Allow more points or time, or average if the device's power varies."
        )


def _with_interval(row: dict[str, Any]) -> dict[str, Any]:
    """Only the TRP of an adaptive run has one."""
    interval = interval_of(row, "trp_dbm")
    return row | {"intervals": {"trp_dbm": interval}} if interval else row
