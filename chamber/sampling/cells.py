"""Spherical Voronoi cells of the samples, clustered and scored as in Peng et al., section II."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull

from chamber.arrays import Complex, Index, Real
from chamber.fields.directions import Directions
from chamber.fields.field import Field
from chamber.sampling import tuning
from chamber.sampling.k_means import k_means

LEAST_SAMPLES = 12
_MOST_FREQUENCIES = 41


@dataclass(frozen=True, eq=False)
class Cells:
    """One cell for each of P samples.

    Attributes:
        area: (P,), S in equation 3: steradians of the cell that lie within the scanned theta.
        variation: (P,), V in equation 3.
        cluster: (P,), numbered in order of rising variation.
        alpha: (K,), each cluster's weight of area; that of variation is 1 - alpha.
        score: (P,), G in equation 3.
        l_curve: the clustering error of equation 2 for k = 1, 2, ...; K is at its elbow.
    """

    area: Real
    variation: Real
    cluster: Index
    alpha: Real
    score: Real
    l_curve: Real


def survey_cells(samples: Field, theta_max: float, seed: int) -> Cells:
    """Score the cells of at least `LEAST_SAMPLES` samples."""
    vectors = samples.thinned(_MOST_FREQUENCIES).cartesian()
    vectors /= np.linalg.norm(vectors, axis=-1).max(axis=1)[:, None, None]
    area = cell_areas(samples.directions, theta_max)
    variation = _variation(samples.directions, vectors, theta_max)
    level = np.linalg.norm(vectors, axis=-1).mean(axis=0)
    cluster, l_curve = _cluster(np.stack([level, variation], -1), seed)

    # The paper: where a cluster varies fast, give more weight to its sampling density.
    mean_variation = np.bincount(cluster, variation) / np.bincount(cluster)
    cluster = np.argsort(np.argsort(mean_variation))[cluster]
    alpha = np.interp(np.sort(mean_variation), [0, mean_variation.max()], tuning.ALPHA_RANGE)
    score = voronoi_scores(area, variation, alpha[cluster])
    return Cells(area, variation, cluster, alpha, score, l_curve)


def voronoi_scores(area: Real, variation: Real, alpha: Real) -> Real:
    """Equation 3: G = alpha (1 + S / sum S) + beta (1 + V / sum V), with beta = 1 - alpha."""
    return alpha * (1 + area / area.sum()) + (1 - alpha) * (1 + variation / variation.sum())


def cell_areas(sites: Directions, theta_max: float) -> Real:
    """(P,): each cell's solid angle, without its part in the cap that cannot be measured."""
    probes = Directions.spiral(max(20_000, 60 * len(sites)))
    owner, _ = sites.nearest(probes[probes.theta <= theta_max])
    return np.bincount(owner, minlength=len(sites)) * 4 * np.pi / len(probes)


def neighbours(sites: Directions) -> Index:
    """(E, 2): the pairs of cells that share an edge, which are the edges of the convex hull."""
    triangles = ConvexHull(sites.vectors, qhull_options="QJ").simplices
    return np.unique(np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)


def elbow(l_curve: Real) -> int:
    """The k at which the L-curve lies farthest below the chord between its ends."""
    return int(np.argmax(np.linspace(l_curve[0], l_curve[-1], len(l_curve)) - l_curve)) + 1


def _variation(sites: Directions, vectors: Complex, theta_max: float) -> Real:
    """The sum of |gradient| towards each neighbour, averaged over frequency.

    Cartesian vectors (F, P, 3) make the pole and the phi seam places like any other. Cells that
    meet only in the unmeasured cap are not neighbours.
    """
    first, second = neighbours(sites).T
    chord = np.linalg.norm(sites.vectors[first] - sites.vectors[second], axis=-1)
    midway = Directions.towards(sites.vectors[first] + sites.vectors[second])
    gradient = np.linalg.norm(vectors[:, first] - vectors[:, second], axis=-1).mean(axis=0)
    gradient *= (midway.theta <= theta_max + chord / 4) / (2 * np.arcsin(np.minimum(chord / 2, 1)))
    return np.bincount(np.r_[first, second], np.r_[gradient, gradient], len(sites)).astype(float)


def _cluster(features: Real, seed: int) -> tuple[Index, Real]:
    """K-means labels for the k at the elbow, and the L-curve."""
    features = ((features - features.mean(axis=0)) / (features.std(axis=0) + 1e-9)).round(6)
    most = min(tuning.MOST_CLUSTERS, len(np.unique(features, axis=0)))
    fits = [k_means(features, count, seed) for count in range(1, most + 1)]
    l_curve = np.sqrt([squares for _, squares in fits])
    return fits[elbow(l_curve) - 1][0], l_curve
