"""What a walker cannot go through, and how much room that leaves on the floor."""

from dataclasses import dataclass

import numpy as np

from .. import quat, vector
from ..arrays import Floats, Indices, Mask, Planar, Vectors
from ..contact.build import Build
from ..contact.capsules import Capsules
from ..pausing import may_pause
from .trajectory import Ground

# Metres, for a human.
CELL, SLICE = 0.04, 0.2  # between an obstacle's points: along the floor, and upwards
STEPPED_OVER, KNEE, CLIFF = 0.08, 0.5, 0.45  # heights over the floor
RADIUS, NARROWEST, HEIGHT = 0.29, 0.26, 1.75
LEDGE_ROOM = 0.24  # from the middle of the body
MOST_ROOM = 0.5  # beyond the body; more is not told apart
FLOOR_CELLS, MOST_CELLS = 4, 350  # between two heights of the floor; along a plan's side
_BATCH = 2_000_000  # points
ANIMAL_FLESH, OVERHANG = 0.15, 0.2  # of a leg round its joints; of half its length


@dataclass(frozen=True)
class Girth:
    """The upright cylinder that a walking body needs."""

    radius: float
    height: float
    scale: float
    half_length: float = 0.0  # of an animal, to its nose or its tail

    @property
    def room(self) -> float:
        """The radius that it needs among other walkers, who may come from any side."""
        return max(self.radius, self.half_length)

    @classmethod
    def usual(cls, scale: float) -> "Girth":
        return cls(RADIUS * scale, HEIGHT * scale, scale)

    @classmethod
    def of(cls, build: Build) -> "Girth":
        """As it stands in the first frame of its motion, over the origin. Props do not count."""
        if (anatomy := build.anatomy).is_animal:  # whose ends swing out a little in a bend
            joints = anatomy.skeleton.body_subtree(anatomy.hips)
            half_length, half_width, top = abs(build.seen.positions[0, joints]).max(0)
            flesh = ANIMAL_FLESH * anatomy.size
            radius = half_width + flesh + OVERHANG * half_length
            return cls(radius, top + flesh, anatomy.scale, half_length + flesh)
        if len(build.anatomy.arms) != 2:
            return cls.usual(build.anatomy.scale)
        capsules, pose = Capsules.of(build), build.seen
        turns, heads = (each[0, capsules.joints, None] for each in (pose.rotations, pose.positions))
        points, paddings = heads + quat.rotate(turns, capsules.hulls), capsules.paddings[:, None]
        widths = abs(points[..., 1]) + paddings
        hands = capsules.ends_of("hand")
        widths[hands] = np.minimum(widths[hands], np.delete(widths, hands, 0).max())
        radius = max(widths.max(), NARROWEST * capsules.scale)
        return cls(float(radius), float((points[..., 2] + paddings).max()), build.anatomy.scale)


@dataclass(frozen=True, eq=False)
class Obstacles:
    """Points on their edges and round their walls, in order of X. That fences their insides off."""

    points: Vectors
    owners: Indices
    on_ground: Mask  # of the ground itself, whose steps are no obstacles

    @classmethod
    def of(
        cls, triangles: Vectors, owners: Indices, on_ground: Mask, within: Vectors, scale: float
    ) -> "Obstacles":
        """From (triangles, 3, 3). Only what is `within` two corners of a box counts."""
        kept = ((triangles.max(1) > within[0]) & (triangles.min(1) < within[1])).all(1)
        normals = vector.unit(vector.cross(*np.diff(triangles, axis=1).swapaxes(0, 1)))
        kept &= ~on_ground | (abs(normals[:, 2]) < 0.5)
        faces = np.flatnonzero(kept)
        edges = np.stack([triangles[faces], np.roll(triangles[faces], 1, 1)], 2)
        cuts, sliced = _slices(edges, within[:, 2], SLICE * scale)
        segments = np.concatenate([edges.reshape(-1, 2, 3), cuts])
        sources = faces[np.r_[np.arange(len(faces)).repeat(3), sliced]]
        points, rows = _points_on(segments, within, scale)
        order = points[:, 0].argsort()
        return cls(points[order], owners[sources[rows[order]]], on_ground[sources[rows[order]]])

    def within(self, low: complex, high: complex) -> Indices:
        start, stop = np.searchsorted(self.points[:, 0], (low.real, high.real))
        y = self.points[start:stop, 1]
        return np.asarray(start + np.flatnonzero((y > low.imag) & (y < high.imag)))


def _counting(counts: Indices) -> tuple[Indices, Indices]:
    """Each row's number so many times, and a count from 0 beside it."""
    rows = np.arange(len(counts)).repeat(counts)
    return rows, np.arange(len(rows)) - (counts.cumsum() - counts)[rows]


def _slices(edges: Vectors, within: Floats, step: float) -> tuple[Vectors, Indices]:
    """Where level planes cut the (faces, 3, 2, 3), as segments; and the face of each."""
    heights = edges[:, :, 0, 2]
    lowest, highest = (
        np.ceil(np.clip(z, *within) / step) for z in (heights.min(1), heights.max(1))
    )
    faces, numbers = _counting((highest - lowest).astype(int))
    levels = (lowest[faces] + numbers) * step
    starts, ends = edges[faces].transpose(2, 0, 1, 3)
    crosses = (starts[..., 2] > levels[:, None]) != (ends[..., 2] > levels[:, None])
    crosses &= (is_cut := crosses.sum(1) == 2)[:, None]
    starts, ends, levels = starts[crosses], ends[crosses], levels[is_cut].repeat(2)
    shares = (levels - starts[:, 2]) / (ends[:, 2] - starts[:, 2])
    return (starts + (ends - starts) * shares[:, None]).reshape(-1, 2, 3), faces[is_cut]


def _points_on(segments: Vectors, within: Vectors, scale: float) -> tuple[Vectors, Indices]:
    """No more than one to a small box; and the segment of each."""
    starts, ways = segments[:, 0], segments[:, 1] - segments[:, 0]
    shares = (within[:, None] - starts) / np.where(abs(ways) < vector.TINY, vector.TINY, ways)
    first, last = shares.min(0).max(1).clip(0, 1), shares.max(0).min(1).clip(0, 1)
    boxes = np.array([CELL / 2, CELL / 2, STEPPED_OVER / 2]) * scale
    counts = np.ceil(vector.length(ways / boxes) * (last - first) / 2).astype(int) + 1
    counts = np.where(last > first, counts, 0)
    found = []
    for batch in np.array_split(np.arange(len(counts)), counts.sum() // _BATCH + 1):
        may_pause()
        rows, numbers = _counting(counts[batch])
        rows = batch[rows]
        along = first[rows] + (last - first)[rows] * numbers / np.maximum(counts[rows] - 1, 1)
        points = starts[rows] + ways[rows] * along[:, None]
        cells = ((points - within[0]) / boxes).astype(np.int64) @ (1 << 42, 1 << 20, 1)
        _, kept = np.unique(cells, return_index=True)
        found.append((points[kept], rows[kept]))
    points, rows = map(np.concatenate, zip(*found, strict=True))
    return points, rows


class FloorPlan:
    """The surroundings of a stretch of route, at its own level: a grid of room to spare."""

    def __init__(
        self,
        obstacles: Obstacles,
        route: Vectors,
        margin: float,
        girth: Girth,
        ground: Ground | None = None,
        with_cliffs: bool = False,
    ) -> None:
        """It reaches a `margin` beyond the route."""
        self._reach = reach = girth.radius + MOST_ROOM * girth.scale
        low, high = route.min(0) - margin - reach, route.max(0) + margin + reach
        self.cell = cell = max(CELL * girth.scale, float((high - low)[:2].max()) / MOST_CELLS)
        self.origin = complex(*low[:2])
        self.shape = columns, rows = tuple(np.ceil((high - low)[:2] / cell).astype(int) + 2)
        near = obstacles.within(self.origin, complex(*high[:2]))
        self.room, self.inset = np.full(self.shape, reach), int(reach / cell)
        self._points, self._owners = obstacles.points[near], obstacles.owners[near]
        if not len(near):
            return

        x, y = (np.arange(0, count + FLOOR_CELLS, FLOOR_CELLS) for count in self.shape)
        floor = _floor(self.origin + cell * (x[:, None] + 1j * y), route, ground)
        cells = self.cells(vector.to_planar(self._points))
        over = self._points[:, 2] - floor[tuple((cells + FLOOR_CELLS // 2) // FLOOR_CELLS)]
        lowest = np.where(obstacles.on_ground[near], KNEE, STEPPED_OVER) * girth.scale
        in_way = (over > lowest) & (over < girth.height)
        self._points, self._owners = self._points[in_way], self._owners[in_way]
        blocked = np.zeros(self.shape, bool)
        blocked[tuple(cells[:, in_way])] = True
        if ground and with_cliffs:
            drops = [abs(np.diff(floor, axis=n, append=floor.take([-1], n))) for n in (0, 1)]
            cliffs = np.maximum(*drops) > max(CLIFF * girth.scale, FLOOR_CELLS * cell)
            blocked |= cliffs.repeat(FLOOR_CELLS, 0).repeat(FLOOR_CELLS, 1)[:columns, :rows]
        if blocked.any():
            self.room = np.minimum(_distances(blocked, self.inset + 1) * cell, reach)

    def cells(self, spots: Planar) -> Indices:
        """(2, ...): the nearest."""
        own = (spots - self.origin) / self.cell
        return np.asarray(np.round([own.real, own.imag]), int)

    def room_at(self, spots: Planar) -> Floats:
        """How far the nearest obstacle is, up to a limit."""
        own = (spots - self.origin) / self.cell
        x, y = (
            part.clip(0, n - 1.001)
            for part, n in zip((own.real, own.imag), self.shape, strict=True)
        )
        (u, i), (v, j) = np.modf(x), np.modf(y)
        i, j, room = i.astype(int), j.astype(int), self.room
        below, above = (room[i, n] * (1 - u) + room[i + 1, n] * u for n in (j, j + 1))
        return np.asarray(below * (1 - v) + above * v)

    def away(self, spots: Planar) -> Planar:
        """Towards more room. It is short midway between two obstacles."""
        x, y = (
            self.room_at(spots + n) - self.room_at(spots - n) for n in (self.cell, 1j * self.cell)
        )
        return np.asarray((x + 1j * y) / (2 * self.cell))

    def owner_near(self, spot: complex) -> int:
        gaps = abs(vector.to_planar(self._points) - spot)
        return int(self._owners[gaps.argmin()]) if len(gaps) else 0


def is_even_beside(ground: Ground, points: Vectors, lanes: Planar, scale: float) -> Mask:
    """Of (points, lanes) side by side: where no ledge is beneath a body."""
    across = np.exp(1j * np.angle(lanes[:, -1:] - lanes[:, :1])) * LEDGE_ROOM * scale
    right, middle, left = (
        ground(vector.from_planar(lanes + n * across, points[:, 2:])) for n in (-1, 0, 1)
    )
    return np.asarray(abs(right + left - 2 * middle) < CLIFF * scale / 2)


def _floor(spots: Planar, route: Vectors, ground: Ground | None) -> Floats:
    """Of several levels, the one that the nearest part of the route is on."""
    floor = np.full(spots.shape, route[0, 2])
    if np.ptp(route[:, 2]):
        some = route[:: len(route) // 100 + 1]
        floor = some[abs(spots[..., None] - vector.to_planar(some)).argmin(-1), 2]
    return ground(vector.from_planar(spots, floor)) if ground else floor


def _distances(blocked: Mask, reach: int) -> Floats:
    """To the nearest blocked cell, as far as that is within `reach` cells."""
    squares = np.where(blocked, 0, reach**2).astype(np.float32)
    for _ in range(2):
        least = squares.copy()
        for n in range(1, min(reach, len(squares))):
            np.minimum(least[n:], squares[:-n] + n * n, out=least[n:])
            np.minimum(least[:-n], squares[n:] + n * n, out=least[:-n])
        squares = least.T.copy()
    return np.asarray(np.sqrt(squares), float)
