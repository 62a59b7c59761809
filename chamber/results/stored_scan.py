"""A scan from a file or a folder, with whatever it knows about how it was taken."""

import json
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from chamber.acquisition.corrections import Corrections
from chamber.acquisition.record import Run
from chamber.acquisition.simulation import simulated_antenna
from chamber.acquisition.store import STORE_NAME, read_run
from chamber.calibration.drift import Drift
from chamber.errors import InputError
from chamber.fields.field import Field
from chamber.formats import Contents, Reading, read_contents
from chamber.formats.matlab import is_mat
from chamber.formats.surface_csv import SurfaceScan, read_surface_scans
from chamber.reconstruction.estimate import Spheres
from chamber.reconstruction.model import Model
from chamber.results.analysis import analyse_near_field, check_spheres, track_scan
from chamber.results.far_source import distant_spheres, evenly_resolved, minimum_sphere
from chamber.results.metrology import with_corrections
from chamber.results.processing import Processing
from chamber.results.result import Result
from chamber.results.review import review_run, track_run


@dataclass(frozen=True, eq=False)
class StoredScan:
    """`known` is the model that it was last processed with, and `run` the run that measured it.

    `contents` are those of its file, as long as nothing has corrected them.
    """

    name: str
    field: Field
    known: Model | None = None
    run: Run | None = None
    corrections: Corrections | None = None
    drift: Drift | None = None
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
        if run := self.run:
            antenna = simulated_antenna(run.plan) if run.dry_run else None
            result = review_run(run, self.field, track_run(run, self.field, model), antenna)
        else:
            samples = self.field.as_near_field(model.spheres.measurement)
            if model.spheres.response(samples.frequencies[-1]).constants:
                # Such a probe reads a direction differently as it is turned.
                samples = samples[np.unique(samples.directions.first_occurrence())]
            samples = samples.merge_repeats()
            result = analyse_near_field(self.name, samples, track_scan(samples, model))
            if self._far_field:
                result = replace(
                    result, warnings=(_far_field_note(model.spheres), *result.warnings)
                )
        return (
            with_corrections(result, self.corrections, self.drift) if self.corrections else result
        )

    @property
    def _far_field(self) -> Contents | None:
        return self.contents if self.contents and self.contents.kind == "far" else None

    def at(self, frequency: float | None) -> "StoredScan":
        if frequency is None:
            return self
        field = self.field.at_frequencies(np.array([frequency]))
        index = int(np.abs(self.field.frequencies - frequency).argmin())
        known, corrections = self.known and self.known.at_index(index), self.corrections
        if corrections and corrections.feed:
            corrections = replace(corrections, feed=corrections.feed.at_index(index))
        return replace(self, field=field, known=known, corrections=corrections)


def surface_scans(path: Path, frequency: float | None) -> list[SurfaceScan] | None:
    """None for anything but a planar or cylindrical scan."""
    return read_surface_scans(path, frequency) if path.is_file() and not is_mat(path) else None


def load_scan(
    source: Field | Path, reading: Reading, processing: Processing | None = None
) -> StoredScan:
    """At one frequency, or at all that it has. Corrections act before that choice."""
    frequency = reading.frequency
    processing = processing or Processing()
    if isinstance(source, Field):
        return _corrected(StoredScan("scan", source), processing).at(frequency)
    if (source / STORE_NAME).is_file():
        return _run_folder(source, processing).at(frequency)
    if processing.plan and processing.plan.corrections.gate:
        reading = replace(reading, frequency=None)
    if not source.is_dir():
        contents = read_contents(source, reading)
        if contents.kind == "far" and processing.radius is None:
            contents = evenly_resolved(contents)
        scan = StoredScan(source.stem, contents.field, contents=contents)
        return _corrected(scan, processing).at(frequency)
    field = read_contents(source / "near_field.csv", reading).field
    known = _summarised_model(source / "summary.json", processing)
    return _corrected(StoredScan(source.resolve().name, field, known), processing).at(frequency)


def _far_field_note(spheres: Spheres) -> str:
    return (
        f"The file holds a far field. It is analysed as a scan at {spheres.measurement:g} m, of an "
        f"antenna within {spheres.minimum:g} m."
    )


def _corrected(scan: StoredScan, processing: Processing) -> StoredScan:
    if not processing.changes_readings:
        return scan
    if scan.contents and scan.contents.kind == "far" and processing.radius is None:
        raise InputError(
            "the file holds a far field, and --plan, --probe, --calibration and --phase-sign "
            "correct a scan; if it is one, give --radius"
        )
    if plan := processing.plan:
        scan = replace(scan, known=plan.model)
    scan = replace(scan, contents=None)
    spheres = scan.model(processing.radius, processing.min_sphere, None).spheres
    corrections = Corrections.of(processing.plan_for(scan.field, spheres))
    if corrections.calibration and len(corrections.calibration.unlit) > 1:
        raise InputError("a file does not say which probe read each point; give the run's folder")
    field = corrections.of_field(
        scan.field.as_near_field(spheres.measurement), np.zeros(len(scan.field), int)
    ).field
    method = scan.known.method if scan.known else "tapered"
    return StoredScan(
        scan.name, field, replace(corrections.model(), method=method), None, corrections
    )


def _run_folder(folder: Path, processing: Processing) -> StoredScan:
    run = read_run(folder)
    if run.plan.reference and run.plan.reference.has_pattern:
        raise InputError(f"{folder} is a calibration, and holds no scan of an antenna")
    corrections = Corrections.of(processing.applied_to(run.plan))
    if calibration := corrections.calibration:
        if calibration.simulated and not any(i.is_simulated for i in run.instruments):
            raise InputError(
                "that calibration was made on simulated instruments, and this run was not"
            )
        run = replace(run, points=tuple(p for p in run.points if calibration.usable[p.probe]))
    if not run.points:
        raise InputError(f"{folder} holds no points: the run ended before the first")
    corrected = corrections.of_points(run.points, run.revisits)
    model = corrections.model(corrected, run.receiver_noise)
    return StoredScan(run.plan.name, corrected.field, model, run, corrections, corrected.drift)


def _summarised_model(path: Path, processing: Processing) -> Model | None:
    try:
        summary = json.loads(path.read_text(encoding="utf-8"))
        spheres = Spheres(float(summary["radius_m"]), float(summary["min_sphere_radius_m"]))
        model = Model(str(summary["reconstruction"]), spheres)
    except (OSError, ValueError, KeyError, TypeError):
        return None  # the options can say the same
    applied = summary.get("corrections") or {}
    lost = any(applied.get(key) for key in ("calibration", "mode_filter_m", "origin_m"))
    changed = applied.get("gate_s") or applied.get("phase_sign") == -1
    if lost or (changed and (processing.plan or processing.calibration or processing.phase_sign)):
        raise InputError(
            f"{path.parent} has been corrected already, and does not keep the raw readings; give "
            "the scan that it was made from"
        )
    if (probe := applied.get("probe")) and not (processing.probe or processing.plan):
        raise InputError(f"{path.parent} was measured with the probe {probe}; give --probe again")
    return model
