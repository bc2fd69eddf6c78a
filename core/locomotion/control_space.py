"""The control space (Truong et al., section III): which samples surround a velocity.

The Delaunay weights of x minimise Σ w|p|² with Σ wp = x, Σ w = 1 and w ≥ 0. So only the cells
that are asked about are ever found, each by a few pivots of that linear programme.
"""

from dataclasses import dataclass

import numpy as np

from .. import vector
from ..arrays import Floats, Indices, Mask

_SLACK = 1e-9
_RECENT = 12  # cells that are tried before a search, which costs more than all of them
_BATCH = 512  # queries tested against one cell at a time


@dataclass(frozen=True, eq=False)
class _Cell:
    """A Delaunay simplex, or a face of the hull for the queries that lie beyond it."""

    corners: Indices
    solver: Floats  # takes an offset from the first corner to the other corners' weights
    offsets: Floats  # of every sample from the first corner

    def solve(self, queries: Floats) -> tuple[Floats, Mask]:
        """Weights for queries about the first corner, and whether this is their cell."""
        others = queries @ self.solver
        weights = np.concatenate([1 - np.add.reduce(others, 1)[:, None], others], 1)
        beyond = queries - others @ self.offsets[self.corners[1:]]
        holds = np.concatenate([-weights, beyond @ self.offsets.T], 1).max(1) < _SLACK
        return weights, holds


class ControlSpace:
    """Works in as many dimensions as the points span."""

    def __init__(self, points: Floats) -> None:
        self._centre = points.mean(0)
        _, spreads, axes = np.linalg.svd(points - self._centre, full_matrices=False)
        self._size = max(float(spreads[0]), 1e-9)
        self._axes = axes[spreads > 1e-6 * self._size].T / self._size
        self._points = (points - self._centre) @ self._axes
        # Mirrored samples lie on common spheres; a trace of noise makes the choice among them firm.
        jitter = 1e-10 * np.random.default_rng(0).random(len(points))
        self._lifts = vector.dot(self._points, self._points) + jitter
        self._recent: list[_Cell] = []  # the last used first

    def weights(self, queries: Floats) -> Floats:
        """(queries, 3) -> (queries, points). Outside the hull, those of its nearest point."""
        queries = (queries - self._centre) @ self._axes
        found = np.zeros((len(queries), len(self._points)))
        if len(queries) == 1 and self._recent:  # a controller seldom leaves its cell
            cell = self._recent[0]
            weights, holds = cell.solve(queries - self._points[cell.corners[0]])
            if holds[0]:
                found[:, cell.corners] = np.maximum(weights, 0)
                return found
        for start in range(0, len(queries), _BATCH):
            pending = np.arange(start, min(start + _BATCH, len(queries)))
            untried = self._recent.copy()
            while len(pending):
                is_fresh = not untried
                cell = self._cell_of(queries[pending[0]]) if is_fresh else untried.pop(0)
                weights, holds = cell.solve(queries[pending] - self._points[cell.corners[0]])
                holds[0] |= is_fresh  # rounding must not make the search go round
                if holds.any():
                    found[pending[holds, None], cell.corners] = np.maximum(weights[holds], 0)
                    pending = pending[~holds]
                    others = (other for other in self._recent if other is not cell)
                    self._recent = [cell, *others][:_RECENT]
        normalised: Floats = found / found.sum(1, keepdims=True)
        return normalised

    def _cell_of(self, query: Floats) -> _Cell:
        corners, weights = self._nearest(query)
        outside = vector.length(weights @ self._points[corners] - query) > 1e-7
        corners, weights = self._lowest(corners, weights)
        corners = np.sort(corners[weights > _SLACK] if outside else corners)
        offsets = self._points - self._points[corners[0]]
        return _Cell(corners, np.linalg.pinv(offsets[corners[1:]]), offsets)

    def _nearest(self, query: Floats) -> tuple[Indices, Floats]:
        """Wolfe's method: samples and weights for the point of the hull nearest to a query."""
        offsets = self._points - query
        corners, weights = np.array([vector.length(offsets).argmin()]), np.ones(1)
        for _ in range(20 * len(offsets)):
            nearest = weights @ offsets[corners]
            best = (offsets @ nearest).argmin()
            if nearest @ (nearest - offsets[best]) < 1e-15 or best in corners:
                break
            corners, weights = np.append(corners, best), np.append(weights, 0)
            while True:
                first, edges = offsets[corners[0]], offsets[corners[1:]] - offsets[corners[0]]
                others = -first @ np.linalg.pinv(edges)
                free = np.append(1 - others.sum(), others)
                if free.min() >= 0:
                    break
                limits = np.where(free < 0, weights / np.maximum(weights - free, 1e-300), np.inf)
                kept = np.arange(len(corners)) != limits.argmin()
                corners, weights = corners[kept], (weights + limits.min() * (free - weights))[kept]
            weights = free
        return corners, weights

    def _lowest(self, corners: Indices, weights: Floats) -> tuple[Indices, Floats]:
        """The simplex method, from any weights for a point of the hull to its Delaunay ones."""
        rows = np.column_stack([self._points, np.ones(len(self._points))])
        while len(corners) < rows.shape[1]:
            beyond = rows - rows @ np.linalg.pinv(rows[corners]) @ rows[corners]
            corners = np.append(corners, vector.length(beyond).argmax())
            weights = np.append(weights, 0)
        for pivot in range(50 * len(rows)):
            coordinates = rows @ np.linalg.inv(rows[corners])
            gains: Floats = self._lifts - coordinates @ self._lifts[corners]
            gains[corners] = 0
            if gains.min() > -1e-13:
                break
            # Taking the first that gains, as Bland does, is slower but cannot cycle.
            entering = gains.argmin() if pivot < 20 else (gains < -1e-13).argmax()
            step = coordinates[entering]
            limits = np.where(step > 1e-9, weights / np.maximum(step, 1e-9), np.inf)
            leaving = np.lexsort((corners, limits.round(13)))[0]
            weights = np.maximum(weights - limits[leaving] * step, 0)
            corners[leaving], weights[leaving] = entering, limits[leaving]
        return corners, weights
