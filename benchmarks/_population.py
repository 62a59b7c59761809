"""Random antennas, surroundings and ranges, on which the error estimate is tuned and tested.

Antennas are built for a wavelength of one metre, and measured at the frequency that has it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.constants import speed_of_light
from scipy.spatial.transform import Rotation

from benchmarks._common import SCANNERS
from benchmarks._wires import wire_antenna
from chamber.arrays import Complex, Real
from chamber.fields.directions import Directions
from chamber.reconstruction.estimate import complex_normal
from sim_instruments.dipoles import IMPEDANCE, Dipoles

_K = 2 * np.pi
_KINDS = ("aperture", "array", "wires", "device", "cloud")
_SURROUNDINGS = ("none", "mount", "none", "cable", "scatterer", "wall")
_LARGEST = {"cloud": 9.0, "voronoi": 13.0, "continuous": 9.0}
"""In k r0. Larger ones of these take many minutes each."""


@dataclass(frozen=True, eq=False)
class Trial:
    """An antenna with what radiates beside it, the keys of its plan, and words to group it by."""

    antenna: Dipoles
    keys: dict[str, Any]
    labels: dict[str, str]


def trial(seed: int) -> Trial:
    rng = np.random.default_rng([14, seed])
    kind, beside = _KINDS[seed % len(_KINDS)], _SURROUNDINGS[seed % len(_SURROUNDINGS)]
    strategy = "voronoi" if rng.random() < 0.2 else "learned"
    motion = "continuous" if rng.random() < 0.3 else "stepped"
    largest = min(_LARGEST.get(word, 30.0) for word in (kind, strategy, motion))
    size = float(np.exp(rng.uniform(np.log(2), np.log(largest))))
    sphere, cap = size / _K, int(rng.choice([0, 15, 15, 15, 30, 30, 45, 60, 75, 90]))
    distance = max(sphere * float(np.exp(rng.uniform(np.log(1.6), np.log(20)))), sphere + 1)
    target_db = 5 * int(rng.integers(-11 + cap // 20, -6 + cap // 60))
    antenna = _mounted(rng, _antenna(rng, kind, sphere), sphere, cap)
    level_db = target_db + rng.uniform(-10, 8)
    antenna = _beside(rng, antenna, beside, sphere, distance, level_db)
    simulation: dict[str, Any] = {"noise_db": target_db - rng.uniform(5, 25), "seed": seed}
    if beside == "wall":
        position = 2 * distance * Directions.spiral(50).vectors[rng.integers(50)]
        simulation["walls"] = [{"position": position.tolist(), "level_db": level_db}]
    scanner = SCANNERS["two_axis"]
    if rng.random() < 0.4 and cap:
        scanner = SCANNERS["arch"] | {"probes": {"first": cap - 180, "last": 180 - cap, "step": 15}}
    sampling = {"strategy": strategy, "motion": motion, "target_error_db": target_db}
    keys = {
        "frequencies": [speed_of_light],
        "antenna": {"min_sphere_radius": sphere},
        "chamber": {"radius": distance, "theta_max": 180 - cap, "scanner": scanner},
        "sampling": sampling | ({"max_points": 500} if motion == "stepped" else {}),
        "simulation": simulation,
    }
    labels = {
        "size": "k r0 to 5" if size < 5 else "k r0 to 12" if size < 12 else "k r0 to 30",
        "cap": "cap to 15 deg" if cap <= 15 else "cap to 45 deg" if cap <= 45 else "cap to 90 deg",
        "probe": "close probe" if distance < 4 * sphere else "far probe",
        "beside": "alone" if beside == "none" else f"with a {beside}",
        "kind": kind,
        "strategy": strategy,
        "motion": motion,
    }
    return Trial(antenna, keys, labels)


def _antenna(rng: np.random.Generator, kind: str, sphere: float) -> Dipoles:
    """Within the sphere. Those with a beam point it near +z."""
    radius = sphere * rng.uniform(0.5, 0.95)
    if kind == "wires":
        return wire_antenna(rng, radius)
    if kind in ("device", "cloud"):
        count, extent = (25, [1, 0.5, 0.1]) if kind == "device" else (150, [1, 1, 1])
        places = _in_ball(rng, count) * extent * radius
        strength = np.exp(-rng.uniform(0, 4 * (kind == "device"), (count, 1)))
        electric, magnetic = strength * complex_normal(rng, 2, count, 3)
        return Dipoles(places, electric, 0.3 * IMPEDANCE * magnetic)
    pitch = 0.35 if kind == "aperture" else rng.uniform(0.45, 0.7)
    line = pitch * (np.arange(count := int(2 * radius / pitch) + 1) - (count - 1) / 2)
    places = np.stack(np.meshgrid(line, line * rng.uniform(0.7, 1), [0.0]), -1).reshape(-1, 3)
    spread = np.sum(places**2, axis=1) / radius**2
    places, spread = (values[spread <= max(1, spread.min())] for values in (places, spread))
    drive: Complex = 1 - rng.uniform(0, 0.9) * np.minimum(spread, 1)
    if kind == "aperture":
        drive = drive * np.exp(-1j * rng.uniform(0, 2) * spread)
    else:
        drive = drive * np.exp(1j * _K * places[:, :2] @ rng.uniform(-0.4, 0.4, 2))
        drive *= 1 + 0.1 * complex_normal(rng, len(drive))
    electric = drive[:, None] * np.array([1, rng.choice([0, 0.1, 1j]), 0])
    balance = rng.uniform(0.7, 1)  # at 1, nothing radiates straight back
    return Dipoles(places, electric, balance * IMPEDANCE * np.cross([0, 0, 1], electric))


def _mounted(rng: np.random.Generator, antenna: Dipoles, sphere: float, cap: int) -> Dipoles:
    """Off centre. A third are square to the axes; the rest tilt, but keep a beam off the cap."""
    angles = rng.uniform(0, [360, max(120 - cap, 0) * 0.6, 360]) * (rng.random() > 1 / 3)
    turn = Rotation.from_euler("zyz", angles, degrees=True).as_matrix().T
    places = antenna.positions @ turn * min(1, 0.99 * sphere / max(antenna.extent, 1e-9))
    room = max(sphere - antenna.extent, 0)
    offset = room * (_in_ball(rng, 1) if angles.any() else np.r_[0, 0, rng.uniform(-1, 1)])
    return Dipoles(places + offset, antenna.electric @ turn, antenna.magnetic @ turn)


def _beside(
    rng: np.random.Generator,
    antenna: Dipoles,
    kind: str,
    sphere: float,
    distance: float,
    level_db: float,
) -> Dipoles:
    """With currents whose RMS far field is `level_db` below the antenna's peak.

    A mount lies inside the minimum sphere, and is 15 dB stronger. A cable leaves that sphere along
    -z, and a scatterer lies outside it.
    """
    reach = min(3 * sphere, (sphere + distance) / 2)
    places: Real
    if kind == "mount":
        places = _in_ball(rng, 12) * [0.25, 0.25, 0.3] * sphere - [0, 0, 0.65 * sphere]
        moments, level_db = complex_normal(rng, 12, 3), level_db + 15
    elif kind == "cable":
        depth = np.arange(0, reach, 0.1)[:, None]
        places = [0.1 * sphere, 0, 0] - depth * [0, 0, 1]
        moments = np.exp(-(1j * _K + 2 / reach) * depth) * [0, 0, 1]
    elif kind == "scatterer":
        places = Directions.spiral(50).vectors[rng.integers(50, size=1)]
        places, moments = places * rng.uniform(1.1 * sphere, reach), complex_normal(rng, 1, 3)
    else:
        return antenna
    extra = Dipoles(places, moments, np.zeros_like(moments))
    around, frequency = Directions.spiral(4000).vectors, np.array([speed_of_light])
    own, its = (np.linalg.norm(d.far_field(frequency, around), axis=-1) for d in (antenna, extra))
    scale = 10 ** (level_db / 20) * own.max() / np.sqrt(np.mean(its**2))
    return Dipoles(
        np.vstack([antenna.positions, places]),
        np.vstack([antenna.electric, scale * moments]),
        np.vstack([antenna.magnetic, extra.magnetic]),
    )


def _in_ball(rng: np.random.Generator, count: int) -> Real:
    towards = rng.standard_normal((count, 3))
    return towards / np.linalg.norm(towards, axis=1)[:, None] * rng.random((count, 1)) ** (1 / 3)
