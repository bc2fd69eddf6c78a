"""Tearing a piece again. The new sheet plays the earlier tear too, so the shot stays one mesh."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...core.arrays import Floats, Indices, Planar
from ...core.paper.outline import nearest
from .. import series, vector
from ..arrays import Vectors
from .flat_sheet import FindNearest, FlatSheet, Surface, part_of
from .meshing import Triangulate
from .result import Tear

LEFT, RIGHT, EARLIER = range(3)  # values of the `piece` attribute
FRONT, BACK, EDGE, BEHIND = range(4)  # and of `layer`
_OF_VERTICES = "rim", "torn_at", "piece", "rim_width", "flat", "layer"
_BACKING_GAP = 0.0003  # metres on A4; with less, the two would flicker from afar
_PRESSING = 6  # frames in which the hands press a curled piece flat
_RIM_ROOM, _ROOM = 5e-5, 6e-4  # metres on A4, that an old vertex keeps from the new ones


@dataclass(frozen=True, eq=False)
class SheetAnimation:
    """All that the mesh holds."""

    positions: Vectors  # (frames, vertices, 3), metres
    triangles: Indices
    surface: Surface
    rim: Floats  # (vertices,), as are the rest
    torn_at: Floats  # scene frames
    piece: Indices
    rim_width: Floats  # metres
    flat: Planar  # where each lay before any tear
    layer: Indices
    first: int  # the scene frame of the first positions
    creases: Indices = field(default_factory=lambda: np.zeros((0, 2), int))  # edges that are sharp

    def of_vertices(self, chosen: Indices) -> "SheetAnimation":
        """Its positions and triangles are left to the caller."""
        return replace(self, **{name: getattr(self, name)[chosen] for name in _OF_VERTICES})

    def single(self) -> "SheetAnimation":
        """The surface that a thick sheet was made from, whose front comes first."""
        if not (back := np.flatnonzero(self.layer == BACK)).size:
            return self
        is_front = (self.layer[self.triangles] == FRONT).all(1)
        return replace(
            self.of_vertices(back),
            positions=self.positions[:, back],
            triangles=self.triangles[is_front],
            surface=part_of(self.surface, is_front),
            layer=np.full(len(back), FRONT),
        )

    def joined(self, other: "SheetAnimation") -> "SheetAnimation":
        """In one mesh. Both have the same frames."""
        uvs = {
            name: np.concatenate([uv, other.surface.uvs[name]])
            for name, uv in self.surface.uvs.items()
        }
        return replace(
            self,
            positions=np.concatenate([self.positions, other.positions], axis=1),
            triangles=np.concatenate([self.triangles, other.triangles + len(self.rim)]),
            surface=Surface(np.concatenate([self.surface.slots, other.surface.slots]), uvs),
            **{
                name: np.concatenate([getattr(self, name), getattr(other, name)])
                for name in _OF_VERTICES
            },
        )


def animation_of(tear: Tear, flat: FlatSheet, first_frame: int) -> SheetAnimation:
    sheet = tear.sheet
    return SheetAnimation(
        tear.positions,
        sheet.triangles,
        flat.surface_of(sheet.points, sheet.triangles),
        tear.rim,
        tear.torn_at + first_frame,
        np.where(sheet.on_left, LEFT, RIGHT),
        np.broadcast_to(tear.rim_width, len(tear.rim)),
        sheet.points,
        np.full(len(tear.rim), FRONT),
        first_frame,
    )


def backed(sheet: SheetAnimation, flat: FlatSheet, slot: int) -> SheetAnimation:
    """Lifted off a second picture, which stays whole."""
    lift, count = (
        np.float32(_BACKING_GAP * flat.outline.scale) * np.float32(vector.Z),
        len(flat.points),
    )
    backing = replace(
        sheet.of_vertices(np.zeros(count, int)),
        positions=np.tile(
            np.float32(vector.from_planar(flat.points)) + lift / 2, (len(sheet.positions), 1, 1)
        ),
        triangles=flat.triangles,
        surface=Surface(np.full(len(flat.triangles), slot), flat.surface.uvs),
        rim=np.zeros(count),
        flat=flat.points,
        layer=np.full(count, BEHIND),
    )
    return replace(sheet, positions=sheet.positions + 1.5 * lift).joined(backing)


class Piece:
    """One side of a sheet that was torn through, as it finally lies but pressed flat."""

    def __init__(self, before: SheetAnimation, side: int, find_nearest: FindNearest) -> None:
        self.before, self._side = before, side
        self._chosen = (before.piece[before.triangles] == side).all(1)
        self._vertices, triangles = self._renumbered(self._chosen)
        last, start = (
            before.positions[-1, self._vertices].astype(float),
            before.flat[self._vertices],
        )
        lying = last[:, 2] <= np.quantile(last[:, 2], 0.2)
        start, end = start - start[lying].mean(), vector.to_planar(last[lying])
        turn = np.exp(1j * np.angle(np.vdot(start[lying], end - end.mean())))
        self.flat = FlatSheet(
            end.mean() + start * turn,
            triangles,
            part_of(before.surface, self._chosen),
            find_nearest,
        )

    def heading(self, earlier: complex, began: int) -> complex:
        """Across the earlier tear and away from it, so that the halves miss the other piece."""
        points = self.flat.points
        start = vector.to_planar(self.before.positions[began - self.before.first, self._vertices])
        turn = np.vdot(start - start.mean(), points - points.mean())
        return complex(earlier * turn / abs(turn) * (-1j if self._side == LEFT else 1j))

    def triangulate(
        self, triangulate: Triangulate, points: Planar, edges: Indices
    ) -> tuple[Planar, Indices]:
        """With the piece's own vertices too, which it needs to bend as it did before."""
        own, outline = self.flat.points, self.flat.outline
        near_rim = self.before.rim[self._vertices] > 0
        room = np.where(near_rim, _RIM_ROOM, _ROOM) * outline.scale
        clear = nearest(own, points)[1] > room
        cuts = points[edges].mean(1)
        clear &= nearest(own, cuts)[1] > room
        return triangulate(np.append(points, own[clear]), edges)

    def followed_by(self, after: SheetAnimation) -> SheetAnimation:
        """`after` starts on the earlier tear's last frame."""
        before, points = self.before, vector.to_planar(after.positions[0].astype(float))
        found = self.flat.locate(points)
        corners = self._vertices[self.flat.triangles[found]]
        weights = self.flat.weights(points, found).astype(np.float32)
        earlier = [np.einsum("vcx,vc->vx", frame[corners], weights) for frame in before.positions]
        olds = before.rim, before.torn_at, before.rim_width, before.flat
        rim, torn_at, width, flat = ((old[corners] * weights).sum(1) for old in olds)
        curled = 1 - series.smoothstep(np.arange(len(after.positions)) / _PRESSING)
        pressed = after.positions + curled[:, None, None].astype(np.float32) * (
            earlier[-1] - after.positions[0]
        )
        is_older = rim > after.rim + 1e-3
        again = replace(
            after,
            positions=np.concatenate([earlier[:-1], pressed], dtype=np.float32),
            rim=np.maximum(after.rim, rim.clip(0, 1)),
            torn_at=np.where(is_older, torn_at, after.torn_at),
            rim_width=np.where(is_older, width, after.rim_width),
            flat=flat,
            first=before.first,
        )

        rest, triangles = self._renumbered(~self._chosen)
        waiting = ((0, len(after.positions) - 1), (0, 0), (0, 0))
        other = replace(
            before.of_vertices(rest),
            positions=np.pad(before.positions[:, rest], waiting, "edge"),
            triangles=triangles,
            surface=part_of(before.surface, ~self._chosen),
            piece=np.full(len(rest), EARLIER),
        )
        return again.joined(other)

    def _renumbered(self, chosen: Indices) -> tuple[Indices, Indices]:
        used, indices = np.unique(self.before.triangles[chosen].ravel(), return_inverse=True)
        return used, indices.reshape(-1, 3)
