"""Finding the values that a spec's lines ask for, in the rows of a summary and along cuts."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from chamber.analysis.figures import NO_BOUND_DB, OF_THE_RUN
from chamber.analysis.spec.lines import CutMask, Limit, Line
from chamber.analysis.spec.verdict import Check, Finding
from chamber.arrays import Real

Row: TypeAlias = Mapping[str, Any]

_LOBES = ("side_lobe_level_db", "forward_side_lobe_level_db", "back_lobe_level_db")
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
    return [Finding(line, tuple(_checks(line, subjects, run)) or _absent(line)) for line in spec]


def _checks(line: Line, subjects: Sequence[Subject], run: Row) -> Iterator[Check]:
    if isinstance(line, Limit) and line.figure.key in OF_THE_RUN:
        yield _of_figure(line, run, ())
        return
    for subject in (subject for subject in subjects if subject.answers(line)):
        for index, row in enumerate(subject.rows):
            if not line.holds_at(row["frequency_hz"]):
                continue
            if isinstance(line, Limit):
                check = _of_figure(line, row, subject.unknown)
            else:
                assert subject.cut
                check = _of_mask(line, subject.cut(line, index))
            if subject.doubt and (doubt := subject.doubt[index]):
                check = replace(check, interval=None, note=doubt)
            yield replace(check, frequency=row["frequency_hz"], states=subject.states)


def _absent(line: Line) -> tuple[Check]:
    where = " in this band" * bool(line.band) + f" for {', '.join(line.states)}" * bool(line.states)
    check = _unbounded(line) if isinstance(line, Limit) else Check(None, None)
    return (replace(check, note=f"The result does not give it{where}."),)


def _unbounded(line: Limit) -> Check:
    least = -math.inf if line.least is None else line.least
    return Check(None, None, least, math.inf if line.most is None else line.most)


def _of_figure(line: Limit, row: Row, unknown: Collection[str]) -> Check:
    key, check, intervals = line.figure.key, _unbounded(line), row.get("intervals", {})
    if (value := _looked_up(row, key)) is None:
        return _of_null(check, key, row) if key not in unknown else _absent(line)[0]
    if key.split(".")[0] not in intervals:
        check = replace(check, value=value, interval=(value, value))
    elif (interval := _looked_up(intervals, key)) is None:
        return replace(check, value=value, note="The estimated error is too large for an interval.")
    else:
        low, high = (value + line.widening * (end - value) for end in interval)
        check = replace(check, value=value, interval=(low, high))
    if key in row.get("extrapolated_figures", ()):
        check = replace(check, note="It rests on extrapolation or on an assumption.")
    return (_turned(check) if key in _AZIMUTHS else check).widened(line.guard, line.guard)


def _looked_up(row: Row, key: str) -> Any:
    group, _, member = key.partition(".")
    found = row.get(group)
    if not member or found is None:
        return found
    return found[member] if isinstance(found, Mapping) else found["xyz".index(member)]


def _of_null(check: Check, key: str, row: Row) -> Check:
    """Some figures are null because the pattern has no such feature."""
    error_db = row.get("estimated_error_db") or row.get("misfit_db")
    directivity = row.get("intervals", {}).get("directivity_dbi", [0, 0])
    is_sure = error_db is not None and directivity is not None and directivity[1] < NO_BOUND_DB
    if key in _LOBES and is_sure:
        assert error_db is not None
        highest = max(_LOWEST_LOBE_DB, error_db + _PEAK_OVER_RMS_DB)
        return replace(check, interval=(-math.inf, highest), note="There is no such lobe.")
    if key in _BEAMWIDTHS and is_sure:
        return replace(check, value=360, interval=(360, 360), note="It never falls by 3 dB.")
    return replace(check, note="The result does not give it.")


def _turned(check: Check) -> Check:
    """An azimuth, by whole turns to where it lies nearest its limits."""
    assert check.value is not None
    assert check.interval
    if not math.isfinite(middle := (check.least + check.most) / 2):
        return check
    turn = 360 * round((middle - check.value) / 360)
    return replace(check, value=check.value + turn).widened(-turn, turn)


def _of_mask(mask: CutMask, cut: CutLevels | str) -> Check:
    """At the angle that decides."""
    if isinstance(cut, str):
        return Check(None, None, note=cut)
    least, most = mask.limits(cut.angles)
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
    return Check(level, (first, last), floor, ceiling, angle=angle)
