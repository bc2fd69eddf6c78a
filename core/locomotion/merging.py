"""Averaging cycles of nearly the same velocity, so that one velocity has one gait."""

from collections.abc import Sequence

import numpy as np

from .. import quat, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Quats
from . import fourier
from .cycle import Cycle

ANGULAR_WEIGHT, LATERAL_WEIGHT = 0.5, 1.3  # against 1 for forward speed
SAME_SPEED, SAME_SHARE = 0.16, 0.1  # m/s for a human, and this much of the speed on top


def axis_weights(anatomy: Anatomy) -> Floats:
    """What makes forward, angular and lateral speed comparable: a human's m/s for each."""
    return np.array([1 / anatomy.scale, ANGULAR_WEIGHT, LATERAL_WEIGHT / anatomy.scale])


def near(points: Floats, point: Floats) -> Floats:
    """Distances in units of what counts as the same velocity, which grows with speed."""
    same = SAME_SPEED + SAME_SHARE * vector.length(point)
    distances: Floats = vector.length(points - point) / same
    return distances


def about(cycle: Cycle, pose: Quats) -> Floats:
    """The cycle's motion with its rotations taken from another mean pose."""
    rotations = quat.turn(cycle.pose, fourier.sample(cycle.motion[..., :3]))
    turns = fourier.fit(quat.difference(pose, rotations))
    return np.concatenate([turns, cycle.motion[..., 3:]], -1)


def merge_near(cycles: Sequence[Cycle], anatomy: Anatomy) -> list[Cycle]:
    """The means of the clusters, the largest first."""
    points = np.array([cycle.velocity for cycle in cycles]).reshape(-1, 3) * axis_weights(anatomy)
    worth = np.array([1 / (0.05 + cycle.flaw) for cycle in cycles])
    close = np.array([near(points, point) < 1 for point in points])
    merged, left = [], np.ones(len(cycles), bool)
    while left.any():
        centre = ((close @ (worth * left) + 1e-3 * worth) * left).argmax()
        members = np.flatnonzero(close[centre] & left)
        merged.append(_mean([cycles[n] for n in members], worth[members] / worth[members].sum()))
        left[members] = False
    return merged


def _mean(cycles: Sequence[Cycle], weights: Floats) -> Cycle:
    if len(cycles) == 1:
        return cycles[0]
    pose = quat.mean(np.array([cycle.pose for cycle in cycles]))
    parts = [(c.velocity, c.period, about(c, pose), c.feet, c.flaw) for c in cycles]
    velocity, period, motion, rows, flaw = (
        np.tensordot(weights, np.array(part), 1) for part in zip(*parts, strict=True)
    )
    return Cycle(velocity, float(period), pose, motion, rows, float(flaw))
