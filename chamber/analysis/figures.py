"""The figures of summary.json: their names in words, their units, and which results have them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

Kind: TypeAlias = Literal["sphere", "cut", "power"]

NO_BOUND_DB = 300.0
"""An end of an interval that lies so far out is no bound."""

_UNITS = {
    "db": "dB",
    "dbi": "dBi",
    "dbm": "dBm",
    "deg": "deg",
    "m": "m",
    "s": "s",
    "percent": "%",
}
_ALL: tuple[Kind, ...] = ("sphere", "cut", "power")


@dataclass(frozen=True)
class Figure:
    """One number of a result.

    Attributes:
        key: in summary.json. A dot leads into a group, as in coverage_dbi.50.
        digits: to show after the point.
        states: only a scan of these has it.
    """

    key: str
    title: str
    digits: int
    kinds: tuple[Kind, ...] = ("sphere",)
    states: tuple[str, ...] = ()

    @property
    def unit(self) -> str:
        return next((_UNITS[e] for p in self.key.split(".") if (e := _ending(p)) in _UNITS), "")

    @property
    def margin_unit(self) -> str:
        """That of a difference."""
        return "dB" if self.unit.startswith("dB") else self.unit

    def format(self, value: float) -> str:
        return f"{value:z.{self.digits}f}"


def looked_up(row: Mapping[str, Any], key: str) -> Any:
    """A dot leads into a group, or to an axis of a point."""
    group, _, member = key.partition(".")
    found = row.get(group)
    if not member or found is None:
        return found
    return found.get(member) if isinstance(found, Mapping) else found["xyz".index(member)]


def _ending(key: str) -> str:
    return key.rpartition("_")[2]


COVERAGE_PERCENT = (5, 10, 20, 50, 80, 85, 90, 95)
EIRP_PERCENT = (5, 20, 50, 60, 85, 95)

_FIELD: tuple[Kind, ...] = ("sphere", "cut")
_SPHERE: tuple[Kind, ...] = ("sphere", "power")
_POWER: tuple[Kind, ...] = ("power",)
_STATES = ("ports", "beams")
_BANDS = (
    ("nhprp_45_dbm", "NHPRP within 45 deg"),
    ("nhprp_30_dbm", "NHPRP within 30 deg"),
    ("nhprp_22_5_dbm", "NHPRP within 22.5 deg"),
    ("upper_hemisphere_dbm", "Upper hemisphere"),
    ("lower_hemisphere_dbm", "Lower hemisphere"),
    ("theta_0_120_dbm", "Theta 0 to 120 deg"),
)

FIGURES = {
    figure.key: figure
    for figure in (
        Figure("realised_gain_dbi", "Realised gain", 2, _FIELD),
        Figure("gain_dbi", "Gain", 2, _FIELD),
        Figure("total_efficiency_db", "Total efficiency", 2),
        Figure("radiation_efficiency_db", "Radiation efficiency", 2),
        Figure("mismatch_loss_db", "Mismatch loss", 2, _FIELD),
        Figure("trp_dbm", "TRP", 2, _SPHERE),
        Figure("trp_uncertainty_db", "Uncertainty of TRP", 2, _POWER),
        Figure("eirp_dbm", "Peak EIRP", 2, _FIELD),
        Figure("peak_eirp_dbm", "Peak EIRP", 2, _POWER),
        Figure("directivity_dbi", "Directivity", 2, _SPHERE),
        Figure("peak_angle_deg", "Peak angle", 1, ("cut",)),
        Figure("peak_theta_deg", "Peak theta", 1, _ALL),
        Figure("peak_phi_deg", "Peak phi", 1, _ALL),
        Figure("beamwidth_deg", "Beamwidth", 1, ("cut",)),
        Figure("beamwidth_e_deg", "E-plane beamwidth", 1),
        Figure("beamwidth_h_deg", "H-plane beamwidth", 1),
        Figure("forward_side_lobe_level_db", "Forward side lobe", 1),
        Figure("side_lobe_level_db", "Highest other lobe", 1, _FIELD),
        Figure("side_lobe_angle_deg", "Angle of that lobe", 1, ("cut",)),
        Figure("back_lobe_level_db", "Back lobe", 1, ("cut",)),
        Figure("front_to_back_db", "Front-to-back", 1, _FIELD),
        Figure("ripple_db", "Ripple", 2, ("cut",)),
        Figure("axial_ratio_db", "Axial ratio", 1),
        *(Figure(f"phase_centre_m.{axis}", f"Phase centre {axis}", 4) for axis in "xyz"),
        Figure("phase_ripple_deg", "Phase ripple", 1),
        Figure("ecc", "Envelope correlation", 3, states=("ports",)),
        Figure("mean_effective_gain_db", "Mean effective gain", 2, states=("ports",)),
        Figure("relative_power_db", "Power against the best port", 2, states=("ports",)),
        Figure("loss_db", "Loss against the best", 2, _FIELD, _STATES),
        Figure("pointing_error_deg", "Pointing error", 2, states=("beams",)),
        *(
            Figure(f"coverage_dbi.{p}", f"Coverage at {p} %", 2, states=_STATES)
            for p in COVERAGE_PERCENT
        ),
        *(Figure(key, title, 2, _POWER) for key, title in _BANDS),
        *(Figure(f"trp_{c}_dbm", f"TRP, {c} component", 2, _POWER) for c in ("theta", "phi")),
        *(Figure(f"peak_eirp_{c}_dbm", f"Peak EIRP, {c}", 2, _POWER) for c in ("theta", "phi")),
        *(Figure(f"coverage_dbm.{p}", f"EIRP coverage at {p} %", 2, _POWER) for p in EIRP_PERCENT),
        *(
            Figure(f"sin_rule.{key}", f"{title} by the sine rule", 2, _POWER)
            for key, title in (("trp_dbm", "TRP"), *_BANDS)
        ),
        Figure("filled_percent", "TRP in the unmeasured caps", 1, _POWER),
        Figure("estimated_error_db", "Estimated error", 1),
        Figure("estimated_error_measured_db", "Estimated error where measured", 1),
        Figure("estimated_error_region_db", "Estimated error in the region", 1),
        Figure("misfit_db", "Scatter about the cut", 1, ("cut",)),
        Figure("far_field_distance_m", "Far-field distance", 2, ("cut",)),
        Figure("noise_db", "Noise", 1),
        Figure("held_out_db", "Held-out error", 1),
        Figure("mode_order", "Mode order", 0),
        Figure("delay_s", "Delay of the readings", 4),
    )
}
"""Those per frequency, in the order in which tables show them. A dry run's truth is left out."""

OF_THE_RUN = {
    figure.key: figure
    for figure in (
        Figure("chamber_time_s", "Chamber time", 0, _ALL),
        Figure("points", "Points", 0, _ALL),
        Figure("stops", "Stops", 0, _ALL),
    )
}

LOBES = ("side_lobe_level_db", "forward_side_lobe_level_db", "back_lobe_level_db")

OF_THE_MEASUREMENT = (
    "estimated_error_db",
    "estimated_error_measured_db",
    "estimated_error_region_db",
    "held_out_db",
)
"""These are not the antenna's. They fall as a run goes on."""
