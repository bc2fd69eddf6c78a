"""A single surface made into paper with a back, and torn edges that slant and fray.

The surface becomes the back, and the front lies over it. From a torn edge a lip reaches into the
gap, as wide as its rim and no wider than the gap: so a crack that is closed cannot be seen.
"""

from dataclasses import replace

import numpy as np

from .. import vector
from ..arrays import Floats, Indices, Vectors
from ..pausing import may_pause
from .fibres import FRINGE, LIP_END, SOLID_SPOT, TILE
from .flat_sheet import Surface
from .outline import nearest
from .pieces import BACK, EDGE, FRONT, SheetAnimation

FRAYED_PRINT = 0.0004  # metres of the front that lose their print
STEADYING = 0.003  # metres of edge to each side, which give a lip its direction
FIBRE_GAP, FIBRE_LENGTH, FIBRE_WIDTH = 0.004, 0.0022, 0.00005  # metres, of those that stand out
_TORN, _CLOSED = 0.99, 0.01  # of `rim`; of a lip's width, which is left so that it has an area


def thicken(
    thin: SheetAnimation, thickness: float, scale: float, slots: tuple[int, int], seed: int
) -> SheetAnimation:
    """`slots` are the materials' of the back and of the torn edges."""
    count, border = len(thin.rim), _Border(thin, scale)
    random, lips = np.random.default_rng([seed, 6]), border.lips
    loose = _LooseFibres(border, scale, random)
    positions = np.array(
        [_shape(points, thin, border, loose, thickness) for points in thin.positions], np.float32
    )

    # Where an edge is not torn, its lip and its fringe are the back itself.
    front, back = np.arange(count), count + np.arange(count)
    lip, fringe = back.copy(), back.copy()
    for n, row in enumerate((lip, fringe)):
        row[lips] = 2 * count + n * len(lips) + np.arange(len(lips))
    is_torn = np.isin(border.edges, lips).any(1)
    bands = [
        border.band(front, lip, 0.0, LIP_END),
        border.band(lip, back, LIP_END, 0.0),
        border.band(lip, fringe, LIP_END, 1.0),
    ]
    sides, side_uvs = (np.concatenate(each) for each in zip(*bands, strict=True))
    side_slots = np.tile(np.where(is_torn, slots[1], slots[0]), 2 * len(bands))
    is_real = (sides != np.roll(sides, 1, 1)).all(1)
    strands = loose.triangles + 2 * count + 2 * len(lips)

    edge_uvs = np.concatenate(
        [side_uvs[is_real], np.broadcast_to(SOLID_SPOT, (len(strands), 3, 2))]
    )
    sources = np.concatenate([front, front, lips, lips, lips[loose.roots].repeat(4)])
    rim = thin.rim[sources]
    if len(lips):  # it goes below 0, so that it is right between vertices that are far apart
        rim[:count] = 1 - nearest(thin.flat, thin.flat[lips])[1] / (2 * FRAYED_PRINT * scale)
    parts = len(thin.triangles), len(strands)
    return replace(
        thin.of_vertices(sources),
        positions=positions,
        triangles=np.concatenate(
            [thin.triangles, thin.triangles[:, ::-1] + count, sides[is_real], strands]
        ),
        surface=Surface(
            np.concatenate(
                [
                    thin.surface.slots,
                    np.full(parts[0], slots[0]),
                    side_slots[is_real],
                    np.full(parts[1], slots[1]),
                ]
            ),
            {
                name: np.concatenate([uv, uv[:, ::-1], edge_uvs])
                for name, uv in thin.surface.uvs.items()
            },
        ),
        rim=rim,
        layer=np.repeat([FRONT, BACK, EDGE], [count, count, len(sources) - 2 * count]),
        creases=np.concatenate([border.edges, border.edges + count, lip[border.edges]]),
    )


class _Border:
    """`lips` are the vertices with a torn edge on both sides. Most else is for each of them."""

    def __init__(self, thin: SheetAnimation, scale: float) -> None:
        count, flat = len(thin.rim), thin.flat
        sides = (
            np.stack([thin.triangles, np.roll(thin.triangles, -1, 1)], -1)
            .reshape(-1, 2)
            .astype(np.int64)
        )
        self.edges = sides[~np.isin(sides @ (count, 1), sides @ (1, count))]
        torn = self.edges[(thin.rim[self.edges] > _TORN).all(1)]
        self.lips = np.intersect1d(torn[:, 0], torn[:, 1])
        self.lengths = abs(np.diff(flat[self.edges])[:, 0])
        self.along = self._along(count) / (TILE * scale)
        self.torn_length = float(abs(np.diff(flat[torn])).sum())
        self._tile, self.fringe = TILE * scale, FRINGE * scale

        following, preceding = np.arange(count), np.arange(count)
        following[torn[:, 0]], preceding[torn[:, 1]] = torn[:, 1], torn[:, 0]
        spacing = self.torn_length / max(len(torn), 1) or scale
        self.ahead, self.behind = [following[self.lips]], [preceding[self.lips]]
        for _ in range(round(STEADYING * scale / spacing)):
            self.ahead.append(following[self.ahead[-1]])
            self.behind.append(preceding[self.behind[-1]])

        # Just outside of a lip is just inside of the one that it was torn from.
        out = 2 * spacing * -1j * np.exp(1j * np.angle(self.tangents(flat)))
        self.twins = (
            nearest(flat[self.lips] + out, flat[self.lips] - out)[0]
            if len(self.lips)
            else self.lips
        )
        self.widths, self.apart = (
            thin.rim_width[self.lips],
            abs(flat[self.lips] - flat[self.lips[self.twins]]),
        )
        if len(ends := np.setdiff1d(torn, self.lips)) and len(self.lips):  # or it would stick out
            self.widths = np.minimum(self.widths, 1.5 * nearest(flat[self.lips], flat[ends])[1])
        self.widths = np.maximum(self.widths, _CLOSED * self.fringe)
        self.opened = np.full(len(self.lips), _CLOSED)

    def tangents(self, points: Floats) -> Floats:
        return np.asarray(
            points[np.array(self.ahead)].sum(0) - points[np.array(self.behind)].sum(0)
        )

    def open(self, points: Vectors) -> Floats:
        """The share of each lip that shows. Frames come in order, and a lip never goes back."""
        gaps = vector.length(points[self.lips] - points[self.lips[self.twins]]) - self.apart
        shares = gaps / (self.widths + self.widths[self.twins] + self.fringe)
        self.opened = np.clip(shares, self.opened, 1)
        return np.asarray(self.opened)

    def band(
        self, inner: Indices, outer: Indices, low: float, high: float
    ) -> tuple[Indices, Floats]:
        """Two triangles on each edge, between two rows of vertices, and their UVs."""
        start, end = self.edges.T
        u = self.along[start] % 1, self.along[start] % 1 + self.lengths / self._tile
        corners = np.array([inner[end], inner[start], outer[start], outer[end]]).T
        uvs = np.stack(
            np.broadcast_arrays(np.array([u[1], u[0], u[0], u[1]]).T, [low, low, high, high]), -1
        )
        halves = [0, 1, 2], [0, 2, 3]
        return np.concatenate([corners[:, h] for h in halves]), np.concatenate(
            [uvs[:, h] for h in halves]
        )

    def _along(self, count: int) -> Floats:
        """For each vertex, the distance round its loop."""
        onward = dict(
            zip(
                self.edges[:, 0].tolist(),
                zip(self.edges[:, 1].tolist(), self.lengths.tolist(), strict=True),
                strict=True,
            )
        )
        along, gone = np.zeros(count), 0.0
        while onward:
            vertex = next(iter(onward))
            while vertex in onward:
                along[vertex] = gone
                vertex, length = onward.pop(vertex)
                gone += length
        return along


class _LooseFibres:
    """Each is a bent sliver of four vertices, which rises out of the paper's plane."""

    def __init__(self, border: _Border, scale: float, random: np.random.Generator) -> None:
        count = round(border.torn_length / (FIBRE_GAP * scale)) * bool(len(border.lips))
        self.roots = random.integers(max(len(border.lips), 1), size=count)
        lengths = FIBRE_LENGTH * scale * random.uniform(0.35, 1, (count, 1)) ** 1.5
        # As (along the edge, out from it, up).
        first = vector.unit(random.uniform((-1, 0.4, 0), (1, 1, 0.7), (count, 3)))
        second = vector.unit(first + random.uniform((-0.7, -0.3, 0), (0.7, 0.3, 0.6), (count, 3)))
        side = (
            FIBRE_WIDTH
            * scale
            / 2
            * vector.unit(vector.cross(first, random.normal((0, 0, 1), 0.5, (count, 3))))
        )
        middle = 0.5 * lengths * first
        self.offsets = np.stack(
            [
                -0.3 * middle * (1, 1, 0),
                middle - side,
                middle + side,
                middle + 0.5 * lengths * second,
            ],
            1,
        )
        self.triangles = (4 * np.arange(count)[:, None, None] + [(0, 1, 2), (2, 1, 3)]).reshape(
            -1, 3
        )


def _shape(
    points: Vectors, thin: SheetAnimation, border: _Border, loose: _LooseFibres, thickness: float
) -> Vectors:
    may_pause()
    points, lips = points.astype(float), border.lips
    normals = _normals(points, thin.triangles)
    up, shown = normals[lips], border.open(points)[:, None]
    out = vector.unit(vector.cross(border.tangents(points), up))
    widths, others = border.widths[:, None], border.widths[border.twins, None]
    # The wider lip is the lower layer of the two.
    low = thickness * (0.1 + 0.6 * others / (widths + others))
    lip = points[lips] + widths * shown * out + low * up
    axes = np.stack([vector.cross(up, out), out, up], 1) * shown[..., None]
    fibres = lip[loose.roots, None] + loose.offsets @ axes[loose.roots]
    rows = points + thickness * normals, points, lip, lip + border.fringe * shown * out
    return np.concatenate([*rows, fibres.reshape(-1, 3)], dtype=np.float32)


def _normals(points: Vectors, triangles: Indices) -> Vectors:
    a, b, c = points[triangles.T]
    areas, corners = vector.cross(b - a, c - a).repeat(3, 0), triangles.ravel()
    return vector.unit(
        np.column_stack([np.bincount(corners, part, len(points)) for part in areas.T])
    )
