"""The pattern of several ports that are driven at once."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from chamber.analysis.hidden_beams import with_hidden_beams
from chamber.analysis.patterns import far_field_of
from chamber.analysis.result import Result
from chamber.arrays import Complex
from chamber.corrections.gain import Feed
from chamber.errors import InputError
from chamber.reconstruction.estimate import ERROR_DRAWS, Estimate
from chamber.waves.modes import Modes


def combined(
    name: str, results: Mapping[str, Result], weights: Sequence[complex] | Mapping[str, complex]
) -> Result:
    """Each port was measured with the others terminated, so their patterns simply add."""
    drives, ports = drives_of(list(results), weights), list(results.values())
    first, warnings = ports[0], [warning for port in ports for warning in port.warnings]
    estimates = [
        _sum([pattern.estimate for pattern in patterns], drives)
        for patterns in zip(*(port.far.patterns for port in ports), strict=True)
    ]
    far = far_field_of(estimates, first.far.is_extrapolated)
    far = with_hidden_beams(far, first.scan)
    near, spheres = first.near_field, first.scan.spheres
    if (first.run and first.run.polls) or any(len(port.near_field) != len(near) for port in ports):
        warnings.append("The near field is computed, since each port was read in other places.")
        read = (spheres.response(e.modes.frequency).read for e in estimates)
        values = np.array(
            [r(e.modes.coefficients, near.directions) for r, e in zip(read, estimates, strict=True)]
        )
    else:
        values = np.tensordot(drives, [port.near_field.values for port in ports], 1)
    feeds = [port.applied.feed for port in ports]
    feed = Feed(None, feeds[0].power_dbm) if feeds[0] and all(feeds) else None
    stated = {
        port: [drive.real, drive.imag]
        for port, drive in zip(results, drives.round(9).tolist(), strict=True)
    }
    return Result(
        name,
        replace(first.scan, near_field=replace(near, values=values)),
        far,
        tuple(dict.fromkeys(warnings)),
        replace(
            first.applied, feed=feed, description=first.applied.description | {"weights": stated}
        ),
    )


def drives_of(names: list[str], weights: Sequence[complex] | Mapping[str, complex]) -> Complex:
    """One for each name, with a power of one in all."""
    if isinstance(weights, Mapping):
        if unknown := sorted(set(weights) - set(names)):
            raise InputError(f"there is no port {unknown[0]!r}; choose from {', '.join(names)}")
        weights = [weights.get(name, 0) for name in names]
    drives = np.array(weights, complex)
    if drives.shape != (len(names),):
        raise InputError(f"give {len(names)} weights, one for each of {', '.join(names)}")
    if not 0 < (length := np.linalg.norm(drives)) < np.inf:
        raise InputError("the weights must be finite, and not all zero")
    return drives / length


def _sum(estimates: Sequence[Estimate], drives: Complex) -> Estimate:
    """Random phases keep the ports' error draws apart, since those come from the same seed."""
    count = min(ERROR_DRAWS, *(len(estimate.error_draws) for estimate in estimates))
    turns = np.exp(2j * np.pi * np.random.default_rng(0).random((len(drives), count, 1, 1)))
    draws = drives[:, None, None, None] * turns * [e.error_draws[:count] for e in estimates]
    coefficients = np.tensordot(drives, [e.modes.coefficients for e in estimates], 1)
    noise, held_out, unresolved, systematic = np.linalg.norm(
        drives[:, None] * [(e.noise, e.held_out, e.unresolved, e.systematic) for e in estimates],
        axis=0,
    ).tolist()
    return Estimate(
        Modes(estimates[0].modes.frequency, coefficients),
        draws.sum(axis=0),
        noise,
        held_out,
        unresolved,
        systematic,
        region=estimates[0].region,
    )
