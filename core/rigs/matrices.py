"""Poses and clips from (..., 4, 4) matrices, for column vectors."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from .. import quat, vector
from ..arrays import Floats, Indices, Vectors
from ..clip import Clip
from ..skeleton import Pose, Skeleton
from .table import LEAST_SCALE


@dataclass(frozen=True, eq=False)
class ScaledPose(Pose):
    sizes: Floats  # (..., joints): each one's mean scale

    def __getitem__(self, frames: int | Indices) -> "ScaledPose":
        return ScaledPose(self.rotations[frames], self.positions[frames], self.sizes[frames])


# (frames, columns) of values, and some bones -> those in the armature's space and units.
Evaluate: TypeAlias = Callable[[Floats, Indices], ScaledPose]


def transformed(points: Vectors, matrix: Floats) -> Vectors:
    """(points, 3) by one matrix, or (frames, points, 3) by one for each frame."""
    moved: Vectors = points @ matrix[..., :3, :3].swapaxes(-1, -2) + matrix[..., None, :3, 3]
    return moved


def decompose(matrices: Floats) -> ScaledPose:
    """Without shear or mirroring. Y stays exact, since a bone points along it."""
    y = vector.unit(matrices[..., :3, 1])
    z = vector.unit(vector.cross(matrices[..., :3, 0], y))
    turns = quat.from_matrix(np.stack([vector.cross(y, z), y, z], axis=-1))
    sizes = np.cbrt(np.linalg.norm(matrices[..., :3, :3], axis=-2).prod(-1))
    return ScaledPose(turns, matrices[..., :3, 3], sizes)


def to_clip(world: Floats, rest: Floats, like: Skeleton, fps: float) -> Clip:
    """From (frames, joints, 4, 4) in metres, and the rest in the space of joint 0.

    The skeleton is `like`, but has the place, the size and the handedness of the first frame.
    """
    pose, resting = decompose(world), decompose(world[0, 0] @ rest)
    turns, offsets = like.localize(resting)
    grown = np.where(pose.sizes[0] > LEAST_SCALE * resting.sizes, pose.sizes[0] / resting.sizes, 1)
    offsets[1:] *= grown[like.parents[1:], None]
    skeleton = replace(like, rest_rotations=turns, rest_translations=offsets)
    return Clip(skeleton, fps, *skeleton.localize(pose))


def even_transforms(posed: Floats, rest: Floats, parents: Indices) -> ScaledPose:
    """What puts each joint but the first where `posed` has it, from its rest under its parent.

    A stretch becomes an even scale, since an uneven one would shear the joints below it.
    """
    even, above = posed.copy(), parents[1:]
    even[:, 0] = np.eye(4)
    sizes = np.maximum(np.cbrt(abs(np.linalg.det(even))), LEAST_SCALE)
    even[..., :3, :3] = quat.to_matrix(decompose(even).rotations) * sizes[..., None, None]
    own = np.linalg.pinv(even[:, above] @ np.linalg.inv(rest[above]) @ rest[1:]) @ even[:, 1:]
    return replace(decompose(own), sizes=sizes[:, 1:] / sizes[:, above])
