"""FEKO's far-field file: volts, in blocks with keys and named columns."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from chamber.fields.grid import Grid
from chamber.formats.blocks import (
    Block,
    Samples,
    as_parts,
    check_count,
    check_frequency,
    check_tally,
    table_samples,
    tally,
)
from chamber.formats.lines import MAX_DIRECTIONS, Lines, formatted, numbers_in
from chamber.waves.expansion import IMPEDANCE

_COLUMNS = ("Theta", "Phi", "Re(Etheta)", "Im(Etheta)", "Re(Ephi)", "Im(Ephi)")
_ONLY = {"file type": "far field", "coordinate system": "spherical"}
_NUMERIC = ("frequency", "no. of theta samples", "no. of phi samples")
_DIRECTIVITY = "directivity(total)"
_NULL_DB = -1000.0


@dataclass(frozen=True)
class _Header:
    frequency: float
    rows: int
    names: list[str]


def is_ffe(text: str) -> bool:
    return bool(re.search(r"^##\s*File Type\s*:", text[:2000], re.I | re.M))


def parse_ffe(text: str, path: Path) -> list[Block[Samples]]:
    lines = Lines(text, path, comment="**")
    blocks: list[Block[Samples]] = []
    while lines or not blocks:
        header, line = _header(lines), lines.number()
        if missing := [name for name in _COLUMNS if header.names.count(name.lower()) != 1]:
            raise lines.error(
                f"expected one column {missing[0]}; export the far field of a source, with its "
                "theta and phi components"
            )
        rows = lines.rows(header.rows, len(header.names))
        used = rows[:, [header.names.index(name.lower()) for name in _COLUMNS]]
        samples = table_samples(lines, used[:, 0], used[:, 1], used[:, 2:])
        if _DIRECTIVITY in header.names:
            peak = rows[:, header.names.index(_DIRECTIVITY)].max()
            samples = replace(samples, directivity_dbi=float(peak))
        blocks.append(Block(line, header.frequency, samples))
        check_count(lines, len(blocks))
    check_tally(lines, text, len(blocks))
    return blocks


def format_ffe(grid: Grid) -> Iterator[str]:
    """The dB columns hold directivity; on part of the sphere, the gain for one watt."""
    count = len(grid.frequencies)
    kind, isotropic = "Gain", np.full(count, 2 * IMPEDANCE / (4 * np.pi))
    if grid.is_whole:
        kind, isotropic = "Directivity", grid.mean_square()
    names = *_COLUMNS, *(f"{kind}({part})" for part in ("Theta", "Phi", "Total"))
    grid = grid.closed()
    angles = np.c_[np.tile(grid.theta, len(grid.phi)), np.repeat(grid.phi, len(grid.theta))]
    yield "##File Type: Far field\n##File Format: 4\n##Source: chamber\n"
    for index, frequency in enumerate(grid.frequencies):
        yield (
            f"** {tally(index, count)}\n\n#Request Name: FarField1\n#Frequency: {frequency:.12E}\n"
            f"#Coordinate System: Spherical\n#No. of Theta Samples: {len(grid.theta)}\n"
            f"#No. of Phi Samples: {len(grid.phi)}\n#Result Type: {kind}\n#No. of Header Lines: 1\n"
        )
        yield "#" + " ".join(f'"{name}"'.rjust(19) for name in names) + "\n"
        values = grid.values[index].swapaxes(0, 1).reshape(-1, 2)
        power = np.abs(values) ** 2 / (isotropic[index] or 1)
        levels = 10 * np.log10(np.maximum(np.c_[power, power.sum(axis=1)], 10 ** (_NULL_DB / 10)))
        yield from formatted(np.c_[angles, as_parts(values), levels])


def _header(lines: Lines) -> _Header:
    numbers: dict[str, float] = {}
    names: list[str] = []
    while not names or lines.peek().startswith("#"):
        line = lines.text("a block with its column names")
        if not line.startswith("#"):
            raise lines.error(
                f"expected a block's header, with its column names, but found {line[:60]!r}; "
                "check the numbers of samples above"
            )
        line = " ".join(line.lstrip("#").lower().split())
        key, _, value = (part.strip() for part in line.partition(":"))
        if line.startswith('"'):
            names = names or [name.replace(" ", "") for name in re.findall(r'"([^"]*)"', line)]
        elif key == "file type" and "near field" in value:
            raise lines.error(
                f"this is FEKO's {value[:40]} (.efe or .hfe), and only 'far field' can be read; "
                "request a far field, and export its .ffe"
            )
        elif value != _ONLY.get(key, value):
            raise lines.error(f"the {key} is {value[:40]!r}; only {_ONLY[key]!r} can be read")
        elif key == "result type" and value == "rcs":
            raise lines.error("this is a scattered field (RCS); export the far field of a source")
        elif key in _NUMERIC:
            numbers[key] = _number(lines, key, value)
    if missing := [key for key in _NUMERIC if key not in numbers]:
        raise lines.error(f"the block's header has no {missing[0]!r}; export the file again")
    frequency, rings, meridians = (numbers[key] for key in _NUMERIC)
    rows = lines.count(rings * meridians, "the number of rows", MAX_DIRECTIONS)
    return _Header(frequency, rows, names)


def _number(lines: Lines, key: str, value: str) -> float:
    if len(found := numbers_in(value) or []) != 1:
        raise lines.error(f"the {key} is {value[:40]!r}, which is not a number")
    if key == "frequency":
        return check_frequency(lines, found[0])
    return lines.count(found[0], f"the {key}", MAX_DIRECTIONS)
