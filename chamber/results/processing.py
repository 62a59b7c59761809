"""Options that process a stored scan otherwise than its own plan did."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from chamber.fields.field import Field
from chamber.plan.chamber import ChamberSection
from chamber.plan.models import AntennaSection, Plan, ReconstructionSection
from chamber.plan.probe import PROBE_MODELS, ProbeSection
from chamber.reconstruction.estimate import Spheres

NO_CALIBRATION = "none"


@dataclass(frozen=True)
class Processing:
    """`plan` gives its antenna, probe, calibration, phase sign and corrections; the rest win."""

    plan: Plan | None = None
    probe: str | None = None
    calibration: str | None = None
    phase_sign: int | None = None
    radius: float | None = None
    min_sphere: float | None = None

    @property
    def changes_readings(self) -> bool:
        return bool(self.plan or self.probe or self.calibration or self.phase_sign)

    def applied_to(self, measured: Plan) -> Plan:
        """The geometry and the cabling stay those that were measured with."""
        source = self.plan or measured
        phase_sign = self.phase_sign or source.chamber.vna.phase_sign
        changes: dict[str, Any] = {
            "probe": source.chamber.probe,
            "calibration": source.chamber.calibration,
            "vna": measured.chamber.vna.model_copy(update={"phase_sign": phase_sign}),
        }
        if self.probe:
            is_model = self.probe.lower() in PROBE_MODELS
            changes["probe"] = ProbeSection.model_validate(
                self.probe if is_model else {"pattern": self.probe}
            )
        if self.calibration:
            changes["calibration"] = (
                None if self.calibration == NO_CALIBRATION else Path(self.calibration)
            )
        return measured.model_copy(
            update={
                "chamber": measured.chamber.model_copy(update=changes),
                "antenna": source.antenna,
                "corrections": source.corrections,
                "reconstruction": ReconstructionSection(method=source.method),
            }
        )

    def plan_for(self, scan: Field, spheres: Spheres) -> Plan:
        """A plan that might have measured a scan from a file."""
        plan = self.applied_to(
            self.plan
            or Plan.model_construct(
                antenna=AntennaSection.model_construct(), chamber=ChamberSection.model_construct()
            )
        )
        return plan.model_copy(
            update={
                "frequencies": tuple(scan.frequencies.tolist()),
                "antenna": plan.antenna.model_copy(update={"min_sphere_radius": spheres.minimum}),
                "chamber": plan.chamber.model_copy(update={"radius": spheres.measurement}),
                "reference": None,
            }
        )
