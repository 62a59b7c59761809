"""Files that hold a pattern per frequency or per excitation, and the choice among those."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

import numpy as np

from chamber.arrays import Complex, Real
from chamber.errors import InputError
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.fields.field import Field, wavenumber
from chamber.formats.lines import NUMBER, Lines, numbers_in
from chamber.formats.options import HERTZ, ReadOptions
from chamber.limits import MAX_FREQUENCIES

ROUNDED_FREQUENCY = 1e-5
"""Relative. FEKO states a .sph's frequency to six digits."""

_LOWEST_HZ, _HIGHEST_HZ = 1e3, 1e15
_UNIT = "([kmgt]?hz)"
_STATED = re.compile(
    rf"freq[a-z]*\.?\s*(?:[\[(]{_UNIT}[\])])?\s*[:=]?\s*({NUMBER})(?![\d.]|,\d)\s*{_UNIT}?", re.I
)
_TALLY = re.compile(r"\bchamber, part \d+ of (\d{1,9})\b")

Content = TypeVar("Content")


class NoFrequency(InputError):
    """The file states no frequency, and none was given."""


@dataclass(frozen=True)
class Selection(ReadOptions):
    """The options, with the choice of a block.

    Attributes:
        block: `--block`, counted from 1.
        shared: the options serve two files, so one that has a single block ignores `block`.
    """

    block: int | None = None
    shared: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.block is not None and self.block < 1:
            raise InputError(f"--block is {self.block}; blocks are counted from 1")

    def check_block(self, path: Path, count: int) -> None:
        if self.block and self.block > count and not (self.shared and count == 1):
            raise InputError(f"--block is {self.block}, but {path} has only {count}")


NO_OPTIONS = Selection()


@dataclass(frozen=True, eq=False)
class Block(Generic[Content]):
    """One pattern, which begins at `line`. `frequency` is in Hz, if the file states it."""

    line: int
    frequency: float | None
    content: Content


@dataclass(frozen=True, eq=False)
class Samples:
    """`theta` and `phi` (P,) in degrees, of any sign, and `values` (P, 2) in V.

    Those of a `near` field give V/m when multiplied by k. The rest is as in `Contents`.
    """

    theta: Real
    phi: Real
    values: Complex
    near: bool = False
    directivity_dbi: float | None = None
    ground: bool | None = None
    notes: tuple[str, ...] = ()


def choose(
    blocks: Sequence[Block[Content]], path: Path, selection: Selection, wanted: Real | None
) -> list[tuple[float, Block[Content]]]:
    """The blocks at the `wanted` frequencies, or all."""
    selection.check_block(path, len(blocks))
    if selection.block and len(blocks) > 1:
        blocks = [blocks[selection.block - 1]]
    if unstated := [block for block in blocks if block.frequency is None]:
        if len(blocks) > 1:
            raise InputError(
                f"{path}:{unstated[0].line}: the file has {len(blocks)} blocks and does not state "
                f"their frequencies; choose one with --block 1 to {len(blocks)}, and give its "
                "--frequency"
            )
        if wanted is None or len(wanted) > 1:
            raise NoFrequency(
                f"{path}:{blocks[0].line}: the file states no frequency; give one with --frequency"
            )
        return [(float(wanted[0]), blocks[0])]
    stated = np.array([block.frequency for block in blocks])
    return [
        (frequency, _at(frequency, stated, blocks, path))
        for frequency in (np.unique(stated) if wanted is None else wanted).tolist()
    ]


def field_from(chosen: Sequence[tuple[float, Block[Samples]]], path: Path) -> Field:
    first = chosen[0][1].content
    directions, sign = Directions.fold(np.radians(first.theta), np.radians(first.phi))
    values = np.empty((len(chosen), len(directions), 2), complex)
    for row, (frequency, block) in zip(values, chosen, strict=True):
        if not _alike(own := block.content, first):
            raise InputError(
                f"{path}:{block.line}: the directions at {frequency / 1e9:.9g} GHz differ from "
                f"those at {chosen[0][0] / 1e9:.9g} GHz; choose one frequency with --frequency"
            )
        row[:] = own.values * sign[:, None] * (wavenumber(frequency) if own.near else 1)
    frequencies = np.array([frequency for frequency, _ in chosen])
    return Field(frequencies, directions, values, range_removed=not first.near)


def table_samples(lines: Lines, theta: Real, phi: Real, parts: Real) -> Samples:
    """From the rows last read, which must hold each theta with each phi, once."""
    check_angles(lines, np.r_[theta, phi])
    pairs = np.c_[theta, phi].round(4)
    rings, meridians = (len(np.unique(column)) for column in pairs.T)
    _, first = np.unique(pairs @ [1, 1j], return_index=True)
    if len(repeated := np.setdiff1d(np.arange(len(pairs)), first)):
        row = repeated[0]
        raise lines.error(
            f"theta {theta[row]:g}, phi {phi[row]:g} deg comes twice; export the file again",
            len(pairs) - 1 - row,
        )
    if rings * meridians != len(pairs):
        places = (np.unique(c, return_inverse=True, return_counts=True) for c in pairs.T)
        row = int(np.prod([counts[index] for _, index, counts in places], axis=0).argmin())
        raise lines.error(
            f"theta {theta[row]:g}, phi {phi[row]:g} deg is not on the grid of the other rows; "
            "export the file again",
            len(pairs) - 1 - row,
        )
    return Samples(theta, phi, as_complex(parts))


def as_complex(parts: Real) -> Complex:
    return parts[:, ::2] + 1j * parts[:, 1::2]


def as_parts(values: Complex) -> Real:
    """(P, 4), from (..., 2)."""
    return np.ascontiguousarray(values, complex).reshape(-1, 2).view(float)


def check_angles(lines: Lines, degrees: Real) -> None:
    if (widest := np.abs(degrees).max()) > 720:
        raise lines.error(f"an angle is {widest:g} deg, beyond two turns")


def check_frequency(lines: Lines, hertz: float) -> float:
    if not _LOWEST_HZ <= hertz <= _HIGHEST_HZ:
        raise lines.error(f"the frequency is {hertz:g} Hz; correct it, or its unit")
    return hertz


def check_count(lines: Lines, blocks: int) -> None:
    if blocks > MAX_FREQUENCIES:
        raise lines.error(f"the file has more blocks than the limit of {MAX_FREQUENCIES}")


def stated_frequency(lines: Lines, text: str) -> float | None:
    """In free text, as `Freq [GHz]: 1.0` or `Frequency = 1e9 Hz`. Without a unit it is none."""
    for before, number, after in _STATED.findall(text):
        if (unit := before or after) and (values := numbers_in(number)) and values[0]:
            return check_frequency(lines, values[0] * HERTZ[unit.lower()])
    return None


def tally(index: int, count: int) -> str:
    """For the free text of a format that would not show the loss of its last parts."""
    return f"written by chamber, part {index + 1} of {count}"


def check_tally(lines: Lines, text: str, found: int) -> None:
    if (match := _TALLY.search(text[:5000])) and found < int(match[1]):
        raise lines.error(
            f"the file has {found} of the {match[1]} parts that its top line counts; if it is "
            "not cut short, correct that line"
        )


def _at(
    frequency: float, stated: Real, blocks: Sequence[Block[Content]], path: Path
) -> Block[Content]:
    nearest = stated[np.abs(stated - frequency).argmin()]
    first, *others = np.flatnonzero(stated == nearest).tolist()
    if abs(nearest - frequency) > ROUNDED_FREQUENCY * frequency:
        raise InputError(
            f"{path}:{blocks[first].line}: there are no data at {frequency / 1e9:.9g} GHz; the "
            f"nearest frequency is {nearest / 1e9:.9g} GHz"
        )
    if others:
        raise InputError(
            f"{path}:{blocks[others[0]].line}: blocks {first + 1} and {others[0] + 1} are both at "
            f"{nearest / 1e9:.9g} GHz; choose one with --block"
        )
    return blocks[first]


def _alike(one: Samples, other: Samples) -> bool:
    if one.theta.shape != other.theta.shape or one.near != other.near:
        return False
    gap = np.abs(one.theta - other.theta) + np.abs(one.phi - other.phi)
    return bool(np.radians(gap.max()) < SAME_DIRECTION)
