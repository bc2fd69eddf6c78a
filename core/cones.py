"""The nearest point of a convex cone, for many small cones at once."""

import numpy as np

from . import vector
from .arrays import Floats

_ROUNDS, _RIDGE, _SETTLED = 40, 1e-9, 1e-4


def beyond_cones(edges: Floats, points: Floats) -> Floats:
    """What is left of (cones, size) points, after the best sums of (cones, edges, size) edges.

    No edge may be taken away. This is the method of Lawson and Hanson, with a slot for each edge
    that is in use.
    """
    edges, (count, _, size) = vector.unit(edges), edges.shape
    slots, amounts = np.zeros((count, size + 1, size)), np.zeros((count, size + 1))
    rest, cones, ridge = points.copy(), np.arange(count), _RIDGE * np.eye(size + 1)
    is_best = np.ones(count, bool)  # for the edges in use
    for _ in range(_ROUNDS):
        gains = (edges @ rest[..., None])[..., 0]
        best = gains.argmax(1)
        grows = is_best & (gains[cones, best] > _SETTLED)
        if is_best.all() and not grows.any():
            break
        slots[cones[grows], amounts.argmin(1)[grows]] = edges[cones, best][grows]
        wanted = np.linalg.solve(slots @ slots.swapaxes(1, 2) + ridge, slots @ points[..., None])
        # Go towards those amounts until the first edge is used up.
        change = wanted[..., 0] - amounts
        room = np.where(wanted[..., 0] < 0, amounts / np.maximum(-change, _RIDGE), 1).min(1)
        amounts += change * room[:, None]
        slots[amounts < _RIDGE], is_best = 0, room == 1
        rest = points - (amounts[:, None] @ slots)[:, 0]
    return rest
