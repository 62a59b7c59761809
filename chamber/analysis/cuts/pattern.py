"""The pattern of a cut at one frequency, from its readings."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chamber.analysis.cuts.arc import Arc
from chamber.analysis.cuts.figures import CutFigures
from chamber.analysis.cuts.samples import CutSamples
from chamber.analysis.cuts.series import CutSeries, fit_series
from chamber.arrays import Complex, Real
from chamber.fields.field import Field, wavenumber
from chamber.reconstruction.estimate import Spheres
from chamber.waves.functions import truncation_degree


@dataclass(frozen=True, eq=False)
class CutPattern:
    """r E exp(+jkr) in V at the range's radius. That is the far field if the range is long enough.

    Attributes:
        misfit: the RMS by which a reading departs from the series, against the peak.
    """

    frequency: float
    series: CutSeries
    figures: CutFigures
    misfit: float | None

    @classmethod
    def of(cls, samples: CutSamples, index: int, arc: Arc, spheres: Spheres) -> CutPattern:
        frequency = float(samples.readings.frequencies[index])
        angles, polarisations, values = samples.along(index)
        resolved = int(np.pi / arc.mean_step + 1e-3)
        degree = min(truncation_degree(frequency, spheres.minimum), resolved)
        series, misfit = fit_series(
            angles,
            polarisations,
            values / spreading(frequency, spheres.measurement),
            degree,
            wavenumber(frequency) * spheres.minimum,
        )
        figures = CutFigures.of(series, arc, (misfit or 0.0) * np.sqrt(degree / resolved))
        return cls(frequency, series, figures, misfit and misfit / figures.peak_field)


def spreading(frequency: float, radius: float) -> complex:
    return np.exp(-1j * wavenumber(frequency) * radius) / radius


def with_both_components(values: Complex, signs: Real, ports: tuple[int, ...]) -> Complex:
    """(..., P, 2): E_theta and E_phi, from values (..., P, C). One not measured is NaN."""
    both = np.full((*values.shape[:-1], 2), complex(np.nan, np.nan))
    both[..., list(ports)] = signs[:, None] * values
    return both


def measured_points(samples: CutSamples, patterns: tuple[CutPattern, ...], radius: float) -> Field:
    """In V/m. The series carries a reading that was taken in motion to its point's direction.

    A probe that is rolled in motion reads one polarisation of a point. The other is the series'.
    """
    cut, ports = samples.cut, samples.ports
    _, first, point = np.unique(samples.point, return_index=True, return_inverse=True)
    centres, slot = (
        samples.centres[first],
        len(ports) * point + np.searchsorted(ports, samples.port),
    )
    counts = np.bincount(slot)[slot]
    values = []
    for index, pattern in enumerate(patterns):
        angles, polarisations, read = samples.along(index)
        factor = spreading(pattern.frequency, radius)
        left = read - factor * np.sum(pattern.series(angles) * polarisations, axis=1)
        own = factor * pattern.series(cut.angles(centres)).ravel()
        np.add.at(own, slot, left / samples.scale / counts)
        values.append(own.reshape(len(first), -1))
    both = with_both_components(np.array(values), cut.signs(centres), ports)
    field = Field(samples.readings.frequencies, centres, both)
    return field[np.unique(centres.first_occurrence())]
