import numpy as np
import pytest
from scipy.spatial import SphericalVoronoi

from chamber.fields.directions import Directions
from chamber.fields.field import Field
from chamber.sampling.cells import cell_areas, elbow, survey_cells, voronoi_scores
from chamber.sampling.coverage import Coverage
from chamber.waves.functions import mode_numbers, taper
from chamber.waves.system import real_harmonics
from tests.support import antenna, grid, near, spiral, tangential

CAP = np.radians(165)


def test_scores_follow_equation_3():
    scores = voronoi_scores(np.array([1.0, 3]), np.array([4.0, 1]), np.array([0.25, 0.5]))
    np.testing.assert_allclose(scores, [0.25 * 1.25 + 0.75 * 1.8, 0.5 * 1.75 + 0.5 * 1.2])


def test_areas_are_those_of_the_spherical_voronoi_diagram():
    sites = Directions.towards(np.random.default_rng(0).standard_normal((60, 3)))
    exact = SphericalVoronoi(sites.vectors).calculate_areas()
    np.testing.assert_allclose(cell_areas(sites, np.pi), exact, atol=0.005)


def test_the_unmeasured_cap_belongs_to_no_cell():
    areas = cell_areas(spiral(200, 120), np.radians(120))
    assert areas.sum() == pytest.approx(3 * np.pi, rel=1e-3)
    assert areas.max() < 1.5 * areas.mean()


def test_the_elbow_is_where_the_curve_bends():
    assert elbow(np.array([100, 70, 40, 10, 9, 8, 7, 6.0])) == 4


def test_variation_does_not_depend_on_where_the_seam_and_the_pole_are():
    samples = near(antenna("handset"), spiral(150, 180))
    rolled = Directions.towards(np.roll(samples.directions.vectors, 1, axis=-1))
    turned = Field(
        samples.frequencies, rolled, tangential(np.roll(samples.cartesian(), 1, -1), rolled)
    )
    first, second = (survey_cells(field, np.pi, 0).variation for field in (samples, turned))
    np.testing.assert_allclose(first, second, rtol=1e-9)


def test_cells_in_the_beam_score_highest_and_their_cluster_weighs_area_most():
    samples = near(antenna("horn"), spiral(150))
    cells = survey_cells(samples, CAP, 0)
    assert samples.directions.theta[np.argsort(cells.score)[-10:]].max() < np.radians(50)
    assert (np.diff(cells.alpha) > 0).all()
    assert (
        cells.cluster[cells.variation.argmax()] == len(cells.alpha) - 1 == elbow(cells.l_curve) - 1
    )


def test_coverage_is_the_posterior_variance_of_the_tapered_model():
    directions, observed = grid(30, 165), [0, 7, 8, 20, 33, 50]
    coverage = Coverage(directions, 3.0)
    for index in observed:
        coverage.observe(index)
    matrix = real_harmonics(directions, 13) * np.sqrt(
        np.tile(taper(13, 3.0)[mode_numbers(13)[0] - 1], 2)
    )
    prior = matrix @ matrix.T / (matrix[0] @ matrix[0])
    rows = np.ravel([[2 * i, 2 * i + 1] for i in observed])
    explained = prior[:, rows] @ np.linalg.solve(prior[np.ix_(rows, rows)], prior[rows])
    np.testing.assert_allclose(coverage.variance, np.diag(prior - explained)[::2], atol=1e-4)
