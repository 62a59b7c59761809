"""Finding the values that a spec's lines ask for, in the rows of a summary and along cuts."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from chamber.analysis.figures import LOBES, NO_BOUND_DB, OF_THE_RUN, looked_up
from chamber.analysis.spec.lines import CutMask, Limit, Line
from chamber.analysis.spec.verdict import Check, Finding
from chamber.arrays import Mask, Real

Row: TypeAlias = Mapping[str, Any]

EXTRAPOLATED = "It rests on extrapolation or on an assumption."
CUT_SHORT = "The time ran out before the end of the scan."
TOO_COARSE = "The estimated error is too large for an interval."

_BEAMWIDTHS = ("beamwidth_e_deg", "beamwidth_h_deg")
_AZIMUTHS = ("peak_phi_deg", "peak_angle_deg", "side_lobe_angle_deg")
_LOWEST_LOBE_DB, _PEAK_OVER_RMS_DB = -60.0, 10.0
"""A lobe that is not found lies below the first, or this far above the RMS error at most."""


@dataclass(frozen=True, eq=False)
class CutLevels:
    """In dB at A angles in degrees, with their 95 % intervals. NaN where the cut is not known."""

    angles: Real
    levels: Real
    low: Real
    high: Real
    extrapolated: Mask | None = None


@dataclass(frozen=True, eq=False)
class Subject:
    """What a spec is held against: an antenna, one port or beam, a pair of ports, or all together.

    Attributes:
        rows: its figures at each frequency, as in summary.json.
        cut: gives a mask's levels at the frequency of an index, or says why it cannot.
        unknown: the keys of figures that are null because the data do not give them.
        doubt: per frequency, why nothing can be decided there; else None.
    """

    rows: Sequence[Row]
    states: tuple[str, ...] = ()
    cut: Callable[[CutMask, int], CutLevels | str] | None = None
    unknown: Collection[str] = ()
    doubt: Sequence[str | None] = ()

    def answers(self, line: Line) -> bool:
        if isinstance(line, CutMask):
            has = self.cut is not None
        else:
            has = line.figure.key.split(".")[0] in self.rows[0]
        if len(self.states) == 2 and len(line.states) > 1:  # a pair of ports
            return has and all(map(line.holds_for, self.states))
        return has and any(map(line.holds_for, self.states or [None]))


def judge(spec: Sequence[Line], subjects: Sequence[Subject], run: Row) -> list[Finding]:
    """`run` holds the figures of the whole run."""
    doubt, findings = _unfinished(run), []
    for line in spec:
        checks = tuple(_checks(line, subjects, run)) or (_absent(line),)
        findings.append(Finding(line, tuple(_doubted(check, doubt) for check in checks)))
    return findings


def _unfinished(run: Row) -> str | None:
    """The beam may lie where such a run has not been. A cut or a grid is measured in order."""
    if run.get("state", "done") != "done":
        return "The run did not finish. Resume it."
    is_in_order = "cut" in run or ("quadrature" in run and not run["tolerance_db"])
    if is_in_order and run["stop_reason"] == "budget":
        return CUT_SHORT
    return None


def _doubted(check: Check, doubt: str | None) -> Check:
    return replace(check, interval=None, note=doubt) if doubt else check


def _checks(line: Line, subjects: Sequence[Subject], run: Row) -> Iterator[Check]:
    if isinstance(line, Limit) and line.figure.key in OF_THE_RUN:
        yield _of_figure(line, run, ())
        return
    answering = [subject for subject in subjects if subject.answers(line)]
    if answered := {name for subject in answering for name in subject.states}:
        wanted = line.states or dict.fromkeys(name for one in subjects for name in one.states)
        if missing := tuple(name for name in wanted if name not in answered):
            yield _absent(replace(line, states=missing))
    for subject in answering:
        for index, row in enumerate(subject.rows):
            if not line.holds_at(row["frequency_hz"]):
                continue
            if isinstance(line, Limit):
                check = _of_figure(line, row, subject.unknown)
            else:
                assert subject.cut
                check = _of_mask(line, subject.cut(line, index))
            check = _doubted(check, subject.doubt[index] if subject.doubt else None)
            yield replace(check, frequency=row["frequency_hz"], states=subject.states)


def _absent(line: Line) -> Check:
    where = " in this band" * bool(line.band) + f" for {', '.join(line.states)}" * bool(line.states)
    check = _unbounded(line) if isinstance(line, Limit) else Check(None, None)
    return replace(check, note=f"The result does not give it{where}.")


def _unbounded(line: Limit) -> Check:
    least = -math.inf if line.least is None else line.least
    return Check(None, None, least, math.inf if line.most is None else line.most)


def _of_figure(line: Limit, row: Row, unknown: Collection[str]) -> Check:
    key, check, intervals = line.figure.key, _unbounded(line), row.get("intervals", {})
    if (value := looked_up(row, key)) is None:
        if key in unknown:
            return _absent(line)
        return _of_null(check, key, row).widened(line.guard, line.guard)
    if key.split(".")[0] not in intervals:
        check = replace(check, value=value, interval=(value, value))
    elif (interval := looked_up(intervals, key)) is None:
        return replace(check, value=value, note=TOO_COARSE)
    else:
        low, high = (value + line.widening * (end - value) for end in interval)
        check = replace(check, value=value, interval=(low, high))
    if key in row.get("extrapolated_figures", ()):
        check = replace(check, note=EXTRAPOLATED)
    return (_turned(check) if key in _AZIMUTHS else check).widened(line.guard, line.guard)


def _of_null(check: Check, key: str, row: Row) -> Check:
    """Some figures are null because the pattern has no such feature."""
    error_db = row.get("estimated_error_db") or row.get("misfit_db")
    intervals = row.get("intervals", {})
    is_bounded = all(intervals.values()) and intervals.get("directivity_dbi", [0])[-1] < NO_BOUND_DB
    is_sure = error_db is not None and is_bounded
    if key in LOBES and is_sure:
        assert error_db is not None
        highest = max(_LOWEST_LOBE_DB, error_db + _PEAK_OVER_RMS_DB)
        return replace(check, interval=(-math.inf, highest), note="There is no such lobe.")
    is_full_turn = key == "beamwidth_deg" and row.get("ripple_db") is not None
    if (key in _BEAMWIDTHS or is_full_turn) and is_sure:
        return replace(check, value=360, interval=(360, 360), note="It never falls by 3 dB.")
    return replace(check, note="The result does not give it.")


def _turned(check: Check) -> Check:
    """An azimuth, by whole turns to where it lies nearest its limits."""
    assert check.value is not None
    assert check.interval
    if not math.isfinite(middle := (check.least + check.most) / 2):
        return check
    turn = 360 * round((middle - check.value) / 360)
    if check.interval[1] - check.interval[0] >= 360:  # it may be anywhere
        return replace(check, value=check.value + turn, interval=(middle - 180, middle + 180))
    return replace(check, value=check.value + turn).widened(-turn, turn)


def _of_mask(mask: CutMask, cut: CutLevels | str) -> Check:
    """At the angle that decides."""
    if isinstance(cut, str):
        return Check(None, None, note=cut)
    least, most = mask.limits(cut.angles)
    if mask.quantity == "relative":  # no level lies above the peak, whatever the error
        most[most >= 0] = np.inf
    low = cut.levels + mask.widening * (cut.low - cut.levels) - mask.guard
    high = cut.levels + mask.widening * (cut.high - cut.levels) + mask.guard
    fails, passes = (high < least) | (low > most), (least <= low) & (high <= most)
    if not fails.any() and (unknown := np.isnan(cut.levels)).any():
        return Check(None, None, angle=cut.angles[unknown][0], note="The cut does not reach there.")
    deciding = np.flatnonzero(fails if fails.any() else passes if passes.all() else ~passes)
    at = deciding[np.minimum(cut.levels - least, most - cut.levels)[deciding].argmin()]
    level, first, last, floor, ceiling, angle = (
        float(values[at]) for values in (cut.levels, low, high, least, most, cut.angles)
    )
    note = EXTRAPOLATED if cut.extrapolated is not None and cut.extrapolated[at] else None
    return Check(level, (first, last), floor, ceiling, angle=angle, note=note)
