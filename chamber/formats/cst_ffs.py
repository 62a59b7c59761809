"""CST's far-field source file, version 3: volts, with phi in the first column."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from chamber.fields.grid import Grid
from chamber.formats.blocks import Block, Samples, as_parts, check_frequency, table_samples
from chamber.formats.lines import MAX_DIRECTIONS, Lines, formatted
from chamber.limits import MAX_FREQUENCIES
from chamber.waves.expansion import IMPEDANCE

_UNKNOWN_POWER = -1.0


def is_ffs(text: str) -> bool:
    return "cst farfield source file" in text[:500].lower()


def parse_ffs(text: str, path: Path) -> list[Block[Samples]]:
    """In the antenna's own frame: the position and axes only place it in a CST model."""
    lines = Lines(text, path, comment="//")
    (version,) = lines.numbers("the version", 1)
    if version != 3:
        raise lines.error(f"the version is {version:g}; export the file again as version 3.0")
    if (kind := lines.text("the data type")).lower() != "farfield":
        raise lines.error(f"the data type is {kind[:40]!r}; export it as Farfield")
    what = "the number of frequencies"
    count = lines.count(lines.numbers(what, 1)[0], what, MAX_FREQUENCIES)
    for name in ("position", "z axis", "x axis"):
        lines.numbers(f"the three coordinates of the {name}", 3)
    frequencies = [_frequency(lines) for _ in range(count)]
    blocks = [_block(lines, frequency) for frequency in frequencies]
    lines.check_end()
    return blocks


def format_ffs(grid: Grid, is_calibrated: bool = False) -> Iterator[str]:
    """A calibrated field is that for one watt. Any other is stated as lossless."""
    powers = np.full(len(grid.frequencies), _UNKNOWN_POWER)
    if grid.is_whole:
        powers = 4 * np.pi * grid.mean_square() / (2 * IMPEDANCE)
    yield (
        "// CST Farfield Source File\n\n// Version:\n3.0\n\n// Data Type\nFarfield\n\n"
        f"// #Frequencies\n{len(grid.frequencies)}\n\n// Position\n0.0 0.0 0.0\n\n"
        "// zAxis\n0.0 0.0 1.0\n\n// xAxis\n1.0 0.0 0.0\n\n"
        "// Radiated/Accepted/Stimulated Power , Frequency\n"
    )
    for power, frequency in zip(powers, grid.frequencies, strict=True):
        fed = 1.0 if is_calibrated else power
        yield f"{power:.6e}\n{fed:.6e}\n{fed:.6e}\n{frequency:.12e}\n\n"
    grid = grid.closed()
    angles = np.c_[np.repeat(grid.phi, len(grid.theta)), np.tile(grid.theta, len(grid.phi))]
    for values in grid.values:
        yield (
            f"\n// >> Total #phi samples, total #theta samples\n{len(grid.phi)} {len(grid.theta)}\n"
            "\n// >> Phi, Theta, Re(E_Theta), Im(E_Theta), Re(E_Phi), Im(E_Phi):\n"
        )
        yield from formatted(np.c_[angles, as_parts(values.swapaxes(0, 1))])


def _frequency(lines: Lines) -> float:
    for name in ("radiated", "accepted", "stimulated"):
        lines.numbers(f"the {name} power", 1)
    return check_frequency(lines, lines.numbers("a frequency in Hz", 1)[0])


def _block(lines: Lines, frequency: float) -> Block[Samples]:
    counts = lines.numbers("the numbers of phi and theta samples", 2)
    meridians, rings = (lines.count(count, "a count", MAX_DIRECTIONS) for count in counts)
    line = lines.number()
    rows = lines.rows(lines.count(meridians * rings, "the number of rows", MAX_DIRECTIONS), 6)
    return Block(line, frequency, table_samples(lines, rows[:, 1], rows[:, 0], rows[:, 2:]))
