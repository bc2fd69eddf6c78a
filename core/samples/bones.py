"""The mannequin's 65 bones: 1.75 m tall, in a T pose, facing -Y, with its left at +X."""

from functools import cache
from typing import NamedTuple

import numpy as np

from .. import quat, vector
from ..skeleton import Pose, Skeleton

Point = tuple[float, float, float]

SIDES = ((".L", 1), (".R", -1))  # the suffix, and the sign of X

HIPS: Point = (0.0, 0.0, 0.96)
HIP: Point = (0.088, 0.0, 0.92)
KNEE: Point = (0.088, -0.02, 0.5)
ANKLE: Point = (0.088, 0.0, 0.08)
BALL: Point = (0.088, -0.135, 0.018)
TOE_TIP: Point = (0.088, -0.2, 0.018)
HEEL: Point = (0.088, 0.055, 0.0)
SHOULDER: Point = (0.185, 0.01, 1.42)
ELBOW: Point = (0.47, 0.025, 1.42)
WRIST: Point = (0.72, 0.01, 1.42)
EYE: Point = (0.031, -0.074, 1.642)

# The knuckle's place relative to the wrist, and the finger's length.
FINGERS = {
    "index": ((0.094, -0.029, 0.0), 0.08),
    "middle": ((0.097, -0.009, 0.0), 0.088),
    "ring": ((0.094, 0.011, 0.0), 0.081),
    "pinky": ((0.087, 0.029, 0.0), 0.064),
}
_PHALANGES = (0.0, 0.44, 0.74, 1.0)  # where a finger's joints lie along it
_THUMB = (
    (0.02, -0.016, -0.006),
    (0.05, -0.043, -0.016),
    (0.076, -0.058, -0.022),
    (0.1, -0.068, -0.026),
)


class _Bone(NamedTuple):
    name: str
    parent: str | None
    head: Point
    tail: Point


@cache
def mannequin_skeleton() -> Skeleton:
    """Bones run along their own Y axis, as Blender's do."""
    trunk, left = _trunk(), _left_side()
    sided = {bone.name for bone in left}
    bones = trunk + [
        _Bone(
            name + suffix,
            f"{parent}{suffix}" if parent in sided else parent,
            (sign * head[0], head[1], head[2]),
            (sign * tail[0], tail[1], tail[2]),
        )
        for suffix, sign in SIDES
        for name, parent, head, tail in left
    ]
    names = tuple(bone.name for bone in bones)
    parents = np.array([names.index(bone.parent) if bone.parent else -1 for bone in bones])
    heads, tails = np.array([(bone.head, bone.tail) for bone in bones]).swapaxes(0, 1)

    along = vector.unit(tails - heads)
    # Level bones have their Z up and upright ones forward, which puts every hinge on an axis.
    upright = abs(along[:, 2:]) > 0.7
    across = vector.unit(vector.cross(along, np.where(upright, -vector.Y, vector.Z)))
    turns = quat.from_matrix(np.stack([across, along, vector.cross(across, along)], axis=-1))
    own_tails = vector.length(tails - heads)[:, None] * vector.Y
    movable = (parents < 0) | (vector.length(heads - tails[parents]) > 1e-9)
    hierarchy = Skeleton(names, parents, turns, heads, own_tails, movable)
    return Skeleton(names, parents, *hierarchy.localize(Pose(turns, heads)), own_tails, movable)


def _chain(parent: str | None, names: list[str], points: list[Point]) -> list[_Bone]:
    return list(map(_Bone, names, [parent, *names], points, points[1:]))


def _trunk() -> list[_Bone]:
    spine = [HIPS, (0, 0, 1.05), (0, 0, 1.17), (0, 0.005, 1.3), (0, 0.015, 1.47), (0, 0, 1.575)]
    names = ["hips", "spine", "chest", "upper_chest", "neck", "head"]
    return [
        *_chain(None, names, [*spine, (0, 0, 1.75)]),
        _Bone("jaw", "head", (0, -0.015, 1.6), (0, -0.075, 1.54)),
    ]


def _left_side() -> list[_Bone]:
    def in_hand(offset: Point, further: float = 0.0) -> Point:
        return WRIST[0] + offset[0] + further, WRIST[1] + offset[1], WRIST[2] + offset[2]

    arm = [(0.025, 0.0, 1.43), SHOULDER, ELBOW, WRIST, in_hand((0.07, 0, 0))]
    bones = [
        _Bone("eye", "head", EYE, (EYE[0], EYE[1] - 0.025, EYE[2])),
        *_chain("upper_chest", ["shoulder", "upper_arm", "forearm", "hand"], arm),
        *_chain("hand", phalanges("thumb"), [in_hand(point) for point in _THUMB]),
    ]
    for finger, (knuckle, length) in FINGERS.items():
        joints = [in_hand(knuckle, length * share) for share in _PHALANGES]
        base = in_hand((0.02, knuckle[1] / 2, 0))
        bones += _chain("hand", [f"palm_{finger}", *phalanges(finger)], [base, *joints])
    return [
        *bones,
        *_chain("hips", ["thigh", "shin", "foot", "toe"], [HIP, KNEE, ANKLE, BALL, TOE_TIP]),
        _Bone("heel", "foot", (HEEL[0], 0.015, 0.022), (HEEL[0], HEEL[1], 0.022)),
    ]


def phalanges(finger: str) -> list[str]:
    """The names of a finger's bones, without their side."""
    return [f"{finger}_{number:02}" for number in (1, 2, 3)]
