"""What the motion shows about a biped's build, which its rest pose often does not."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from . import quat, vector
from .anatomy import Anatomy
from .arrays import Floats, Indices, Planar, Quats, Vectors
from .clip import Clip
from .skeleton import Pose


@dataclass(frozen=True, eq=False)
class Limbs:
    """Two-bone limbs, as arrays of joints so that all are handled at once."""

    roots: Indices
    middles: Indices
    ends: Indices

    @classmethod
    def legs(cls, anatomy: Anatomy) -> "Limbs":
        return cls(*np.array([(leg.thigh, leg.shin, leg.foot) for leg in anatomy.legs]).T)

    @classmethod
    def arms(cls, anatomy: Anatomy) -> "Limbs":
        return cls(*np.array([(arm.upper_arm, arm.forearm, arm.hand) for arm in anatomy.arms]).T)

    def bones(self, pose: Pose) -> tuple[Vectors, Vectors]:
        """The upper and the lower bones as world vectors, each (..., limbs, 3)."""
        at = pose.positions.take
        middles = at(self.middles, -2)
        return middles - at(self.roots, -2), at(self.ends, -2) - middles

    def seen_hinges(self, pose: Pose) -> Vectors:
        """(limbs, 3): each hinge in its root joint's space, as long as the sine of a usual bend."""
        upper, lower = self.bones(pose)
        normals = vector.cross(vector.unit(upper), vector.unit(lower))
        local = quat.rotate(quat.inverse(pose.rotations[:, self.roots]), normals)
        # Deep bends show the axis best, and a locked knee shows it reversed.
        weights = vector.dot(local, local)[..., None] + vector.TINY
        hinges: Vectors = (local * weights).sum(0) / weights.sum(0)
        return hinges


def legs_of(clip: Clip, anatomy: Anatomy) -> Pose:
    """The world pose, for when only the way down to the feet matters."""
    return clip.world_near(np.array([leg.toe or leg.foot for leg in anatomy.legs]))


def pelvis(pose: Pose, anatomy: Anatomy) -> Vectors:
    """The point between the hip joints; without legs, the main body's origin."""
    joints = [leg.thigh for leg in anatomy.legs] or [anatomy.hips]
    centre: Vectors = pose.positions[..., joints, :].mean(-2)
    return centre


def leftward(pose: Pose, anatomy: Anatomy) -> Vectors:
    """The unit direction from the right hip joint to the left."""
    left, right = (pose.positions[..., leg.thigh, :] for leg in anatomy.legs)
    return vector.unit(left - right)


def facing(pose: Pose, anatomy: Anatomy) -> Planar:
    """Where a biped faces. It is short where that is unclear, as when lying on one side.

    Taken from the lines across hips and shoulders, which a forward roll leaves alone.
    """
    across = leftward(pose, anatomy)
    if anatomy.arms:
        left, right = (pose.positions[..., arm.upper_arm, :] for arm in anatomy.arms)
        across = (across + vector.unit(left - right)) / 2
    return vector.to_planar(across) * -1j


def ball_offsets(anatomy: Anatomy) -> Vectors:
    """(2, 3): from each ankle to the ball of its foot, in the foot's space."""
    rest, feet = anatomy.skeleton.rest, [leg.foot for leg in anatomy.legs]
    offsets = [
        _guessed_ball(anatomy, leg.foot)
        if leg.toe is None
        else rest.positions[leg.toe] - rest.positions[leg.foot]
        for leg in anatomy.legs
    ]
    return quat.rotate(quat.inverse(rest.rotations[feet]), np.array(offsets))


def stands_at_rest(anatomy: Anatomy) -> bool:
    rest, feet = anatomy.skeleton.rest, [leg.foot for leg in anatomy.legs]
    return bool((pelvis(rest, anatomy)[2] - rest.positions[feet, 2] > 0.8 * anatomy.size).all())


def _guessed_ball(anatomy: Anatomy, foot: int) -> Vectors:
    """For a foot without a toe: its bone's end, unless an importer has only made that up."""
    rest = anatomy.skeleton.rest
    tail = quat.rotate(rest.rotations[foot], anatomy.skeleton.tails[foot])
    reach = vector.length(tail) / anatomy.size
    if not stands_at_rest(anatomy):
        return vector.unit(tail) * np.clip(reach, 0.05, 0.2) * anatomy.size
    ahead = vector.unit(vector.cross(leftward(rest, anatomy), vector.Z))
    if 0.05 < reach < 0.35 and tail[2] < 0.01 * anatomy.size and vector.unit(tail) @ ahead > 0.4:
        return tail
    usual: Vectors = (0.14 * ahead - 0.06 * vector.Z) * anatomy.size
    return usual


def foot_points(pose: Pose, anatomy: Anatomy) -> tuple[Vectors, Vectors]:
    """The ankles and the balls of the feet, each (..., 2, 3)."""
    feet = [leg.foot for leg in anatomy.legs]
    ankles = pose.positions[..., feet, :]
    toes = [leg.toe for leg in anatomy.legs if leg.toe is not None]
    if len(toes) == len(feet):
        return ankles, pose.positions[..., toes, :]
    return ankles, ankles + quat.rotate(pose.rotations[..., feet, :], ball_offsets(anatomy))


def lift_height(distance: Floats, seconds: Floats | float) -> Floats:
    """How high a human's step carries the sole: not at all for a nudge, less in a hurry."""
    height: Floats = np.minimum(0.055, 0.7 * np.maximum(distance - 0.012, 0))
    hurried: Floats = height * np.minimum(seconds / 0.3, 1) ** 2
    return hurried


@dataclass(frozen=True, eq=False)
class Soles:
    """How each foot lies when it is flat on the floor."""

    flat: Quats  # (2, 4): the foot joint's world rotation when flat and pointing along +X
    ball: Vectors  # (2, 3): from ankle to ball, in that pose

    @cached_property
    def own_ball(self) -> Vectors:
        """(2, 3): the same in the foot's space."""
        return quat.rotate(quat.inverse(self.flat), self.ball)

    @cached_property
    def own_left(self) -> Vectors:
        return quat.rotate(quat.inverse(self.flat), vector.Y)

    @cached_property
    def ankle_height(self) -> Floats:
        """(2,): how far a flat foot's ankle is above its ball."""
        return np.maximum(-self.ball[:, 2], 0)

    def angles(self, rotations: Quats) -> Vectors:
        """(..., 2, 4) -> (..., 2, 3): roll, pitch (heel up is positive) and yaw."""
        # Pitch comes first because a runner's passes 90°, where a middle angle would lock.
        return quat.to_euler(quat.mul(rotations, quat.inverse(self.flat)), "YXZ")

    def rotations(self, angles: Vectors) -> Quats:
        """Undoes `angles`."""
        return quat.mul(quat.from_euler(angles, "YXZ"), self.flat)

    def heights(self, ankles: Vectors, balls: Vectors) -> Floats:
        """(..., 2): the lower of heel and ball, on the scale of a planted ball's height."""
        lowest: Floats = np.minimum(balls[..., 2], ankles[..., 2] - self.ankle_height)
        return lowest


def soles_from_up(up: Vectors, ball: Vectors, forward: Vectors) -> Soles:
    """Soles from three (2, 3) vectors in the foot's space; `forward` only breaks a tie."""
    up = vector.unit(up)
    ahead = ball + 0.05 * vector.length(ball)[:, None] * forward + 1e-9 * forward
    left = vector.unit(vector.cross(up, ahead))
    flat = quat.from_matrix(np.stack([vector.cross(left, up), left, up], axis=-2))
    return Soles(flat, quat.rotate(flat, ball))
