"""Closed-form fields and small plans that many tests start from."""

import numpy as np
from ruamel.yaml import YAML

from chamber.fields.directions import Directions
from chamber.fields.error import pattern_error, solid_angles
from chamber.fields.field import Field
from chamber.fields.levels import decibels
from chamber.plan.models import Plan
from chamber.reconstruction.estimate import Spheres, complex_normal
from sim_instruments.antennas import BUILT_IN

FREQUENCY = 2.6e9
PAPER = Spheres(1.6, 0.156)
SMALL = Spheres(1.0, 0.05)
SPHERE = Directions.grid(np.radians(5))
ARCH = {"kind": "arch", "probes": {"first": -165, "last": 165, "step": 15}, "tilt": 7.5}


def antenna(name, spheres=PAPER):
    return BUILT_IN[name](FREQUENCY, spheres.minimum)


def grid(step, theta_max=180):
    return Directions.grid(np.radians(step), np.radians(theta_max))


def spiral(count, theta_max=165):
    directions = Directions.spiral(count)
    return directions[directions.theta <= np.radians(theta_max)]


def tangential(vectors, directions):
    return np.einsum("fpx,pcx->fpc", vectors, directions.basis)


def near(dipoles, directions, radius=PAPER.measurement, noise_db=None, frequencies=(FREQUENCY,)):
    frequencies = np.array(frequencies)
    values = tangential(dipoles.field(frequencies, radius * directions.vectors), directions)
    if noise_db is not None:
        rms = np.linalg.norm(values, axis=-1).max() * 10 ** (noise_db / 20)
        values += rms * complex_normal(np.random.default_rng(1), *values.shape)
    return Field(frequencies, directions, values)


def far(dipoles, directions=SPHERE, frequency=FREQUENCY):
    frequencies = np.array([frequency])
    values = tangential(dipoles.far_field(frequencies, directions.vectors), directions)
    return Field(frequencies, directions, values, range_removed=True)


def true_error_db(dipoles, estimate):
    truth = far(dipoles, frequency=estimate.modes.frequency).values[0]
    return pattern_error(estimate.modes.far_field(SPHERE), truth, solid_angles(SPHERE)).rms_db


def estimated_error_db(estimate):
    peak = np.linalg.norm(estimate.modes.far_field(SPHERE), axis=-1).max()
    return decibels(estimate.rms_error / peak)


def plan_keys(**sections):
    """A small antenna on a two-axis range. Each section given is merged over the default."""
    keys = {
        "name": "test",
        "frequencies": ["2.6 GHz"],
        "antenna": {"min_sphere_radius": SMALL.minimum},
        "chamber": {"radius": SMALL.measurement, "theta_max": 165},
        "sampling": {"strategy": "voronoi", "initial_points": 40, "max_points": 80},
        "simulation": {"antenna": "cloud", "noise_db": -60},
    }
    for name, section in sections.items():
        replace = name == "sampling" or not isinstance(keys.get(name), dict)
        keys[name] = section if replace else keys[name] | section
    return keys


def small_plan(**sections):
    return Plan.model_validate(plan_keys(**sections))


def write_plan(folder, **sections):
    path = folder / "plan.yaml"
    YAML().dump(plan_keys(**sections), path)
    return path
