"""Frames that are alike in a take stay so: a cycle's two ends, and a pose that is held.

A cycle is worked on between two copies of itself.
"""

import numpy as np

from . import body, series, vector
from .anatomy import Anatomy
from .arrays import Floats, Indices, Mask
from .clip import Clip, concatenate
from .placement import Placement, place

CLOSED = 0.005  # m for a human: how near to its first pose a cycle ends
SAME = 1e-6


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


def held_frames(clip: Clip, anatomy: Anatomy) -> Indices | None:
    """For each frame, the middle one of those round it with the very same pose, if any."""

    def stays(values: Floats) -> Mask:
        return np.asarray(abs(np.diff(values, axis=0)).max((1, 2), initial=0) < SAME)

    if not stays(clip.rotations[:, [middle for _, middle, _ in anatomy.limbs]]).any():
        return None
    frames = np.arange(len(clip))
    for start, stop in series.runs(stays(clip.rotations) & stays(clip.translations)):
        frames[start : stop + 1] = (start + stop) // 2
    return frames
