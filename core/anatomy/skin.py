"""The skin that a skeleton moves: all of it at rest, and the few points that make the feet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import quat, vector
from ..arrays import Floats, Indices, Quats, Vectors
from ..skeleton import Pose, Skeleton

SHIN, FOOT, TOE = range(3)  # what moves the skin of a foot


@dataclass(frozen=True, eq=False)
class BoundSkin:
    """Every vertex at rest. Weights are slow to read, so they are asked for only where needed."""

    points: Vectors  # (vertices, 3), in the space that they were bound in
    meshes: Indices  # (vertices,): which mesh each is of
    binds: Floats  # (joints, 4, 4): from that space to each joint's own, in metres
    weights: Callable[[Indices], Floats]  # vertices -> (vertices, joints)

    def to_rest(self, skeleton: Skeleton, joint: int) -> Floats:
        """The 4×4 matrix that takes points to where a joint has them in the rest pose."""
        matrix = np.eye(4)
        matrix[:3, :3] = quat.to_matrix(skeleton.rest.rotations[joint])
        matrix[:3, 3] = skeleton.rest.positions[joint]
        return np.asarray(matrix @ self.binds[joint])


@dataclass(frozen=True, eq=False)
class FootSkin:
    """The points that can touch a floor. Arrays have a row for each leg."""

    joints: Indices  # (legs, 3): the SHIN, FOOT and TOE. A foot without a toe is its own.
    bound: Floats  # (legs, 3, 4, points): in each joint's space, then a 1; all times the weight
    flat: Quats  # the foot joint's world rotation when its sole is flat and points along +X
    points: Vectors  # (legs, points, 3): from the ankle, in that pose
    stands: bool  # whether the rest pose has both soles on a level floor

    def weights(self, part: int) -> Floats:
        """(legs, points)."""
        return self.bound[:, part, 3]

    def matrices(self, pose: Pose) -> Floats:
        """(legs, frames, 3, 12): what takes `columns` to the world."""
        turns = quat.to_matrix(pose.rotations[:, self.joints])
        rows = np.concatenate([turns, pose.positions[:, self.joints, :, None]], -1)
        return rows.transpose(1, 0, 3, 2, 4).reshape(len(self.joints), len(rows), 3, -1)

    @property
    def columns(self) -> Floats:
        """(legs, 12, points)."""
        return self.bound.reshape(len(self.joints), -1, self.bound.shape[-1])

    def lowest(self, pose: Pose) -> Floats:
        """(frames, legs): the height of each foot's lowest point."""
        rotations, heights = pose.rotations[:, self.joints], pose.positions[:, self.joints, 2:]
        rows = np.concatenate([quat.rotate(quat.inverse(rotations), vector.Z), heights], -1)
        rows = rows.reshape(len(rows), len(self.joints), -1).swapaxes(0, 1)
        return np.asarray((rows @ self.columns).min(-1).T)

    def resting_floor(self, skeleton: Skeleton) -> float:
        rest = skeleton.rest
        return float(self.lowest(Pose(rest.rotations[None], rest.positions[None])).min())

    def scaled(self, factor: float) -> "FootSkin":
        bound = self.bound * np.array([factor, factor, factor, 1])[:, None]
        return replace(self, bound=bound, points=self.points * factor)

    def mirrored(self, order: Sequence[int]) -> "FootSkin":
        """For joints whose Z axes are reversed, with the legs in another order."""
        flat = quat.to_matrix(self.flat) * np.outer((1, -1, 1), (1, 1, -1))
        return FootSkin(
            self.joints[order],
            self.bound[order] * np.array([1, 1, -1, 1])[:, None],
            quat.from_matrix(flat)[order],
            self.points[order] * (1, -1, 1),
            self.stands,
        )
