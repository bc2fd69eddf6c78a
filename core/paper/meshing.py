"""A triangle mesh of the sheet, cut along its cracks and dense only where it will bend."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..arrays import Floats, Indices, Mask, Planar
from .crack import Crack, evenly
from .outline import Outline, around, cross, encloses, nearest

# (points, (n, 2) edges to keep) -> (points, (n, 3) triangles): a constrained Delaunay
# triangulation of their convex hull. It may merge points, and add some where edges cross.
Triangulate: TypeAlias = Callable[[Planar, Indices], tuple[Planar, Indices]]

LEVELS = 5  # doublings from the finest spacing to the flat parts' spacing
GROWTH = 0.6  # of the spacing, per distance from where the sheet bends
# Normals differ across a bent cut even while it is closed. A row of vertices this near on either
# side confines that to less than a pixel.
HEM = 0.08  # of the finest spacing

_NEIGHBOURS = np.array([(1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1), (0, 0)])
_SIXTH = np.exp(1j * np.pi / 3)


@dataclass(frozen=True, eq=False)
class Sheet:
    """Each piece has its own copy of the vertices on the torn part of a crack."""

    points: Planar
    triangles: Indices  # anticlockwise
    piece: Indices  # (vertices,)

    @property
    def on_left(self) -> Mask:
        """Of a sheet that is torn in two."""
        return np.asarray(self.piece == 1)


class Spacing:
    """The distance between vertices that each place needs. `needed` is for a resolution of 1."""

    def __init__(
        self, finest: float, resolution: float, needed: Callable[[Planar], Floats]
    ) -> None:
        self.finest, self._resolution, self._needed = finest / resolution, resolution, needed

    @classmethod
    def even_within(cls, loops: Sequence[Planar], size: float, resolution: float) -> "Spacing":
        border = np.concatenate([evenly(np.append(loop, loop[0]), size) for loop in loops])

        def needed(points: Planar) -> Floats:
            inside = np.any([encloses(around(loop), points) for loop in loops], axis=0)
            return np.asarray(size + GROWTH * nearest(points, border)[1] * ~inside)

        return cls(size, resolution, needed)

    def __call__(self, points: Planar) -> Floats:
        sizes: Floats = self._needed(points) / self._resolution
        return sizes.clip(self.finest, self.finest * 2**LEVELS)


def build_sheet(
    outline: Outline,
    cracks: Sequence[Crack],
    loops: Sequence[Planar],
    spacing: Spacing,
    triangulate: Triangulate,
    has_hems: bool = False,
) -> Sheet:
    """`loops` are round the pieces from 1 on. All other paper is piece 0."""
    torn = np.concatenate([crack.torn for crack in cracks])
    ends = np.cumsum([len(crack.torn) for crack in cracks]) - 1
    borders, segments = _borders(outline, torn[np.r_[0, ends, ends[:-1] + 1]], spacing)
    rows = [
        crack.torn[1:-1] + side * HEM * spacing.finest * crack.headings[1 : len(crack.torn) - 1]
        for crack in cracks
        for side in (-1j, 1j) * has_hems
    ]
    lattice = _lattice(outline, spacing)
    clear = nearest(lattice, np.concatenate([borders, torn]))[1] > 0.7 * spacing(lattice)
    inner = np.concatenate([*rows, lattice[clear]])
    starts = len(borders) + np.setdiff1d(np.arange(len(torn)), ends)
    points, triangles = triangulate(
        np.concatenate([borders, torn, inner[outline.contains(inner)]]),
        np.concatenate([segments, np.column_stack([starts, starts + 1])]),
    )

    a, b, c = points[triangles].T
    areas, longest = cross(b - a, c - a), np.max(abs(np.array([b - a, c - b, a - c])), axis=0)
    # Rounding leaves needles between a straight border and the hull.
    real = outline.contains((a + b + c) / 3) & (abs(areas) > 1e-3 * spacing.finest * longest)
    triangles = np.where(areas[:, None] > 0, triangles, triangles[:, ::-1])[real]
    return _cut(points, triangles, cracks, loops)


def _borders(outline: Outline, tips: Planar, spacing: Spacing) -> tuple[Planar, Indices]:
    """The outline and its seams, split where cracks end on them and as finely as needed."""
    segments = outline.points[np.concatenate([outline.edges, outline.seams])]
    for end in tips:
        starts, ends = segments.T
        on = abs(end - starts) + abs(end - ends) - abs(ends - starts) < 1e-9 * spacing.finest
        on &= np.minimum(abs(end - starts), abs(end - ends)) > 1e-3 * spacing.finest
        segments = _split(segments, on, np.full(on.sum(), end))
    while True:
        middles = segments.mean(1)
        long = abs(np.diff(segments)[:, 0]) > 1.2 * spacing(middles)
        if not long.any():
            points, indices = np.unique(segments.ravel(), return_inverse=True)
            return points, indices.reshape(-1, 2)
        segments = _split(segments, long, middles[long])


def _split(segments: Planar, chosen: Mask, at: Planar) -> Planar:
    halves = np.column_stack([segments[chosen, 0], at]), np.column_stack([at, segments[chosen, 1]])
    return np.concatenate([segments[~chosen], *halves])


def _lattice(outline: Outline, spacing: Spacing) -> Planar:
    """Triangular grids, each inside the next coarser one, so that no two points come close."""
    step = 2**LEVELS
    centre = outline.points.mean()
    count = int(1.2 * abs(outline.points - centre).max() / (spacing.finest * step)) + 2
    cells = np.mgrid[-count : count + 1, -count : count + 1].reshape(2, -1).T * step
    kept = []
    while True:
        points = centre + (cells[:, 0] + cells[:, 1] * _SIXTH) * spacing.finest
        kept.append(points)
        if step == 1:
            return np.array(np.unique(np.concatenate(kept)))
        near = abs(points - centre) < abs(outline.points - centre).max() + step * spacing.finest
        coarse = near & (spacing(points) < 0.75 * step * spacing.finest)
        step //= 2
        cells = np.unique((cells[coarse, None] + _NEIGHBOURS * step).reshape(-1, 2), axis=0)


def _cut(
    points: Planar, triangles: Indices, cracks: Sequence[Crack], loops: Sequence[Planar]
) -> Sheet:
    pieces, middles = np.zeros(len(triangles), int), points[triangles].mean(1)
    for number, loop in enumerate(loops, 1):
        pieces[encloses(around(loop), middles)] = number
    is_passed = np.zeros(len(points), bool)
    for crack in cracks:
        index, distance = nearest(points, crack.points)
        is_near = distance < 2 * abs(np.diff(crack.points)).max()
        is_passed |= is_near & (crack.is_through | (index < crack.reached[-1]))

    copies = triangles + len(points) * pieces[:, None] * is_passed[triangles]
    used, renumbered = np.unique(copies.ravel(), return_inverse=True)
    piece = np.zeros(len(used), int)
    np.maximum.at(piece, renumbered, pieces.repeat(3))
    return Sheet(points[used % len(points)], renumbered.reshape(-1, 3), piece)
