"""Tearing a piece again. The new sheet plays the earlier tear too, so the shot stays one mesh."""

import numpy as np

from ...core.arrays import Floats, Indices, Planar
from ...core.paper.outline import nearest
from .blank import Blank, Surface, on_table, part_of
from .sheet import EARLIER, FIRST_FRAME, LEFT, Shot, triangulate


class Piece:
    """One side of a sheet that was torn through, as it finally lies."""

    def __init__(self, before: Shot, side: int) -> None:
        self.before, self._side = before, side
        self._chosen = (before.piece[before.triangles] == side).all(1)
        self._vertices, triangles = self._renumbered(self._chosen)
        self.blank = Blank(
            on_table(before.positions[-1, self._vertices]),
            triangles,
            part_of(before.surface, self._chosen),
        )

    def heading(self, earlier: complex, began: int) -> complex:
        """Across the earlier tear and away from it, so that the halves miss the other piece."""
        points = self.blank.points
        start = on_table(self.before.positions[began - FIRST_FRAME, self._vertices])
        turn = np.vdot(start - start.mean(), points - points.mean())
        return complex(earlier * turn / abs(turn) * (-1j if self._side == LEFT else 1j))

    def triangulate(self, points: Planar, edges: Indices) -> tuple[Planar, Indices]:
        """With the piece's own vertices too, which it needs to bend as it did before."""
        own, outline = self.blank.points, self.blank.outline
        near_rim = self.before.rim[self._vertices] > 0
        room = np.where(near_rim, 5e-5, 6e-4) * outline.scale
        clear = nearest(own, points)[1] > room
        cuts = points[edges].mean(1)
        clear &= nearest(own, cuts)[1] > room
        return triangulate(np.append(points, own[clear]), edges)

    def followed_by(self, after: Shot) -> Shot:
        """`after` starts on the earlier shot's last frame."""
        before, points = self.before, on_table(after.positions[0])
        found = self.blank.locate(points)
        corners = self._vertices[self.blank.triangles[found]]
        weights = self.blank.weights(points, found).astype(np.float32)
        earlier = [np.einsum("vcx,vc->vx", frame[corners], weights) for frame in before.positions]
        rim, torn_at = ((old[corners] * weights).sum(1) for old in (before.rim, before.torn_at))

        rest, triangles = self._renumbered(~self._chosen)
        waiting = ((0, len(after.positions) - 1), (0, 0), (0, 0))
        other = part_of(before.surface, ~self._chosen)

        def joined(new: Floats, old: Floats) -> Floats:
            return np.concatenate([new, old])

        torn = joined(np.array(earlier[:-1]), after.positions)
        return Shot(
            np.concatenate([torn, np.pad(before.positions[:, rest], waiting, "edge")], axis=1),
            joined(after.triangles, triangles + len(points)),
            Surface(
                joined(after.surface.slots, other.slots),
                {name: joined(uv, other.uvs[name]) for name, uv in after.surface.uvs.items()},
            ),
            joined(np.maximum(after.rim, rim.clip(0, 1)), before.rim[rest]),
            joined(np.where(rim > after.rim + 1e-3, torn_at, after.torn_at), before.torn_at[rest]),
            joined(after.piece, np.full(len(rest), EARLIER)),
        )

    def _renumbered(self, chosen: Indices) -> tuple[Indices, Indices]:
        used, indices = np.unique(self.before.triangles[chosen].ravel(), return_inverse=True)
        return used, indices.reshape(-1, 3)
