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


@pytest.mark.parametrize("count", [1, 2, 3, 40])
def test_blocks_are_solved_as_the_dense_matrix_is(count):
    random, size = np.random.default_rng(count), 5
    rows = np.arange((count + 2) * size) // size
    whole = random.normal(size=(len(rows), len(rows))) * (abs(rows[:, None] - rows) <= 2)
    whole = whole + whole.T + 30 * np.eye(len(rows))
    grid = whole.reshape(count + 2, size, count + 2, size).swapaxes(1, 2)
    blocks = np.array([grid[n, n : n + 3] for n in range(count)])
    pull = random.normal(size=(count, size))
    expected = np.linalg.solve(whole[: count * size, : count * size], pull.ravel())
    assert banded.solve_blocks(blocks, pull).ravel() == pytest.approx(expected)
