"""Wire antennas solved by nec2c. Each segment's current becomes one elementary dipole."""

import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.constants import speed_of_light

from chamber.arrays import Real
from sim_instruments.dipoles import Dipoles

_SEGMENT = 0.06
"""In wavelengths, as are all lengths here."""


def wire_antenna(rng: np.random.Generator, radius: float) -> Dipoles:
    """A Yagi, a helix or a bent wire that fits this radius, for a wavelength of one metre."""
    length = min(2 * radius, 5.0)
    kind = rng.choice(["yagi", "helix", "bent"]) if length > 0.9 else "bent"
    if kind == "yagi":
        heights = np.arange(-0.4 * length, 0.4 * length, 0.25)
        halves = np.r_[0.25, 0.235, np.full(len(heights), 0.215)]
        wires = [np.array([[-h, 0, z], [h, 0, z]]) for z, h in zip(heights, halves, strict=False)]
        return _solved([wires[1], wires[0], *wires[2:]])
    if kind == "helix":
        angle = np.arange(0, 2 * np.pi * 0.8 * length / 0.23, np.pi / 6)
        height = 0.23 * angle / (2 * np.pi) - 0.4 * length
        return _solved([np.c_[0.16 * np.cos(angle), 0.16 * np.sin(angle), height]], fed=1)
    corners = np.cumsum(rng.standard_normal((4, 3)), axis=0)
    corners -= corners.mean(axis=0)
    return _solved([corners * 0.45 * min(length, 2) / np.linalg.norm(corners, axis=1).max()])


def _solved(wires: list[Real], fed: int | None = None) -> Dipoles:
    """Each wire is a line through its points. The first is fed, by default in its middle."""
    cut = [_segments(points) for points in wires]
    ends = np.vstack(cut)
    cards = [f"GW {n} 1 {' '.join(f'{x:.5f}' for x in row)} 0.002" for n, row in enumerate(ends, 1)]
    source = f"EX 0 {fed or len(cut[0]) // 2 + 1} 1 0 1 0"
    deck = ["CE", *cards, "GE 0", f"FR 0 1 0 0 {speed_of_light / 1e6} 0", source, "XQ", "EN", ""]
    with TemporaryDirectory() as folder:
        Path(folder, "in").write_text("\n".join(deck))
        subprocess.run(["nec2c", "-iin", "-oout"], cwd=folder, check=True, timeout=60)
        table = Path(folder, "out").read_text().split("CURRENTS AND LOCATION")[1]
    rows = [
        row for line in table.splitlines() if len(row := line.split()) == 10 and row[0].isdigit()
    ]
    currents = np.array([complex(float(row[6]), float(row[7])) for row in rows[: len(ends)]])
    moments = currents[:, None] * (ends[:, 3:] - ends[:, :3])
    return Dipoles((ends[:, :3] + ends[:, 3:]) / 2, moments, np.zeros_like(moments))


def _segments(points: Real) -> Real:
    """(S, 6): both ends of each."""
    counts = np.ceil(np.linalg.norm(np.diff(points, axis=0), axis=1) / _SEGMENT).astype(int)
    parts = map(np.linspace, points[:-1], points[1:], counts + 1)
    return np.vstack([np.hstack([part[:-1], part[1:]]) for part in parts])
