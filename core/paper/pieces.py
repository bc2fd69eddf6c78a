"""Tearing a piece again. The new sheet plays the earlier tear too, so the shot stays one mesh."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, Indices, Planar
from ...core.paper.outline import nearest
from .. import vector
from ..arrays import Vectors
from .flat_sheet import FindNearest, FlatSheet, Surface, part_of
from .meshing import Triangulate
from .tearing import Tear

LEFT, RIGHT, EARLIER = range(3)  # values of the `piece` attribute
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
    first: int  # the scene frame of the first positions


def animation_of(tear: Tear, flat: FlatSheet, first_frame: int) -> SheetAnimation:
    sheet = tear.sheet
    return SheetAnimation(
        tear.positions,
        sheet.triangles,
        flat.surface_of(sheet.points, sheet.triangles),
        tear.rim,
        tear.torn_at + first_frame,
        np.where(sheet.on_left, LEFT, RIGHT),
        first_frame,
    )


class Piece:
    """One side of a sheet that was torn through, as it finally lies."""

    def __init__(self, before: SheetAnimation, side: int, find_nearest: FindNearest) -> None:
        self.before, self._side = before, side
        self._chosen = (before.piece[before.triangles] == side).all(1)
        self._vertices, triangles = self._renumbered(self._chosen)
        self.flat = FlatSheet(
            vector.to_planar(before.positions[-1, self._vertices].astype(float)),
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
        rim, torn_at = ((old[corners] * weights).sum(1) for old in (before.rim, before.torn_at))

        rest, triangles = self._renumbered(~self._chosen)
        waiting = ((0, len(after.positions) - 1), (0, 0), (0, 0))
        other = part_of(before.surface, ~self._chosen)

        def joined(new: Floats, old: Floats) -> Floats:
            return np.concatenate([new, old])

        torn = joined(np.array(earlier[:-1]), after.positions)
        return SheetAnimation(
            np.concatenate([torn, np.pad(before.positions[:, rest], waiting, "edge")], axis=1),
            joined(after.triangles, triangles + len(points)),
            Surface(
                joined(after.surface.slots, other.slots),
                {name: joined(uv, other.uvs[name]) for name, uv in after.surface.uvs.items()},
            ),
            joined(np.maximum(after.rim, rim.clip(0, 1)), before.rim[rest]),
            joined(np.where(rim > after.rim + 1e-3, torn_at, after.torn_at), before.torn_at[rest]),
            joined(after.piece, np.full(len(rest), EARLIER)),
            before.first,
        )

    def _renumbered(self, chosen: Indices) -> tuple[Indices, Indices]:
        used, indices = np.unique(self.before.triangles[chosen].ravel(), return_inverse=True)
        return used, indices.reshape(-1, 3)
