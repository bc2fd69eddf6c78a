"""A cycle is retargeted between two copies of itself, so that it still ends as it starts."""

import numpy as np

from .. import body, vector
from ..anatomy import Anatomy
from ..clip import Clip, concatenate
from ..placement import Placement, place

CLOSED = 0.005  # m for a human: how near to its first pose a cycle ends


def thrice(clip: Clip, anatomy: Anatomy) -> Clip | None:
    """With a lap before it and a lap after, unless it is no cycle."""
    if len(clip) < 4:
        return None
    ends = clip[np.array([0, -1])].world
    first, last = body.facing(ends, anatomy)
    start, end = body.pelvis(ends, anatomy) * (1, 1, 0)
    lap = Placement.taking(start, end, np.angle(last * np.conj(first)))
    legs = [joint for leg in anatomy.legs for joint in anatomy.skeleton.subtree(leg.thigh)]
    before, after = ends.positions[:, [*anatomy.spine, *legs]]
    if vector.length(lap.points(before) - after).max() > CLOSED * anatomy.scale:
        return None
    roots = np.flatnonzero(clip.skeleton.parents < 0)
    return concatenate(place(clip[:-1], lap.inverse, roots), clip, place(clip[1:], lap, roots))
