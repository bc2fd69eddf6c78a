"""Posing legs and arms within a clip."""

from dataclasses import dataclass, replace

import numpy as np

from . import body, quat, series, vector
from .anatomy import Anatomy
from .arrays import Indices, Quats, Vectors
from .body import Limbs
from .clip import Clip
from .skeleton import Pose, Skeleton

FOLDED = np.radians(150)  # as far as a knee or an elbow bends


@dataclass(frozen=True, eq=False)
class Hinges:
    limbs: Limbs
    axes: Vectors  # (limbs, 3), unit, in each root joint's space

    @classmethod
    def knees(cls, anatomy: Anatomy, seen: Vectors, pose: Pose) -> "Hinges":
        """From `Limbs.seen_hinges`. Knees that are never seen bent are taken to bend forwards."""
        limbs, across = Limbs.legs(anatomy), body.leftward(pose, anatomy)[:, None]
        guess = quat.rotate(quat.inverse(pose.rotations[:, limbs.roots]), across).mean(0)
        trust = series.smoothstep(vector.length(seen) / 0.1 - 0.5)[:, None]
        # A slight bend the wrong way is a locked knee; a deep one is a bird's leg.
        locked = (vector.dot(seen, guess) < 0) & (vector.length(seen) < 0.3)
        seen = np.where(locked[:, None], -seen, seen)
        return cls(limbs, vector.unit(vector.unit(seen) * trust + vector.unit(guess) * (1 - trust)))

    def state(self, pose: Pose) -> tuple[Vectors, Vectors, Vectors]:
        """The upper bones, lower bones and hinge axes, in world space."""
        return *self.limbs.bones(pose), quat.rotate(
            pose.rotations.take(self.limbs.roots, -2), self.axes
        )


def posed(
    clip: Clip, limbs: Limbs, upper: Quats, lower: Quats, ends: Quats, frames: slice = slice(None)
) -> Clip:
    """The clip with two world turns applied to each limb, and its end at a world rotation."""
    rotations = clip.rotations.copy()
    joints, turns = own_rotations(clip.skeleton, clip.world, limbs, upper, lower, ends)
    rotations[frames, joints] = turns[frames]
    return replace(clip, rotations=rotations)


def own_rotations(
    skeleton: Skeleton, world: Pose, limbs: Limbs, upper: Quats, lower: Quats, ends: Quats
) -> tuple[Indices, Quats]:
    """The joints that `posed` changes, and their rotations in their parents' spaces."""
    joints, count = np.concatenate([limbs.roots, limbs.middles, limbs.ends]), len(limbs.roots)
    turns = np.concatenate([upper, lower], 1)
    own = quat.mul(turns, world.rotations.take(joints[:-count], 1))
    parents = world.rotations.take(skeleton.parents[joints], 1)
    parents[:, count:] = quat.mul(turns, parents[:, count:])
    return joints, quat.mul(quat.inverse(parents), np.concatenate([own, ends], 1))


def turned_in_world(clip: Clip, joints: Indices, turns: Quats) -> Clip:
    """Joints, none of which is above another, turned about their heads."""
    parents = clip.skeleton.of_parents(clip.world.rotations)[:, joints]
    rotations = clip.rotations.copy()
    turned = quat.mul(turns, clip.world.rotations[:, joints])
    rotations[:, joints] = quat.mul(quat.inverse(parents), turned)
    return replace(clip, rotations=rotations)


def hip_mover(anatomy: Anatomy) -> int:
    """The hips, or if they are connected to their parent, the nearest joint that can move them."""
    line = [*anatomy.skeleton.ancestors(anatomy.hips), anatomy.hips]
    return next((joint for joint in reversed(line) if anatomy.skeleton.movable[joint]), line[0])
