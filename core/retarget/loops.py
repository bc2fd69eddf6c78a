"""A cycle is retargeted between two copies of itself, so that it still ends as it starts."""

from dataclasses import replace

import numpy as np

from .. import body, quat, vector
from ..anatomy import Anatomy
from ..arrays import Quats, Vectors
from ..clip import Clip, concatenate

CLOSED = 0.005  # m for a human: how near to its first pose a cycle ends


def thrice(clip: Clip, anatomy: Anatomy) -> Clip | None:
    """With a lap before it and a lap after, unless it is no cycle."""
    if len(clip) < 4:
        return None
    ends = clip[np.array([0, -1])].world
    first, last = body.facing(ends, anatomy)
    turn = quat.about(vector.Z, np.angle(last * np.conj(first)))
    start, end = body.pelvis(ends, anatomy)
    shift = (end - quat.rotate(turn, start)) * (1, 1, 0)

    legs = [joint for leg in anatomy.legs for joint in anatomy.skeleton.subtree(leg.thigh)]
    before, after = ends.positions[:, [*anatomy.spine, *legs]]
    if vector.length(quat.rotate(turn, before) + shift - after).max() > CLOSED * anatomy.scale:
        return None
    back = quat.inverse(turn)
    earlier, later = _carried(clip, back, -quat.rotate(back, shift)), _carried(clip, turn, shift)
    return concatenate(earlier[:-1], clip, later[1:])


def _carried(clip: Clip, turn: Quats, shift: Vectors) -> Clip:
    roots = clip.skeleton.parents < 0
    rotations, translations = clip.rotations.copy(), clip.translations.copy()
    rotations[:, roots] = quat.mul(turn, rotations[:, roots])
    translations[:, roots] = quat.rotate(turn, translations[:, roots]) + shift
    return replace(clip, rotations=rotations, translations=translations)
