"""A scan from a file or a folder, with whatever it knows about how it was taken."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from chamber.analysis.corrected import with_corrections
from chamber.analysis.patterns import check_spheres
from chamber.analysis.result import Result
from chamber.analysis.scans import Prepared
from chamber.analysis.screening import Answers, Stated
from chamber.analysis.screening.components import joined_rows
from chamber.analysis.spec.lines import Request
from chamber.corrections.chain import Corrected, Corrections
from chamber.corrections.drift import Drift
from chamber.corrections.motion.samples import PathSamples
from chamber.errors import InputError
from chamber.fields.field import Field
from chamber.formats import Contents, Selection, read_contents, read_field
from chamber.plan.models import Plan
from chamber.plan.probe import PROBE_MODELS, ProbeSection
from chamber.plan.resolving import NO_CALIBRATION, refuse_replacing_calibrations
from chamber.plan.spec import RequestSection
from chamber.reconstruction.estimate import Spheres
from chamber.reconstruction.model import Model
from chamber.report.folder import read_summary
from chamber.storage.folders import state_folder
from chamber.storage.records import Run
from chamber.storage.store import STORE_NAME
from chamber.waves.cylindrical import SurfaceScan
from chamber.waves.planar import PlanarScan
from chamber.workflows.measuring import analyse_run, corrected_run
from chamber.workflows.run_folder import open_run
from chamber.workflows.setup import brief_of, simulation_of
from chamber.workflows.setup.processing import Processing

_NOTHING_STATED = RequestSection()


@dataclass(frozen=True)
class Changes:
    """The options that process a scan in another way. The others take precedence over `plan`."""

    plan: Plan | None = None
    probe: str | None = None
    calibration: str | None = None
    phase_sign: int | None = None
    radius: float | None = None
    min_sphere: float | None = None
    far_field: bool = False
    ground: bool | None = None
    stated: RequestSection = _NOTHING_STATED

    @property
    def request(self) -> RequestSection:
        """What is stated, with the spec of `plan` unless that is stated too."""
        spec = self.stated.spec or (self.plan.spec if self.plan else ())
        return self.stated.model_copy(update={"spec": spec})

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
            refuse_replacing_calibrations([processing.port] if processing.port else [])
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
        ground: whether its file or folder says that there is a ground plane.
        may_be_far: its file is a far field by its format.
        notes: what its reader had to assume.
        reported: the summary of its folder, if that has no store.
    """

    name: str
    field: Field | PathSamples
    known: Model | None = None
    corrections: Corrections | None = None
    drift: Drift | None = None
    origin: tuple[Run, Plan] | None = None
    contents: Contents | None = None
    ground: bool | None = None
    may_be_far: bool = False
    notes: tuple[str, ...] = ()
    reported: Mapping[str, Any] | None = None

    def prepare(self, changes: Changes, method: str | None) -> Callable[[], Result]:
        """Make every check. What is returned does the work."""
        stated = Stated(ground=self.ground if changes.ground is None else changes.ground)
        contents, notes = self.contents, []
        if contents and _is_far(contents, changes):
            stated = replace(stated, is_far=True, directivity_dbi=contents.directivity_dbi)
            method = (method or "tapered").lower()
            prepared = Prepared.far(contents.stored, stated, changes.min_sphere, method)
            unused = ", so --radius is not used" * bool(changes.radius)
            notes = [f"The file holds a far field{unused}."]
        elif changes.far_field:
            raise InputError(f"{self.name} is a near field; leave out --far-field")
        else:
            model = self.model(changes.radius, changes.min_sphere, method)
            if self.origin and not stated.ground:
                return partial(self._analyse_run, model)
            if not isinstance(self.field, Field):
                raise InputError("--ground-plane needs a stepped scan; give its near_field.csv")
            if self.may_be_far:
                notes = [
                    f"The file holds a far field, but is transformed as a scan at "
                    f"{model.spheres.measurement:g} m. Unless it is one, leave out --radius."
                ]
            prepared = Prepared.near(self.field, replace(stated, may_be_far=self.may_be_far), model)

        def analyse() -> Result:
            result = prepared.analyse(self.name)
            result = replace(result, warnings=(*self.notes, *notes, *result.warnings))
            if reported := self.reported:
                names = Request.of_summary(reported)
                result = replace(result, request=names, of_dry_run=bool(reported.get("dry_run")))
            corrections = self.corrections
            return with_corrections(result, corrections, self.drift) if corrections else result

        return analyse

    def model(self, radius: float | None, min_sphere: float | None, method: str | None) -> Model:
        """The known model, with whatever is given here in its place."""
        if self.known is None and (radius is None or min_sphere is None):
            is_near = self.contents and self.contents.kind == "near"
            otherwise = "" if is_near else ". If it is a far field, give --far-field"
            raise InputError(
                "a scan does not say how large it is: give --radius, from the centre to the probe, "
                "and --min-sphere, the radius of the least sphere about it that holds the antenna"
                + otherwise
            )
        known = self.known or Model("tapered", Spheres(0, 0))
        own = known.spheres
        spheres = Spheres(radius or own.measurement, min_sphere or own.minimum, own.probe)
        check_spheres(spheres, self.field.frequencies[-1], len(self.field.frequencies))
        return replace(known, method=(method or known.method).lower(), spheres=spheres)

    def _analyse_run(self, model: Model) -> Result:
        assert self.origin
        assert self.corrections
        run, plan = self.origin
        simulation = simulation_of(plan) if run.dry_run else None
        corrected = Corrected(self.field, model, self.drift)
        return analyse_run(run, brief_of(plan), self.corrections, simulation, corrected)

    def at(self, frequency: float | None) -> StoredScan:
        if frequency is None:
            return self
        field = self.field.at_frequencies(np.array([frequency]))
        index = int(np.abs(self.field.frequencies - frequency).argmin())
        known, corrections = self.known and self.known.at_index(index), self.corrections
        if corrections and corrections.feed:
            corrections = replace(corrections, feed=corrections.feed.at_index(index))
        return replace(self, field=field, known=known, corrections=corrections)


def load_scan(source: Field | Path, options: Selection, changes: Changes) -> StoredScan:
    """At one frequency, or at all that it has. Corrections act before that choice."""
    frequency = options.frequency
    if isinstance(source, Path) and (source / STORE_NAME).is_file():
        run, plan = open_run(source)
        if plan.power:
            raise InputError(f"{source} holds power alone, and this needs phase")
        if names := plan.antenna.state_names:
            own = source / state_folder(plan.antenna.state_kind, names[0])
            raise InputError(
                f"{source} holds several patterns; give the folder of one, such as {own}"
            )
        return run_scan(source, run, plan, changes).at(frequency)
    if changes.plan and changes.plan.corrections.gate:
        options = replace(options, frequency=None)
    if isinstance(source, Field):
        chosen = (
            source.at_frequencies(np.array([options.frequency])) if options.frequency else source
        )
        scan = StoredScan("scan", chosen, contents=Contents(chosen))
    elif (source / "near_field.csv").is_file():
        scan = _result_folder(source, options, changes)
    else:
        contents = read_contents(source, options)
        scan = StoredScan(
            source.stem,
            contents.field,
            contents=contents,
            ground=contents.ground,
            may_be_far=contents.kind == "far",
            notes=contents.notes,
        )
    return _corrected(scan, changes).at(frequency)


def _is_far(contents: Contents, changes: Changes) -> bool:
    """Some formats for far fields may hold a scan, if a radius says so."""
    if changes.far_field and changes.radius:
        raise InputError("a far field has no radius; give --far-field or --radius, not both")
    if contents.kind != "far":
        return changes.far_field and contents.kind != "near"
    return not (changes.radius and contents.may_be_scan and isinstance(contents.stored, Field))


def with_probe(scans: Sequence[SurfaceScan], probe: Path | None) -> list[SurfaceScan]:
    if probe is None:
        return list(scans)
    planar = [scan for scan in scans if isinstance(scan, PlanarScan)]
    if not planar:
        raise InputError("--probe corrects planar scans only")
    pattern = read_field(probe, planar[0].frequency if len(planar) == 1 else None)
    return [replace(s, probe=pattern.at_frequencies(np.array([s.frequency]))) for s in planar]


def _corrected(scan: StoredScan, changes: Changes) -> StoredScan:
    if not changes.alter_readings:
        return scan
    if scan.contents and _is_far(scan.contents, changes):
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
    # A calibration mixes the two components, after which their rows could not be told apart.
    field, joined = joined_rows(scan.field.as_near_field(model.spheres.measurement), Answers())
    scan = replace(scan, notes=scan.notes + joined.warnings)
    corrected = corrections.of_field(field)
    return replace(scan, field=corrected.field, known=corrected.model, corrections=corrections)


def run_scan(folder: Path, run: Run, plan: Plan, changes: Changes) -> StoredScan:
    if plan.is_cut:
        raise InputError(f"{folder} holds one cut, and this needs the sphere")
    run, corrections = run_corrections(folder, run, plan, changes)
    corrected = corrected_run(run, corrections)
    return StoredScan(
        plan.name, corrected.scan, corrected.model, corrections, corrected.drift, (run, plan)
    )


def run_corrections(
    folder: Path, run: Run, plan: Plan, changes: Changes
) -> tuple[Run, Corrections]:
    """The run without its unusable probes, and its corrections.

    Another plan may change all but the frequencies, the radius and the wiring.
    """
    if (processing := Processing.of(plan, run.shown)).of_known_pattern:
        raise InputError(f"{folder} is a calibration, and holds no scan of an antenna")
    if changes.plan:
        measured = {
            key: getattr(processing, key) for key in ("frequencies", "radius", "wiring", "motion")
        }
        if changes.plan.antenna.state_names != plan.antenna.state_names:
            raise InputError("--plan must have the same ports or beams as the run")
        processing = replace(
            Processing.of(changes.plan, run.shown), **measured, of_known_pattern=False
        )
    corrections = changes.applied_to(processing).load()
    if calibration := corrections.calibration:
        if calibration.simulated and not any(i.is_simulated for i in run.instruments):
            raise InputError(
                "that calibration was made on simulated instruments, and this run was not"
            )
        if not corrections.motion:
            run = replace(run, sweeps=tuple(s for s in run.sweeps if calibration.usable[s.probe]))
    if not run.points:
        names = plan.antenna.state_names
        of_state = f" of {names[run.shown]}" if names else ""
        raise InputError(f"{folder} holds no points{of_state}: the run ended before the first")
    return run, corrections


def _result_folder(folder: Path, options: Selection, changes: Changes) -> StoredScan:
    if (folder / "cut.csv").is_file():
        raise InputError(f"{folder} is the result of one cut; only its run can be transformed")
    scan = StoredScan(
        folder.resolve().name, read_contents(folder / "near_field.csv", options).field
    )
    scan = replace(scan, reported=(summary := read_summary(folder)))
    try:
        spheres = Spheres(float(summary["radius_m"]), float(summary["min_sphere_radius_m"]))
        model = Model(str(summary["reconstruction"]), spheres)
    except (ValueError, KeyError, TypeError):
        return scan  # the options can say the same
    applied = summary.get("corrections") or {}
    lost = any(applied.get(key) for key in ("calibration", "mode_filter_m", "origin_m"))
    changed = applied.get("gate_s") or applied.get("phase_sign") == -1
    if lost or (changed and (changes.plan or changes.calibration or changes.phase_sign)):
        raise InputError(
            f"{folder} has been corrected already, and does not keep the raw readings; give "
            "the scan that it was made from"
        )
    if (probe := applied.get("probe")) and not (changes.probe or changes.plan):
        raise InputError(f"{folder} was measured with the probe {probe}; give --probe again")
    data = summary.get("data") or {}
    scan = replace(scan, ground=True if data.get("rest") == "ground plane" else None)
    if data.get("field") != "far":
        return replace(scan, known=model)
    assert isinstance(scan.field, Field)
    far = scan.field.without_range(spheres.measurement)
    return replace(scan, field=far, contents=Contents(far, "far"))
