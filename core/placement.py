"""Moving a clip over the ground, on the joints that carry its travel."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from . import quat, vector
from .anatomy import Anatomy
from .arrays import Floats, Indices, Mask, Vectors
from .clip import Clip
from .skeleton import OBJECT, Pose

ROUNDING = 1e-7  # radians and metres


@dataclass(frozen=True)
class Placement:
    """A turn about the world's Z axis, then a shift."""

    turn: float = 0.0
    shift: tuple[float, float, float] = (0.0, 0.0, 0.0)

    @classmethod
    def taking(cls, source: Vectors, target: Vectors, turn: float) -> "Placement":
        """The placement with this turn that puts one point on another."""
        x, y, z = map(float, target - cls(turn).points(source))
        return cls(float(turn), (x, y, z))

    def __matmul__(self, inner: "Placement") -> "Placement":
        """`inner`, then this."""
        return self.taking(np.zeros(3), self.points(np.array(inner.shift)), self.turn + inner.turn)

    @property
    def inverse(self) -> "Placement":
        return self.taking(np.array(self.shift), np.zeros(3), -self.turn)

    def seen_through(self, matrix: Floats) -> "Placement":
        """The same move, in the space that a 4×4 matrix leads to."""
        own = np.eye(4)
        own[:3, :3], own[:3, 3] = quat.to_matrix(quat.about(vector.Z, self.turn)), self.shift
        seen = matrix @ own @ np.linalg.inv(matrix)
        x, y, z = seen[:3, 3].tolist()
        return Placement(self.turn * float(np.sign(np.linalg.det(matrix))), (x, y, z))

    def points(self, points: Vectors) -> Vectors:
        turned = vector.to_planar(points) * np.exp(1j * self.turn)
        placed: Vectors = vector.from_planar(turned, points[..., 2]) + np.array(self.shift)
        return placed

    def spots(self, spot: complex) -> complex:
        """A point that is seen from above."""
        return complex(spot * np.exp(1j * self.turn) + complex(*self.shift[:2]))

    def is_near(self, other: "Placement") -> bool:
        """Whether they differ by no more than rounding."""
        turn = np.angle(np.exp(1j * (self.turn - other.turn)))
        return bool(abs(np.array([turn, *np.subtract(self.shift, other.shift)])).max() < ROUNDING)

    def pose(self, pose: Pose) -> Pose:
        turn = quat.about(vector.Z, self.turn)
        return Pose(quat.mul(turn, pose.rotations), self.points(pose.positions))


def place(clip: Clip, placement: Placement, carriers: Indices) -> Clip:
    """Move the whole clip by changing only the carriers."""
    return clip.with_world(carriers, placement.pose(clip.world_of(carriers)))


def carried_alike(clip: Clip, other: Clip, carriers: Indices) -> Clip:
    """With its travel on the carriers, and all above them as the other clip begins."""
    above = [joint for each in carriers for joint in clip.skeleton.ancestors(each)]
    rotations, translations = clip.rotations.copy(), clip.translations.copy()
    rotations[:, above], translations[:, above] = (
        other.rotations[:1, above],
        other.translations[:1, above],
    )
    still = replace(clip, rotations=rotations, translations=translations)
    return still.with_world(carriers, clip.world_of(carriers))


def find_carriers(clips: Sequence[Clip], anatomy: Anatomy, on_object: bool = True) -> Indices:
    """The joints to place these clips on: the highest one above the hips that moves, or the hips.

    Animated branches that leave the hierarchy higher up, such as IK targets, come along. Unless
    `on_object`, an armature object's own motion does not count.
    """
    skeleton = anatomy.skeleton
    moves = moving_joints(clips, anatomy.size)
    moves[0] &= on_object or skeleton.names[0] != OBJECT
    trunk = skeleton.lineage(anatomy.hips)
    free = [joint for joint in trunk if skeleton.movable[joint]] or trunk[:1]
    first_moving = next((joint for joint in trunk if moves[joint]), None)
    if first_moving is None:
        main = next((joint for joint in free if skeleton.names[joint] != OBJECT), free[0])
    else:
        main = max((joint for joint in free if joint <= first_moving), default=free[0])
    above = {-1, *skeleton.ancestors(main)}
    branches = [
        joint
        for joint, parent in enumerate(skeleton.parents)
        if parent in above and joint not in trunk and moves[skeleton.subtree(joint)].any()
    ]
    return np.array(sorted([main, *branches]))


def moving_joints(clips: Sequence[Clip], size: float | None = None) -> Mask:
    """(joints,): which ever leave the pose that they have at the start of the first clip."""
    skeleton, turns, shifts = clips[0].skeleton, clips[0].rotations[0], clips[0].translations[0]
    size = size or float(np.ptp(skeleton.rest.positions[1:], axis=0).max(initial=1e-3))
    moves = np.zeros(len(skeleton), bool)
    for clip in clips:
        moves |= (1 - abs(vector.dot(clip.rotations, turns)) > 1e-8).any(0)
        moves |= (vector.length(clip.translations - shifts) > 1e-4 * size).any(0)
    return moves
