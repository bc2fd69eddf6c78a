"""Against numpy's dense solver."""

import numpy as np
import pytest

from motionsmith.core import banded


@pytest.mark.parametrize("size", [1, 2, 5, 64, 65, 66, 200])
@pytest.mark.parametrize("shape", [(), (3,)])
def test_it_solves_and_multiplies_as_the_dense_matrix_does(size, shape):
    random = np.random.default_rng(size)
    offsets = np.subtract.outer(np.arange(size + 6), np.arange(size + 6))
    whole = random.normal(size=offsets.shape) * (abs(offsets) <= 3)
    whole = whole + whole.T + 20 * np.eye(size + 6)
    bands = np.array([whole[row + 3, row : row + 7] for row in range(size)])
    pull = random.normal(size=(size, *shape)) * (1 + 2j)
    assert banded.solve(bands, pull) == pytest.approx(np.linalg.solve(whole[3:-3, 3:-3], pull))
    assert banded.product(bands, pull) == pytest.approx(whole[3:-3, 3:-3] @ pull)
