"""A triangle mesh of the sheet, cut along the crack and dense only where it will bend."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..arrays import Floats, Indices, Mask, Planar
from ..pausing import may_pause
from .cone import Cones
from .crack import Crack
from .outline import Outline, cross, encloses, nearest

# (points, (n, 2) edges to keep) -> (points, (n, 3) triangles): a constrained Delaunay
# triangulation of their convex hull. It may merge points, and add some where edges cross.
Triangulate: TypeAlias = Callable[[Planar, Indices], tuple[Planar, Indices]]

FINEST = 0.0008  # metres between vertices beside the crack
LEVELS = 5  # doublings from there to the flat parts' spacing
CRACK_GROWTH, CONE_GROWTH = 0.45, 0.6  # of the spacing, per distance from each
# Normals differ across the cut even while it is closed. A row of vertices this near on either
# side confines that to less than a pixel.
HEM = 0.00012
CHORD = 0.26  # radians that the cone may bend over an edge; its strain is a 24th of the square

_NEIGHBOURS = np.array([(1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1), (0, 0)])
_SIXTH = np.exp(1j * np.pi / 3)


@dataclass(frozen=True, eq=False)
class Sheet:
    """Vertices on the torn part of the crack are doubled, one for each side."""

    points: Planar
    triangles: Indices  # anticlockwise
    on_left: Mask  # (vertices,)


class Spacing:
    """The distance between vertices that each place needs."""

    def __init__(self, crack: Crack, cones: Cones, scale: float, resolution: float) -> None:
        self.finest, self._resolution = FINEST * scale / resolution, resolution
        self._crack = crack.points[: int(crack.reached[-1]) + 2 : 2]
        # Between frames the tip passes every point of the crack, but only frames are seen.
        frames = np.unique(np.linspace(0, len(cones.tips) - 1, 150).astype(int))
        _, distinct = np.unique((crack.reached[frames] / 3).astype(int), return_index=True)
        frames = np.append(frames[distinct], frames[-1])
        self._tips = cones.tips[frames]
        self._axes = cones.headings[frames] * np.exp(1j * cones.sides[frames].mean(1))
        widths, squeezes = np.diff(cones.sides[frames])[:, 0], -np.diff(cones.turns[frames])[:, 0]
        curvatures = 12 * np.sqrt(squeezes / widths + 0.01) / widths
        self._steps = np.clip(CHORD / curvatures, 0.05, 0.13)
        self._halves = widths / 2 + 0.06

    def __call__(self, points: Planar) -> Floats:
        sizes: Floats = CRACK_GROWTH * nearest(points, self._crack)[1]
        rows = zip(self._tips, self._axes, self._halves, self._steps, strict=True)
        for tip, axis, half, step in rows:
            may_pause()
            offsets = (points - tip) / axis
            outside = np.maximum(abs(offsets.imag) * np.cos(half) - offsets.real * np.sin(half), 0)
            sizes = np.minimum(sizes, step * abs(offsets) + CONE_GROWTH * outside)
        return np.clip(sizes / self._resolution, self.finest, self.finest * 2**LEVELS)


def build_sheet(
    outline: Outline, crack: Crack, spacing: Spacing, triangulate: Triangulate
) -> Sheet:
    torn = crack.points[: int(np.ceil(crack.reached[-1])) + 1]
    hem = 1j * crack.headings[1 : len(torn) - 1] * spacing.finest * HEM / FINEST
    hems = np.concatenate([torn[1:-1] - hem, torn[1:-1] + hem])
    borders, segments = _borders(outline, torn, spacing)
    hems = hems[outline.contains(hems)]

    lattice = _lattice(outline, spacing)
    clear = nearest(lattice, np.concatenate([borders, torn]))[1] > 0.7 * spacing(lattice)
    cut = len(borders) + np.column_stack([np.arange(len(torn) - 1), np.arange(1, len(torn))])
    points, triangles = triangulate(
        np.concatenate([borders, torn, hems, lattice[clear & outline.contains(lattice)]]),
        np.concatenate([segments, cut]),
    )

    a, b, c = points[triangles].T
    areas, longest = cross(b - a, c - a), np.max(abs(np.array([b - a, c - b, a - c])), axis=0)
    # Rounding leaves needles between a straight border and the hull.
    real = outline.contains((a + b + c) / 3) & (abs(areas) > 1e-3 * spacing.finest * longest)
    triangles = np.where(areas[:, None] > 0, triangles, triangles[:, ::-1])[real]
    return _cut(points, triangles, crack, outline.scale)


def _borders(outline: Outline, torn: Planar, spacing: Spacing) -> tuple[Planar, Indices]:
    """The outline and its seams, split where the crack crosses them and as finely as needed."""
    segments = outline.points[np.concatenate([outline.edges, outline.seams])]
    for end in torn[[0, -1]]:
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


def _cut(points: Planar, triangles: Indices, crack: Crack, scale: float) -> Sheet:
    """Give the left side its own copy of each vertex that the crack passes."""
    first, last = crack.headings[[0, -1]] * scale
    start, end = crack.points[0] - first, crack.points[-1] + last
    far = -4j * (end - start)
    loop = np.concatenate([[start], crack.points, [end, end + far, start + far, start]])
    left = encloses(np.column_stack([loop[:-1], loop[1:]]), points[triangles].mean(1))

    on_left, on_right = np.zeros((2, len(points)), bool)
    on_left[triangles[left]] = on_right[triangles[~left]] = True
    shared = np.flatnonzero(on_left & on_right)
    index, distance = nearest(points[shared], crack.points)
    passed = crack.is_through | (index < crack.reached[-1])
    doubled = shared[passed & (distance < 2 * abs(np.diff(crack.points)).max())]

    copies = np.arange(len(points))
    copies[doubled] = len(points) + np.arange(len(doubled))
    on_left[doubled] = False
    used, renumbered = np.unique(
        np.where(left[:, None], copies[triangles], triangles), return_inverse=True
    )
    return Sheet(
        np.concatenate([points, points[doubled]])[used],
        renumbered.reshape(-1, 3),
        np.concatenate([on_left, np.ones(len(doubled), bool)])[used],
    )
