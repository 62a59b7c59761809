"""A scan from a file or a folder, with whatever it knows about how it was taken."""

import json
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from chamber.acquisition.record import Run, near_field
from chamber.acquisition.simulation import simulated_antenna
from chamber.acquisition.store import STORE_NAME, read_run
from chamber.errors import InputError
from chamber.fields.field import Field
from chamber.formats import read_field
from chamber.reconstruction.estimate import Spheres
from chamber.reconstruction.tracking import Model
from chamber.results.analysis import analyse_near_field, check_spheres, track_scan
from chamber.results.result import Result
from chamber.results.review import review_run, track_run


@dataclass(frozen=True, eq=False)
class StoredScan:
    """`known` is the model that it was last processed with, and `run` the run that measured it."""

    name: str
    field: Field
    known: Model | None = None
    run: Run | None = None

    def model(self, radius: float | None, min_sphere: float | None, method: str | None) -> Model:
        """The known model, with whatever is given here in its place."""
        if self.known is None and (radius is None or min_sphere is None):
            raise InputError(
                "a scan does not say how large it is: give --radius, from the centre to the probe, "
                "and --min-sphere, the radius of the least sphere about it that holds the antenna"
            )
        known = self.known or Model("tapered", Spheres(0, 0))
        spheres = Spheres(radius or known.spheres.measurement, min_sphere or known.spheres.minimum)
        check_spheres(spheres, self.field.frequencies[-1])
        return replace(known, method=(method or known.method).lower(), spheres=spheres)

    def analyse(self, model: Model) -> Result:
        if run := self.run:
            antenna = simulated_antenna(run.plan) if run.dry_run else None
            return review_run(run, self.field, track_run(run, self.field, model), antenna)
        samples = self.field.as_near_field(model.spheres.measurement).merge_repeats()
        return analyse_near_field(self.name, samples, track_scan(samples, model))


def load_scan(source: Field | Path, frequency: float | None) -> StoredScan:
    """At one frequency, or at all that it has."""
    if isinstance(source, Field):
        return StoredScan("scan", _only(source, frequency))
    if (source / STORE_NAME).is_file():
        return _run_folder(source, frequency)
    if source.is_dir():
        field = read_field(source / "near_field.csv", frequency)
        return StoredScan(source.resolve().name, field, _summarised_model(source / "summary.json"))
    return StoredScan(source.stem, read_field(source, frequency))


def _only(field: Field, frequency: float | None) -> Field:
    return field if frequency is None else field.at_frequencies(np.array([frequency]))


def _run_folder(folder: Path, frequency: float | None) -> StoredScan:
    run = read_run(folder)
    if not run.points:
        raise InputError(f"{folder} holds no points: the run ended before the first")
    field, noise = (
        _only(near_field(run.points, run.plan.frequencies), frequency),
        run.receiver_noise,
    )
    if noise is not None:
        noise = np.interp(field.frequencies, run.plan.frequencies, noise)
    return StoredScan(run.plan.name, field, replace(run.plan.model, receiver_noise=noise), run)


def _summarised_model(path: Path) -> Model | None:
    try:
        summary = json.loads(path.read_text(encoding="utf-8"))
        spheres = Spheres(float(summary["radius_m"]), float(summary["min_sphere_radius_m"]))
        return Model(str(summary["reconstruction"]), spheres)
    except (OSError, ValueError, KeyError, TypeError):
        return None  # the options can say the same
