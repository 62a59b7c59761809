"""A scan from a file or a folder, with whatever it knows about how it was taken."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from chamber.analysis.corrected import with_corrections
from chamber.analysis.patterns import analyse_near_field, check_spheres, track_scan
from chamber.analysis.result import Result
from chamber.corrections.chain import Corrected, Corrections
from chamber.corrections.drift import Drift
from chamber.corrections.motion.samples import PathSamples
from chamber.errors import InputError
from chamber.fields.field import Field
from chamber.formats import Contents, Selection, read_contents, read_field
from chamber.formats.far_source import distant_spheres, evenly_resolved, minimum_sphere
from chamber.plan.models import Plan
from chamber.plan.probe import PROBE_MODELS, ProbeSection
from chamber.plan.resolving import NO_CALIBRATION
from chamber.reconstruction.estimate import Spheres
from chamber.reconstruction.model import Model
from chamber.storage.records import Run
from chamber.storage.store import STORE_NAME
from chamber.waves.cylindrical import SurfaceScan
from chamber.waves.planar import PlanarScan
from chamber.workflows.measuring import analyse_run, corrected_run
from chamber.workflows.run_folder import open_run
from chamber.workflows.setup import brief_of, simulation_of
from chamber.workflows.setup.processing import Processing


@dataclass(frozen=True)
class Changes:
    """The options that process a scan in another way. The others take precedence over `plan`."""

    plan: Plan | None = None
    probe: str | None = None
    calibration: str | None = None
    phase_sign: int | None = None
    radius: float | None = None
    min_sphere: float | None = None

    @property
    def alter_readings(self) -> bool:
        return bool(self.plan or self.probe or self.calibration or self.phase_sign)

    def applied_to(self, processing: Processing) -> Processing:
        changes: dict[str, Any] = {"phase_sign": self.phase_sign or processing.phase_sign}
        if self.probe:
            is_model = self.probe.lower() in PROBE_MODELS
            keys = self.probe if is_model else {"pattern": self.probe}
            changes["probe"] = ProbeSection.model_validate(keys)
        if self.calibration:
            is_none = self.calibration == NO_CALIBRATION
            changes["calibration"] = None if is_none else Path(self.calibration)
        return replace(processing, **changes)


@dataclass(frozen=True, eq=False)
class StoredScan:
    """A field, corrected as far as it is going to be.

    Attributes:
        known: the reconstruction that it was last given.
        origin: the run that measured it, and that run's plan.
        contents: those of its file, as long as nothing has corrected them.
    """

    name: str
    field: Field | PathSamples
    known: Model | None = None
    corrections: Corrections | None = None
    drift: Drift | None = None
    origin: tuple[Run, Plan] | None = None
    contents: Contents | None = None

    def model(self, radius: float | None, min_sphere: float | None, method: str | None) -> Model:
        """The known model, with whatever is given here in its place."""
        if (far := self._far_field) and (radius is None or not isinstance(far.stored, Field)):
            min_sphere = min_sphere or minimum_sphere(far)
            radius = distant_spheres(self.field.frequencies, min_sphere).measurement
        if self.known is None and (radius is None or min_sphere is None):
            raise InputError(
                "a scan does not say how large it is: give --radius, from the centre to the probe, "
                "and --min-sphere, the radius of the least sphere about it that holds the antenna"
            )
        known = self.known or Model("tapered", Spheres(0, 0))
        own = known.spheres
        spheres = Spheres(radius or own.measurement, min_sphere or own.minimum, own.probe)
        check_spheres(spheres, self.field.frequencies[-1], len(self.field.frequencies))
        return replace(known, method=(method or known.method).lower(), spheres=spheres)

    def analyse(self, model: Model) -> Result:
        if self.origin and self.corrections:
            run, plan = self.origin
            simulation = simulation_of(plan) if run.dry_run else None
            corrected = Corrected(self.field, model, self.drift)
            return analyse_run(run, brief_of(plan), self.corrections, simulation, corrected)
        assert isinstance(self.field, Field)
        samples = self.field.as_near_field(model.spheres.measurement)
        if model.spheres.response(samples.frequencies[-1]).constants:
            # Such a probe reads a direction differently as it is turned.
            samples = samples[np.unique(samples.directions.first_occurrence())]
        samples = samples.merge_repeats()
        result = analyse_near_field(self.name, samples, track_scan(samples, model))
        if self._far_field:
            result = replace(result, warnings=(_far_field_note(model.spheres), *result.warnings))
        return with_corrections(result, self.corrections, None) if self.corrections else result

    def at(self, frequency: float | None) -> StoredScan:
        if frequency is None:
            return self
        field = self.field.at_frequencies(np.array([frequency]))
        index = int(np.abs(self.field.frequencies - frequency).argmin())
        known, corrections = self.known and self.known.at_index(index), self.corrections
        if corrections and corrections.feed:
            corrections = replace(corrections, feed=corrections.feed.at_index(index))
        return replace(self, field=field, known=known, corrections=corrections)

    @property
    def _far_field(self) -> Contents | None:
        return self.contents if self.contents and self.contents.kind == "far" else None


def load_scan(source: Field | Path, options: Selection, changes: Changes) -> StoredScan:
    """At one frequency, or at all that it has. Corrections act before that choice."""
    frequency = options.frequency
    if isinstance(source, Field):
        return _corrected(StoredScan("scan", source), changes).at(frequency)
    if (source / STORE_NAME).is_file():
        return _run_folder(source, changes).at(frequency)
    if changes.plan and changes.plan.corrections.gate:
        options = replace(options, frequency=None)
    if (source / "near_field.csv").is_file():
        field = read_contents(source / "near_field.csv", options).field
        known = _summarised_model(source / "summary.json", changes)
        return _corrected(StoredScan(source.resolve().name, field, known), changes).at(frequency)
    contents = read_contents(source, options)
    if contents.kind == "far" and changes.radius is None:
        contents = evenly_resolved(contents)
    scan = StoredScan(source.stem, contents.field, contents=contents)
    return _corrected(scan, changes).at(frequency)


def with_probe(scans: Sequence[SurfaceScan], probe: Path | None) -> list[SurfaceScan]:
    if probe is None:
        return list(scans)
    planar = [scan for scan in scans if isinstance(scan, PlanarScan)]
    if not planar:
        raise InputError("--probe corrects planar scans only")
    pattern = read_field(probe, planar[0].frequency if len(planar) == 1 else None)
    return [replace(s, probe=pattern.at_frequencies(np.array([s.frequency]))) for s in planar]


def _far_field_note(spheres: Spheres) -> str:
    return (
        f"The file holds a far field. It is analysed as a scan at {spheres.measurement:g} m, of an "
        f"antenna within {spheres.minimum:g} m."
    )


def _corrected(scan: StoredScan, changes: Changes) -> StoredScan:
    if not changes.alter_readings:
        return scan
    if scan.contents and scan.contents.kind == "far" and changes.radius is None:
        raise InputError(
            "the file holds a far field, and --plan, --probe, --calibration and --phase-sign "
            "correct a scan; if it is one, give --radius"
        )
    stated = Processing.of(changes.plan) if changes.plan else None
    scan = replace(scan, contents=None, known=stated.model if stated else scan.known)
    model = scan.model(changes.radius, changes.min_sphere, None)
    own: dict[str, Any] = {
        "frequencies": tuple(scan.field.frequencies.tolist()),
        "radius": model.spheres.measurement,
        "min_sphere": model.spheres.minimum,
        "method": model.method,
        "of_known_pattern": False,
    }
    corrections = changes.applied_to(replace(stated, **own) if stated else Processing(**own)).load()
    if corrections.calibration and len(corrections.calibration.unlit) > 1:
        raise InputError("a file does not say which probe read each point; give the run's folder")
    assert isinstance(scan.field, Field)
    corrected = corrections.of_field(scan.field.as_near_field(model.spheres.measurement))
    return StoredScan(scan.name, corrected.field, corrected.model, corrections)


def _run_folder(folder: Path, changes: Changes) -> StoredScan:
    """Another plan may change all but the frequencies, the radius and the wiring."""
    run, plan = open_run(folder)
    if (processing := Processing.of(plan)).of_known_pattern:
        raise InputError(f"{folder} is a calibration, and holds no scan of an antenna")
    if changes.plan:
        measured = {
            key: getattr(processing, key) for key in ("frequencies", "radius", "wiring", "motion")
        }
        processing = replace(Processing.of(changes.plan), **measured, of_known_pattern=False)
    corrections = changes.applied_to(processing).load()
    if calibration := corrections.calibration:
        if calibration.simulated and not any(i.is_simulated for i in run.instruments):
            raise InputError(
                "that calibration was made on simulated instruments, and this run was not"
            )
        if not corrections.motion:
            run = replace(run, sweeps=tuple(s for s in run.sweeps if calibration.usable[s.probe]))
    if not run.points:
        raise InputError(f"{folder} holds no points: the run ended before the first")
    corrected = corrected_run(run, corrections)
    return StoredScan(
        plan.name, corrected.scan, corrected.model, corrections, corrected.drift, (run, plan)
    )


def _summarised_model(path: Path, changes: Changes) -> Model | None:
    try:
        summary = json.loads(path.read_text(encoding="utf-8"))
        spheres = Spheres(float(summary["radius_m"]), float(summary["min_sphere_radius_m"]))
        model = Model(str(summary["reconstruction"]), spheres)
    except (OSError, ValueError, KeyError, TypeError):
        return None  # the options can say the same
    applied = summary.get("corrections") or {}
    lost = any(applied.get(key) for key in ("calibration", "mode_filter_m", "origin_m"))
    changed = applied.get("gate_s") or applied.get("phase_sign") == -1
    if lost or (changed and (changes.plan or changes.calibration or changes.phase_sign)):
        raise InputError(
            f"{path.parent} has been corrected already, and does not keep the raw readings; give "
            "the scan that it was made from"
        )
    if (probe := applied.get("probe")) and not (changes.probe or changes.plan):
        raise InputError(f"{path.parent} was measured with the probe {probe}; give --probe again")
    return model
