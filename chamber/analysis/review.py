"""What a run adds to its result: its warnings, and how its error fell."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from chamber.analysis.comparison import region_error_db
from chamber.analysis.patterns import track_scan
from chamber.analysis.result import Brief, FarField, Milestone, Result, Review, Truth
from chamber.corrections.chain import Corrected
from chamber.corrections.motion.samples import PathSamples
from chamber.fields.error import pattern_error, solid_angles
from chamber.fields.field import Field, wavenumber
from chamber.reconstruction.model import Model
from chamber.reconstruction.states import Trackers
from chamber.reconstruction.tracking import Stage, Tracker
from chamber.sampling.overlap import overlap
from chamber.storage.records import Run

_STAGE_GROWTH = 1.3
"""Early stages lie this factor apart in points, so together they cost about as much as the last."""

_GOLDEN = (5**0.5 - 1) / 2
"""Sorted by their multiples of it, modulo one, the first lines of any number are spread out."""


def track_run(run: Run, corrected: Corrected, strategy: str) -> Tracker:
    """Go through a stored run's batches again, as the run did or might have."""
    scan, samples, model = corrected.scan, corrected.samples, corrected.model
    if not (isinstance(scan, Field) or strategy != "uniform"):
        return _track_lines(scan, model)
    ends = _stage_ends(run, scan, model, strategy)
    if model.method == "learned":
        if isinstance(scan, Field) and len(ends) == 1:
            return track_scan(scan, model)
        return Tracker.after(model, samples, ends)
    # The other methods remember one batch. Earlier ones only add to the report's curve.
    early = _spaced_out(ends[:-1])[:-1] if len(samples) <= 500 else ends[:-2][:1]
    return Tracker.after(model, samples, [*early, *ends[-2:]])


def track_states(
    runs: Sequence[Run], corrected: Sequence[Corrected], strategy: str
) -> Trackers | None:
    """The same for ports or beams together. None if the run shared nothing between them."""
    models = [one.model for one in corrected]
    ends = [
        _stage_ends(run, c.scan, c.model, strategy) for run, c in zip(runs, corrected, strict=True)
    ]
    if strategy == "uniform" or models[0].method != "learned" or len(set(map(len, ends))) > 1:
        return None
    trackers = Trackers(models, corrected[0].scan.frequencies.tolist())
    for stage in zip(*ends, strict=True):
        trackers.update([c.samples[:end] for c, end in zip(corrected, stage, strict=True)], models)
    return trackers


def _stage_ends(run: Run, scan: Field | PathSamples, model: Model, strategy: str) -> list[int]:
    """How many samples the run had each time that it reconstructed."""
    if not isinstance(scan, Field):
        return scan.leg_ends
    size, ends = wavenumber(scan.frequencies[-1]) * model.spheres.minimum, run.batch_ends
    told = (end - overlap(end - start, size) for start, end in pairwise([0, *ends]))
    return sorted({*told, ends[-1]}) if strategy == "learned" else ends


def _spaced_out(ends: Sequence[int]) -> list[int]:
    """The first, the last, and between them those that have grown enough since the one before."""
    kept = list(ends[:1])
    for end in ends[1:-1]:
        if kept[-1] * _STAGE_GROWTH <= end <= ends[-1] / _STAGE_GROWTH:
            kept.append(end)
    return kept + list(ends[1:][-1:])


def _track_lines(scan: PathSamples, model: Model) -> Tracker:
    """Neighbours along a line predict each other. So the estimate is checked on whole lines."""
    placed = scan.placed
    _, line = np.unique(placed.leg * (placed.probe.max() + 1) + placed.probe, return_inverse=True)
    turn = np.argsort(np.argsort(np.arange(line.max() + 1) * _GOLDEN % 1))[line]
    counts = np.cumsum(np.bincount(turn))
    shares = (0.2, 0.3, 0.42, 0.6, 0.85) if model.method == "learned" else (0.85,)
    ends = {counts[int(share * len(counts)) - 1] for share in shares if share * len(counts) >= 1}
    samples = scan.readings[np.argsort(turn, kind="stable")]
    return Tracker.after(model, samples, sorted({*map(int, ends), len(samples)}))


def review_run(
    result: Result,
    run: Run,
    brief: Brief,
    scan: Field | PathSamples,
    stages: Sequence[Stage],
    truth: Truth | None,
) -> Result:
    """Add to a result the run's own warnings, and its error after each batch."""
    milestones = tuple(
        _milestone(stage, run, scan, truth, result.far)
        for stage in (stages if len(run.batch_ends) > 1 and brief.strategy != "uniform" else ())
    )
    if isinstance(scan, Field):
        review = Review(run, brief, milestones, truth, np.array([p.batch for p in run.points]))
    else:
        review = Review(run, brief, milestones, truth, scan.placed.leg[scan.points], scan.delay)
    warnings = (*run_warnings(run), *result.warnings)
    return replace(result, review=review, warnings=warnings, request=brief.request)


def run_warnings(run: Run) -> list[str]:
    """How it ended, and what happened on the way."""
    notes = [run.cause] if run.limited_by and run.cause else []
    if run.state != "done":
        notes = [f"The run did not finish: this rests on its first {len(run.points)} points."]
    notes += [event.text for event in run.events if event.kind == "warning"]
    if retries := [event.text for event in run.events if event.kind == "retry"]:
        notes.append(f"Faults that were retried: {len(retries)}. The last was: {retries[-1]}.")
    return notes


def _milestone(
    stage: Stage, run: Run, scan: Field | PathSamples, truth: Truth | None, far: FarField
) -> Milestone:
    points, true_db = stage.points, None
    if isinstance(scan, Field):
        last = run.points[points - 1]
    else:
        last = run.until_batch(scan.placed.leg[points - 1]).points[-1]
        points = int(np.count_nonzero(scan.points < points))
    if truth and (region := far.patterns[-1].estimate.region):
        true_db = region_error_db(stage.modes, truth.modes[-1], region)
    elif truth:
        found, true = (modes.far_field(far.grid) for modes in (stage.modes, truth.modes[-1]))
        true_db = pattern_error(found, true, solid_angles(far.grid)).rms_db
    return Milestone(points, last.stop + 1, last.time, stage.error_db, true_db)
