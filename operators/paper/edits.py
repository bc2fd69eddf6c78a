"""What the user has done to a torn sheet as a whole, which tearing it again has to keep."""

from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats, Vectors
from ..scene import stored
from ..scene.playing.sources import Stack, frame_range

_FIT = 1e-4  # of the sheet's size


class Edits(NamedTuple):
    delay: int  # frames by which its keys were moved
    applied: Floats  # (4, 4): what Apply Transform or Set Origin did to its mesh

    @classmethod
    def of(cls, sheet: Any) -> "Edits":
        shapes = sheet and sheet.data.shape_keys
        if not shapes:
            return cls(0, np.eye(4))
        data = stored.of(sheet).tear
        first = data.last - len(shapes.key_blocks) + 1
        played = frame_range(shapes, Stack()) or (first,)
        return cls(round(played[0] - first), _applied(shapes.key_blocks, data.landmarks))


def landmarks_of(positions: Vectors, metres: float) -> Floats:
    """Rows of a shape's number, a vertex's, and its place: round the flat sheet, and above it."""
    flat = positions[0, :, :2] @ np.array([[1, 1], [1, -1]])
    places: list[Any] = [
        (0, vertex) for vertex in (*flat.argmin(0), *flat.argmax(0), len(flat) // 2)
    ]
    places.append(np.unravel_index(positions[..., 2].argmax(), positions.shape[:2]))
    return np.array([(*place, *positions[place] / metres) for place in places]).ravel()


def _applied(blocks: Any, landmarks: Any) -> Floats:
    """None at all if the mesh was edited in some other way, or has no landmarks."""
    rows = np.reshape(landmarks, (-1, 5))
    before = np.column_stack([rows[:, 2:], np.ones(len(rows))])
    try:
        now = np.array([blocks[int(shape)].data[int(vertex)].co for shape, vertex, *_ in rows])
    except IndexError:
        return np.eye(4)
    shifts, limit = now - rows[:, 2:], _FIT * np.ptp(now, axis=0).max()
    change = np.linalg.lstsq(before, shifts, rcond=None)[0]
    matrix = np.eye(4)
    if rows.any() and abs(shifts).max() > limit > abs(before @ change - shifts).max():
        matrix[:3] += change.T
    return matrix
