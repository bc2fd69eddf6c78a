"""Where a body is and which way it faces."""

import numpy as np

from . import vector
from .anatomy import Anatomy
from .arrays import Indices, Planar, Vectors
from .clip import Clip
from .skeleton import Pose

STANDING_HEIGHT = 0.8  # of a leg: the least that a standing pelvis is above the ankles


def legs_of(clip: Clip, anatomy: Anatomy) -> Pose:
    """The world pose, for when only the way down to the feet matters."""
    return clip.world_near(np.array([leg.toe or leg.foot for leg in anatomy.legs]))


def pelvis(pose: Pose, anatomy: Anatomy) -> Vectors:
    """The point between the hip joints; without legs, the main body's origin."""
    joints = [leg.thigh for leg in anatomy.legs] or [anatomy.hips]
    centre: Vectors = pose.positions[..., joints, :].mean(-2)
    return centre


def leftward(pose: Pose, anatomy: Anatomy) -> Vectors:
    """The unit direction from the right hip joints to the left."""
    thighs = pose.positions[..., [leg.thigh for leg in anatomy.legs], :]
    return vector.unit((thighs[..., ::2, :] - thighs[..., 1::2, :]).sum(-2))


def facing(pose: Pose, anatomy: Anatomy) -> Planar:
    """Where a biped faces. It is short where that is unclear, as when lying on one side.

    Taken from the lines across hips and shoulders, which a forward roll leaves alone.
    """
    across = leftward(pose, anatomy)
    if anatomy.arms:
        left, right = (pose.positions[..., arm.upper_arm, :] for arm in anatomy.arms)
        across = (across + vector.unit(left - right)) / 2
    return vector.to_planar(across) * -1j


def stands_at_rest(anatomy: Anatomy) -> bool:
    rest = anatomy.skeleton.rest
    heights = pelvis(rest, anatomy)[2] - rest.positions[anatomy.feet, 2]
    return bool((heights > STANDING_HEIGHT * anatomy.size).all())


def hip_mover(anatomy: Anatomy) -> Indices:
    """(1,): the hips, or if they are connected to their parent, what can move them."""
    line = anatomy.skeleton.lineage(anatomy.hips)
    return np.array([next((j for j in reversed(line) if anatomy.skeleton.movable[j]), line[0])])
