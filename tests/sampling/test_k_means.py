import numpy as np
import pytest
from sklearn.cluster import KMeans

from chamber.sampling.k_means import k_means


@pytest.mark.parametrize("seed", range(4))
def test_the_clusters_are_those_of_scikit_learn(seed: int) -> None:
    features = np.random.default_rng(seed).exponential(size=(100 + 200 * seed, 2))
    for count in range(1, 11):
        labels, squares = k_means(features, count, seed)
        peer = KMeans(count, n_init=3, random_state=seed).fit(features)
        assert squares == pytest.approx(peer.inertia_)
        assert len(set(zip(labels, peer.labels_, strict=True))) == count


def test_repeated_rows_can_have_a_cluster_for_each_value() -> None:
    labels, squares = k_means(np.repeat(np.eye(3), 5, axis=0), 3, 1)
    assert np.bincount(labels).tolist() == [5, 5, 5]
    assert squares == 0
