"""K-means: Lloyd's iteration from the greedy k-means++ start of Arthur and Vassilvitskii.

It draws the same random numbers as scikit-learn's `KMeans`, and so finds the same clusters. That
library takes longer to import than all the clustering of a run takes.
"""

import numpy as np
from scipy.spatial.distance import cdist

from chamber.arrays import Index, Real

_STARTS = 3
_MOST_ITERATIONS = 300
_TOLERANCE = 1e-4
"""The centres have settled once their squared steps sum to this share of a feature's variance."""


def k_means(features: Real, count: int, seed: int) -> tuple[Index, float]:
    """Labels (P,) for features (P, D), and the sum of the squared distances to their centres.

    `count` is at most the number of distinct rows.
    """
    rng = np.random.RandomState(seed)
    fits = [_lloyd(features, _first_centres(features, count, rng)) for _ in range(_STARTS)]
    return min(fits, key=lambda fit: fit[1])


def _first_centres(features: Real, count: int, rng: np.random.RandomState) -> Real:
    """Each is the best of a few, drawn in proportion to their squared distance from the others."""
    chosen = [int(rng.uniform() * len(features))]
    squares = cdist(features[chosen], features, "sqeuclidean")[0]
    for _ in range(1, count):
        sums = np.cumsum(squares)
        trials = np.searchsorted(sums, rng.uniform(size=2 + int(np.log(count))) * sums[-1])
        left = np.minimum(squares, cdist(features[trials], features, "sqeuclidean"))
        best = left.sum(axis=1).argmin()
        chosen.append(trials[best])
        squares = left[best]
    return features[chosen]


def _lloyd(features: Real, centres: Real) -> tuple[Index, float]:
    """A centre that loses all its members stays where it is."""
    tolerance = _TOLERANCE * features.var(axis=0).mean()
    for _ in range(_MOST_ITERATIONS):
        labels = cdist(features, centres, "sqeuclidean").argmin(axis=1)
        members = labels == np.arange(len(centres))[:, None]
        sizes = members.sum(axis=1, keepdims=True)
        centres, before = (
            np.divide(members @ features, sizes, centres.copy(), where=sizes > 0),
            centres,
        )
        if np.sum((centres - before) ** 2) <= tolerance:
            break
    squares = cdist(features, centres, "sqeuclidean")
    _, labels = np.unique(squares.argmin(axis=1), return_inverse=True)
    return labels, float(squares.min(axis=1).sum())
