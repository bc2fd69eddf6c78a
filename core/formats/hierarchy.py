"""Recover a hierarchy from segments that are given in world space."""

import numpy as np

from .. import quat, vector
from ..arrays import Floats, Indices, Mask
from ..skeleton import Pose

_SAMPLES = 48  # frames; a wrong guess costs nothing in accuracy, as translations are kept
_SLACK = 2e-3  # of the figure's size: above a file's rounding, below any real sliding
_NOISE = 1e-4  # of the figure's size: differences this small do not tell two parents apart


def proven_parents(world: Pose) -> Indices:
    """For each segment, one that carries it at a constant offset throughout, or else -1."""
    frames = np.unique(np.linspace(0, len(world.positions) - 1, _SAMPLES).astype(int))
    rotations, positions = world.rotations[frames], world.positions[frames]
    distances = vector.length(positions[0, :, None] - positions[0])
    carries = _carries(Pose(rotations, positions), float(distances.max()))
    if carries.sum() == len(carries) * (len(carries) - 1):  # one rigid pose proves nothing
        return np.full(len(carries), -1)
    return _grow(carries, distances)


def parents_first(parents: Indices) -> list[int]:
    """An order in which parents precede children, and that is otherwise the given one."""
    order: dict[int, None] = {}
    for joint in range(len(parents)):
        chain = []
        while joint >= 0 and joint not in order:
            chain.append(joint)
            joint = int(parents[joint])
        order.update(dict.fromkeys(reversed(chain)))
    return list(order)


def _carries(world: Pose, size: float) -> Mask:
    """(parents, children)"""
    matrices = quat.to_matrix(world.rotations)
    slides = np.empty((matrices.shape[1],) * 2)
    for parent in range(len(slides)):
        offsets = (world.positions - world.positions[:, parent, None]) @ matrices[:, parent]
        slides[parent] = vector.length(offsets - offsets.mean(0)).max(0)
    np.fill_diagonal(slides, np.inf)
    # In quiet motion a grandparent is nearly rigid too, but the parent is clearly more so.
    found: Mask = slides <= np.minimum(_SLACK * size, 3 * slides.min(0) + _NOISE * size)
    return found


def _grow(carries: Mask, distances: Floats) -> Indices:
    """Trees grown by the shortest link, so that segments which carry each other make no loop."""
    costs = np.where(carries, distances, np.inf)
    parents = np.full(len(costs), -1)
    best = np.full(len(costs), np.inf)
    waiting = np.ones(len(costs), bool)
    roots = iter(_sources_first(carries))
    while waiting.any():
        joint = int(np.where(waiting, best, np.inf).argmin())
        if not waiting[joint] or best[joint] == np.inf:
            joint = next(root for root in roots if waiting[root])
        waiting[joint] = False
        # On a tie the later one wins: of two segments at one point, it is the lower in the chain.
        nearer = waiting & carries[joint] & (costs[joint] <= best * (1 + _SLACK))
        parents[nearer], best[nearer] = joint, costs[joint, nearer]
    return parents


def _sources_first(carries: Mask) -> list[int]:
    """By how many segments each carries, directly or through others."""
    reach = (carries | np.eye(len(carries), dtype=bool)).astype(np.float32)
    for _ in range(len(carries).bit_length()):
        reach = np.minimum(reach @ reach, 1)
    return list(map(int, np.argsort(-reach.sum(1), kind="stable")))
