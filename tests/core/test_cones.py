import numpy as np
import pytest
from scipy.optimize import nnls

from motionsmith.core.cones import beyond_cones


@pytest.mark.parametrize(("count", "size"), [(1, 3), (5, 3), (60, 6)])
def test_the_distances_are_those_of_scipy(count, size):
    random = np.random.default_rng(count)
    edges = (random.normal(size=(50, count, size)) + 1) * 10 ** random.uniform(
        -2, 3, (50, count, 1)
    )
    edges[::7, 0] = 0
    points = random.normal(size=(50, size))
    expected = [nnls(each.T, point)[1] for each, point in zip(edges, points, strict=True)]
    assert np.linalg.norm(beyond_cones(edges, points), axis=1) == pytest.approx(expected, abs=1e-3)
