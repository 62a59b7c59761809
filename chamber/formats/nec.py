"""The radiation patterns in the output of NEC-2 and its descendants, such as nec2c and 4nec2."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from chamber.arrays import Real
from chamber.formats.blocks import Block, Samples, check_count, check_frequency, table_samples
from chamber.formats.lines import MAX_DIRECTIONS, Lines

_NUMBER = r"[-+]?\d*\.\d+(?:E[-+]?\d\d\d?)?"
_NUMBERS = re.compile(_NUMBER)
_SIGN = re.compile(r"numerical electromagnetics? code|-[- ]{1,60}radiation patterns[- ]+-", re.I)
_HEADING = re.compile(r"-[- ]+([A-Z][A-Z ]+[A-Z])[- ]+-")
_FREQUENCY = re.compile(rf"FREQUENCY ?[:=] ?({_NUMBER}) ?MHZ")
_RANGE = re.compile(rf"EXP\(-JKR\)/R ?[:=] ?({_NUMBER}) AT PHASE:? ?({_NUMBER})")
_PATTERN_CARD = re.compile(r"(?:DATA CARD NO|INPUT LINE)\W*\d+ RP \d+ \d+ (\d+) ")
_SENSE = re.compile(r"\d (LINEAR|RIGHT|LEFT) \d")
_COLUMNS = 11


@dataclass(frozen=True)
class _Case:
    """One solution. Patterns of equal cases are parts of one pattern.

    Attributes:
        environment: the lines on the ground.
        feeds: the lines on the sources, whose impedances change with any change of the model.
    """

    frequency: float | None = None
    environment: str = ""
    feeds: str = ""


def is_nec(text: str) -> bool:
    """The banner alone could be the title of someone's table, so a heading must follow."""
    top = text[:20_000]
    return bool(
        _SIGN.search(top) and re.search(r"- ?(comments|structure spec|radiation)", top, re.I)
    )


def parse_nec(text: str, path: Path) -> list[Block[Samples]]:
    """One block per frequency and excitation, with the directions of all its RP cards."""
    lines, case, heading, meridians = Lines(text, path), _Case(), "", None
    patterns: dict[_Case, list[Block[Samples]]] = {}
    while lines:
        line = _next(lines)
        if title := _HEADING.fullmatch(line):
            heading = title[1]
            if heading == "ANTENNA ENVIRONMENT":
                case = replace(case, environment="")
            elif heading in ("ANTENNA INPUT PARAMETERS", "EXCITATION"):
                case = replace(case, feeds="")
            elif heading == "RADIATION PATTERNS" and (found := _pattern(lines, case, meridians)):
                patterns.setdefault(case, []).append(found)
                check_count(lines, len(patterns))
        elif card := _PATTERN_CARD.search(line):
            meridians = max(int(card[1]), 1)
        elif heading == "COMMENTS" or "DATA CARD" in line:
            continue
        elif frequency := _FREQUENCY.fullmatch(line):
            case = replace(case, frequency=check_frequency(lines, float(frequency[1]) * 1e6))
        elif heading == "ANTENNA ENVIRONMENT":
            case = replace(case, environment=f"{case.environment[:2000]} {line}")
        elif heading in ("ANTENNA INPUT PARAMETERS", "EXCITATION"):
            case = replace(case, feeds=f"{case.feeds[-100_000:]} {line}")
        elif heading == "RADIATION PATTERNS" and _SENSE.search(line):
            raise lines.error("this row is cut off from its table by the line above; remove that")
    if not patterns:
        raise lines.error(
            "this NEC output has no radiation pattern; if it is not cut short, add an RP card"
        )
    return [_joined(path, case, parts) for case, parts in patterns.items()]


def _next(lines: Lines) -> str:
    return " ".join(lines.text("the rest of the pattern").upper().split())


def _row_follows(lines: Lines) -> bool:
    return bool(re.match(r"[-+]?[\d.]|-?NAN|-$|\*{3,} *[-\d]", lines.peek().upper()))


def _pattern(lines: Lines, case: _Case, meridians: int | None) -> Block[Samples] | None:
    """The table below a heading. An RP card that asks only for the average gain prints none."""
    line, titles = lines.number(), ""
    if "PLANE WAVE" in case.feeds:
        raise lines.error("this is the field that a plane wave scatters; feed the antenna instead")
    while not _row_follows(lines):
        if re.search(r"VOLTS(/M)? DEGREES$", titles) and lines:
            return None
        titles = f"{titles[-2000:]} {_next(lines)}"
    if not re.search(r"E\(THETA\).*E\(PHI\)", titles):
        raise lines.error("this NEC pattern has no columns E(THETA) and E(PHI)")
    rows = []
    while _row_follows(lines):
        rows.append(_row(lines))
        lines.count(len(rows), "the number of rows", MAX_DIRECTIONS)
    theta, phi, _, _, total, _, _, *fields = np.array(rows).T
    values = np.column_stack(fields[::2]) * np.exp(1j * np.radians(np.column_stack(fields[1::2])))
    if stated := _RANGE.search(titles):
        if float(stated[1]) <= 0:
            raise lines.error_at(line, "the factor EXP(-JKR)/R must be above zero")
        values /= float(stated[1]) * np.exp(1j * np.radians(float(stated[2])))
    _check_cuts(lines, phi, meridians)
    samples = table_samples(lines, theta, phi, values.view(float))
    peak = float(total.max()) if "DIRECTIVE GAINS" in titles else None
    return Block(line, case.frequency, replace(samples, directivity_dbi=peak))


def _row(lines: Lines) -> list[float]:
    """The sense of the polarisation, a word among the numbers, is blank at a null."""
    line = _next(lines)
    cells = _NUMBERS.findall(line)
    rest = _NUMBERS.sub("", line).strip()
    whole = len(cells) == _COLUMNS and len(cells[-1].partition(".")[2]) > 1
    if (
        not whole
        or rest not in ("", "LINEAR", "RIGHT", "LEFT")
        or abs(max(map(float, cells))) > 1e37
    ):
        cause = (
            "is the file cut short?" if not lines else "run NEC again, and do not edit its output"
        )
        raise lines.error(f"expected a row of {_COLUMNS} numbers, but found {line[:60]!r}; {cause}")
    return [float(cell) for cell in cells]


def _check_cuts(lines: Lines, phi: Real, meridians: int | None) -> None:
    _, counts = np.unique(phi, return_counts=True)
    if not lines and (len(counts) < (meridians or 0) or counts.min() < counts.max()):
        raise lines.error("the pattern ends before its last cut does; the file is cut short")


def _joined(path: Path, case: _Case, parts: list[Block[Samples]]) -> Block[Samples]:
    """A direction that several cards ask for is kept once."""
    theta, phi, values = (
        np.concatenate([getattr(part.content, name) for part in parts])
        for name in ("theta", "phi", "values")
    )
    kept = np.sort(np.unique(theta + 1j * phi, return_index=True)[1])
    peaks = [part.content.directivity_dbi for part in parts]
    ground = "GROUND" in case.environment
    note = (
        f"The antenna of {path} stands over real ground. The power that the ground absorbs is not "
        "in its pattern, so NEC's own gains are lower than the pattern's directivity."
    )
    samples = Samples(
        theta[kept],
        phi[kept],
        values[kept],
        directivity_dbi=None if None in peaks else float(np.max(np.array(peaks))),
        ground=ground if ground or "FREE SPACE" in case.environment else None,
        notes=(note,) * ("FINITE GROUND" in case.environment),
    )
    return Block(parts[0].line, case.frequency, samples)
