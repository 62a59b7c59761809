"""Which lines of a spec a run has not yet settled, and where it should measure for them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from chamber.analysis.corrected import with_corrections
from chamber.analysis.figures import OF_THE_MEASUREMENT, OF_THE_RUN
from chamber.analysis.outcome import analyse_corrected
from chamber.analysis.result import Pattern
from chamber.analysis.spec.judging import judge
from chamber.analysis.spec.lines import CutMask, Limit, Line
from chamber.analysis.spec.verdict import Check, Finding
from chamber.analysis.states import ResultSet
from chamber.corrections.chain import Corrected, Corrections
from chamber.corrections.gain import OF_THE_PEAK
from chamber.fields.cone import Cone
from chamber.fields.directions import Directions
from chamber.fields.levels import decibels
from chamber.reconstruction.states import Trackers
from chamber.sampling import tuning
from chamber.sampling.deciding import OpenLine

_AT_THE_PEAK = (*OF_THE_PEAK, "axial_ratio_db", "loss_db")
_IN_THE_BEAM = ("beamwidth_", "peak_", "pointing_", "phase_")
_NARROW = np.radians(5)
_KNOWN_AT_THE_END = (*OF_THE_RUN, "delay_s")


def open_lines(
    empty: ResultSet,
    by_state: Mapping[str, Corrections],
    corrected: Sequence[Corrected],
    trackers: Trackers,
) -> list[OpenLine]:
    """From the same analysis as the run's result will have, but with wider intervals.

    `empty` has the spec and what is stated of the ports or beams, but no results.
    """
    results = {
        name: with_corrections(
            analyse_corrected(name, own, trackers.of(i), True), corrections, None
        )
        for i, ((name, corrections), own) in enumerate(
            zip(by_state.items(), corrected, strict=True)
        )
    }
    subjects = [results[""].subject] if "" in results else empty.with_results(results).subjects
    lines = [
        replace(line, widening=tuning.DECIDING_WIDENING)
        for line in empty.request.spec
        if not (isinstance(line, Limit) and line.figure.key in _KNOWN_AT_THE_END)
    ]
    found, names = [], list(results)
    for finding in judge(lines, subjects, {}):
        for check, shortfall_db in _open_check(finding):
            frequencies = corrected[0].scan.frequencies
            index = int(np.abs(frequencies - (check.frequency or 0)).argmin())
            concerned = [results[name] for name in check.states or names]
            result = max(concerned, key=lambda one: one.far.patterns[index].estimated_error_db)
            estimate = trackers.of(names.index(result.name)).all_frequencies()[index]
            focus = _focus(finding.line, check, result.far.patterns[index])
            if focus and (frame := by_state[result.name].frame):
                focus = focus.turned(Rotation.from_euler("ZYZ", frame.rotation).as_matrix())
            found.append(OpenLine(finding.title, estimate, shortfall_db, focus))
    return found


def _open_check(finding: Finding) -> Iterator[tuple[Check, float]]:
    """The one that keeps a line open, if any, and by how many dB its error must fall."""
    line, worst = finding.line, finding.worst
    if isinstance(line, Limit) and line.figure.key in OF_THE_MEASUREMENT:
        if worst.interval and worst.interval[1] > worst.most:
            yield worst, worst.interval[1] - worst.most
    elif finding.verdict == "undecided":
        # One check that fails settles the line. To pass, it needs them all.
        outside = [check for check in finding.checks if check.margin < 0]
        pick = min if outside else max
        check = pick(outside or finding.checks, key=lambda one: one.shortfall)
        yield check, decibels(check.shortfall)


def _focus(line: Line, check: Check, pattern: Pattern) -> Cone | None:
    """Where the figure is read, once the pattern is known well enough to say."""
    metrics = pattern.metrics
    if check.interval is None or pattern.intervals.may_hide_beam:
        return None
    if isinstance(line, CutMask):
        assert check.angle is not None
        return _about(line.plane.directions(np.radians([check.angle]), metrics), _NARROW)
    width = max(width or np.pi for width in metrics.beamwidths)
    if (key := line.figure.key) in _AT_THE_PEAK:
        return _about(metrics.peak, width / 6)
    if key.startswith(_IN_THE_BEAM):
        return _about(metrics.peak, 0.7 * width)
    if key == "front_to_back_db":
        return _about(Directions.towards(-metrics.peak.vectors), _NARROW)
    lobes = {
        "side_lobe_level_db": metrics.side_lobe,
        "forward_side_lobe_level_db": metrics.forward_side_lobe,
    }
    return None if (lobe := lobes.get(key)) is None else _about(lobe, _NARROW)


def _about(axis: Directions, half_angle: float) -> Cone:
    return Cone(half_angle, axis.theta.item(), axis.phi.item())
