"""Symmetric matrices that are zero away from their diagonal, solved in linear time.

One is stored as (size, 2 × reach + 1): each row's entries round the diagonal.
"""

import numpy as np

from .arrays import Floats
from .pausing import may_pause

_BLOCK = 64  # rows that are solved at a time


def product(bands: Floats, values: Floats) -> Floats:
    """The matrix times (size,) or (size, columns)."""
    size, reach = len(bands), bands.shape[1] // 2
    padded = np.zeros((size + 2 * reach, *values.shape[1:]), values.dtype)
    padded[reach:-reach] = values
    near = padded[np.arange(size)[:, None] + np.arange(2 * reach + 1)]
    result: Floats = np.einsum("ij,ij...->i...", bands, near)
    return result


def solve(bands: Floats, pull: Floats) -> Floats:
    """Entries beyond the matrix's edges are ignored. It must be positive definite."""
    reach, columns = bands.shape[1] // 2, pull.reshape(len(pull), -1).copy()
    if len(bands) <= _BLOCK:
        return np.linalg.solve(_dense(bands)[:, reach:-reach], columns).reshape(pull.shape)
    solved: list[tuple[Floats, Floats]] = []  # each block, and how the next one's start moves it
    for start in range(0, len(bands), _BLOCK):
        rows = _dense(bands[start : start + _BLOCK])
        behind, own, ahead = rows[:, :reach], rows[:, reach:-reach], rows[:, -reach:]
        wanted = columns[start : start + _BLOCK]
        if solved:
            values, response = solved[-1]
            wanted -= behind @ values[-reach:]
            own[:, :reach] -= (behind @ response[-reach:])[:, : len(own)]
        both = np.linalg.solve(own, np.concatenate([wanted, ahead], axis=1))
        solved.append((both[:, :-reach], both[:, -reach:].real))
    result = [solved.pop()[0]]
    for values, response in reversed(solved):
        following = result[-1][:reach]
        result.append(values - response[:, : len(following)] @ following)
    return np.concatenate(result[::-1]).reshape(pull.shape)


def _dense(bands: Floats) -> Floats:
    """(rows, rows + 2 × reach), starting `reach` columns before the first diagonal entry."""
    count, width = bands.shape
    sheared = np.zeros((count, count + width))
    sheared[:, :width] = bands
    return sheared.ravel()[:-count].reshape(count, count + width - 1)


def solve_blocks(blocks: Floats, pull: Floats) -> Floats:
    """For a matrix of square blocks, of which (rows, 3, size, size) are on and after the diagonal.

    `pull` and the result are (rows, size).
    """
    count, _, size, _ = blocks.shape
    rows = np.zeros((count + 2, size, 3 * size + 1))
    rows[:count] = np.concatenate([*blocks.swapaxes(0, 1), pull[..., None]], -1)
    for n in range(count):
        may_pause()
        own, after = rows[n, :, :size], rows[n, :, size:].copy()
        # Rounding leaves a block slightly unsymmetric, which would grow from row to row.
        rows[n, :, size:] = solved = np.linalg.solve((own + own.T) / 2, after)
        taken = after[:, :-1].T @ solved
        rows[n + 1, :, : 2 * size] -= taken[:size, :-1]
        rows[n + 2, :, :size] -= taken[size:, size:-1]
        rows[n + 1 : n + 3, :, -1] -= taken[:, -1].reshape(2, size)
    result = np.zeros((count + 2, size))
    for n in reversed(range(count)):
        result[n] = rows[n, :, -1] - rows[n, :, size:-1] @ result[n + 1 : n + 3].ravel()
    return result[:count]
