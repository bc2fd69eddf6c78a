"""The space that core works in, where a body is upright, evenly scaled and no mirror image.

A fixed affine map takes it to the world, so what stands still in the one does in the other.
"""

import numpy as np

from .. import quat, vector
from ..arrays import Floats, Vectors
from ..clip import Clip
from ..skeleton import Pose
from .matrices import decompose, transformed

ALIGNED = 1e-4  # a tilt or a stretch below this is rounding


def upright_parts(linear: Floats) -> tuple[Floats, Floats, float]:
    """A 3×3 matrix as stretch @ turn × size.

    The stretch keeps level planes level, and areas on them. It has any mirroring.
    """
    z = vector.unit(linear[2])
    y = vector.unit(linear[1] - z * (linear[1] @ z))
    turn = np.array([np.cross(y, z), y, z])
    stretch = linear @ turn.T
    size = float(np.sqrt(abs(stretch[0, 0] * stretch[1, 1])))
    is_even = abs(stretch / size - np.eye(3)).max() < ALIGNED
    return np.eye(3) if is_even else stretch / size, turn, size


def highest_axis(linear: Floats) -> Vectors:
    """The one of its axes, either way round, that points most nearly up."""
    axes = vector.unit(linear[:3, :3].T)
    nearest = axes[abs(axes[:, 2]).argmax()]
    upwards: Vectors = nearest * np.sign(nearest[2])
    return upwards


def tilt_to(up: Vectors) -> Floats:
    """The least turn that takes Z there, as a 3×3 matrix."""
    is_level = vector.length(up - vector.Z) < ALIGNED
    return np.eye(3) if is_level else quat.to_matrix(quat.between(vector.Z, up))


def about(pivot: Vectors, linear: Floats) -> Floats:
    """The 4×4 matrix that applies a 3×3 one round a point."""
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = linear, pivot - linear @ pivot
    return matrix


def composed(linear: Floats, positions: Vectors) -> Floats:
    """(..., 4, 4), from (..., 3, 3) and (..., 3)."""
    matrices = np.zeros((*positions.shape[:-1], 4, 4))
    matrices[..., :3, :3], matrices[..., :3, 3], matrices[..., 3, 3] = linear, positions, 1
    return matrices


def is_identity(matrices: Floats, within: float = ALIGNED) -> bool:
    return bool(abs(matrices - np.eye(matrices.shape[-1])).max() < within)


def carried_inside(clip: Clip, matrices: Floats) -> Clip:
    """With all that hangs from joint 0 moved by (frames, 4, 4), while that joint stays."""
    tops = np.array(clip.skeleton.children[0])
    pose, turns = clip.world_of(tops), quat.continuous(decompose(matrices).rotations)
    moved = Pose(quat.mul(turns[:, None], pose.rotations), transformed(pose.positions, matrices))
    return clip.with_world(tops, moved)
