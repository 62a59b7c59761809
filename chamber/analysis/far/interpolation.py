"""A far field between its samples, from its smoothness alone. No size of the antenna is needed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CloughTocher2DInterpolator, make_interp_spline
from scipy.spatial import QhullError

from chamber.arrays import Complex, Mask, Real
from chamber.errors import InputError
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.fields.field import Field
from chamber.fields.grid import Grid

MOST_CUTS = 8
"""Half planes. More of them, once round the axis, are a grid."""

_LEAST_ROWS = 4


@dataclass(frozen=True, eq=False)
class Interpolation:
    """Of rings, of a few cuts, or of scattered directions.

    Attributes:
        step: the angle between neighbouring samples, in radians.
        within: gives the values (F, P, 2) in some directions, and NaN outside the samples.
        cuts: the angles phi of the half planes, if there are only a few.
        misfit: how far those are from a body of revolution, against their RMS; None if they are
            too few to tell.
    """

    step: float
    within: Callable[[Directions], Complex]
    cuts: Real | None = None
    misfit: float | None = None

    @classmethod
    def of(cls, field: Field) -> Interpolation:
        grid = Grid.of(field, even_phi=False)
        if grid is None or len(grid.theta) < _LEAST_ROWS:
            return _of_scattered(field)
        if grid.theta[0] < 0:
            if abs(grid.theta[0] + grid.theta[-1]) < 1e-3:
                grid = _folded(grid)
            elif len(grid.phi) > MOST_CUTS // 2:
                return _of_scattered(field)
            else:
                raise InputError("the cuts must reach equally far on both sides of theta = 0")
        if len(grid.phi) <= MOST_CUTS:
            return _of_cuts(grid)
        return _of_rings(grid) if grid.is_full_turn else _of_scattered(field)


def _folded(grid: Grid) -> Grid:
    """Cuts through the pole as twice as many half planes."""
    ahead, behind = grid.theta > -1e-3, grid.theta < 1e-3
    values = np.concatenate([grid.values[:, ahead], -grid.values[:, behind][:, ::-1]], axis=2)
    return Grid(grid.frequencies, grid.theta[ahead], np.r_[grid.phi, grid.phi + 180], values)


def _of_rings(grid: Grid) -> Interpolation:
    """A Fourier series in phi."""
    count = len(grid.phi)
    orders = np.fft.fftfreq(count, 1 / count)
    spectra = np.fft.fft(grid.values, axis=2, norm="forward")
    if not count % 2:  # the highest order is half of either sign
        spectra[:, :, count // 2] /= 2
        orders, spectra = np.r_[orders, count // 2], spectra[:, :, np.r_[:count, count // 2]]

    def around(phi: Real) -> Complex:
        return np.exp(1j * np.outer(phi - np.radians(grid.phi[0]), orders))

    return _along_theta(grid, lambda phi: around(phi) @ spectra)


def _of_cuts(grid: Grid) -> Interpolation:
    """The body of revolution that fits best, with what it leaves joined straight from cut to cut.

    Its components go as cos(phi) and sin(phi), like a horn's, or are constant, like a dipole's.
    One plane cannot fix the first kind. It is then taken to have the same pattern in every plane.
    """
    cuts, values = np.radians(grid.phi), grid.values
    one_plane = bool(np.abs(np.sin(cuts - cuts[0])).max() < SAME_DIRECTION)

    def beam(phi: Real) -> Complex:
        terms, known = (np.c_[np.cos(a - cuts[0]), np.sin(a - cuts[0])] for a in (phi, cuts))
        weights = np.linalg.pinv(known, 1e-4) @ values
        if one_plane:
            weights[:, :, 1] = weights[:, :, 0, ::-1] * [1, -1]
        return terms @ weights

    def ring(phi: Real) -> Complex:
        return np.repeat(values.mean(axis=2, keepdims=True), len(phi), axis=2)

    on_axis = np.abs(values[:, 0]).max() > 0.03 * np.abs(values).max() and grid.theta[0] < 1e-3
    weights = np.sqrt(np.sin(np.radians(grid.theta)).clip(0))[:, None, None]
    misfits = {
        kind: float(
            np.linalg.norm(weights * (values - kind(cuts))) / np.linalg.norm(weights * values)
        )
        for kind in ([beam] if on_axis else [ring, beam])
    }
    kind = ring if misfits.get(ring, 1) < max(misfits[beam], 0.03) else beam
    left = values - kind(cuts)

    def on_meridians(phi: Real) -> Complex:
        joined = [np.interp(phi, cuts, one, period=2 * np.pi) for one in np.eye(len(cuts))]
        return kind(phi) + np.transpose(joined) @ left

    planes = len(np.unique(np.round(grid.phi, 3) % 180))
    checked = planes > (2 if kind is beam else 1) or misfits[kind] > 0.03
    found = _along_theta(grid, on_meridians)
    return Interpolation(found.step, found.within, cuts, misfits[kind] if checked else None)


def _along_theta(grid: Grid, on_meridians: Callable[[Real], Complex]) -> Interpolation:
    """A spline through the grid's rings. `on_meridians` gives those, (F, T, M, 2), at any phi."""
    theta = np.radians(grid.theta)
    step = float(theta[1] - theta[0])

    def within(directions: Directions) -> Complex:
        (rows, ring), (phi, meridian) = directions.rings, directions.meridians
        knots, values = theta, on_meridians(phi)
        if theta[0] < 0.6 * step:  # on through the pole
            behind = slice(None, 0 if theta[0] < SAME_DIRECTION else None, -1)
            knots = np.r_[-theta[behind], theta]
            values = np.concatenate([-on_meridians(phi + np.pi)[:, behind], values], axis=1)
        found = make_interp_spline(knots, values, min(5, len(knots) - 1), axis=1)(rows)
        outside: Mask = (rows < knots[0] - SAME_DIRECTION) | (rows > knots[-1] + SAME_DIRECTION)
        found[:, outside] = np.nan
        return found[:, ring, meridian]

    return Interpolation(step, within)


def _of_scattered(field: Field) -> Interpolation:
    """Cubic patches, on a map of the sphere that is centred on the samples."""
    vectors = field.directions.vectors
    centre = Directions.towards(vectors.mean(axis=0, keepdims=True) + np.array([0, 0, 1e-9]))

    def on_map(directions: Directions) -> Real:
        across = directions.vectors @ centre.basis[0].T
        angle = np.arccos(np.clip(directions.vectors @ centre.vectors[0], -1, 1))
        return across / np.maximum(np.sinc(angle / np.pi), 1e-9)[:, None]

    try:
        patches = CloughTocher2DInterpolator(
            on_map(field.directions), field.cartesian().swapaxes(0, 1)
        )
    except (QhullError, ValueError):
        patches = None
    if patches is None or np.linalg.matrix_rank(vectors - vectors[0], 1e-3) < 3:
        raise InputError(
            "this far field has too few directions, or only one cone of them, so it does not show "
            "the pattern elsewhere. To extrapolate it all the same, give --min-sphere"
        )
    corners = patches.tri.points[patches.tri.simplices]
    step = float(np.sqrt(np.median(np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])))))

    def within(directions: Directions) -> Complex:
        found = np.einsum("pfx,pcx->fpc", patches(on_map(directions)), directions.basis)
        found[:, field.directions.nearest(directions)[1] > 3 * step] = np.nan
        return found

    return Interpolation(step, within)
