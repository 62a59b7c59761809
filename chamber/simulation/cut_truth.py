"""The true error of a cut's dry run. It is found after the result, and changes nothing in it."""

import numpy as np

from chamber.analysis.cuts.result import CutResult
from chamber.fields.error import PatternError, pattern_error
from chamber.simulation.antennas import Antenna, KnownAntenna


def true_cut_errors(result: CutResult, antenna: Antenna) -> tuple[PatternError, ...]:
    """Along the cut, in the measured components, against the far field's peak there.

    There are none for a replayed scan, or where the cut lies in a null.
    """
    if not isinstance(antenna, KnownAntenna):
        return ()
    field, ports = result.field, list(result.samples.ports)
    true = [antenna.far_field(f, field.directions)[:, ports] for f in field.frequencies]
    if not all(one.any() for one in true):
        return ()
    weights = np.ones(len(field))
    return tuple(
        pattern_error(found[:, ports], one, weights)
        for found, one in zip(field.values, true, strict=True)
    )
