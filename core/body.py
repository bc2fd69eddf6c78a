"""Where a body is and which way it faces."""

import numpy as np

from . import vector
from .anatomy import Anatomy
from .arrays import Indices, Planar, Vectors
from .clip import Clip
from .skeleton import Pose

STANDING_HEIGHT = 0.8  # of a leg: the least that a standing pelvis is above the ankles
LEAST_DROP = 0.15  # the same of an animal
SHORTEST_TAIL = 0.15  # of a leg
# Cosines, for a rest pose that stands: its body and its trunk to the vertical, and to each other.
UPRIGHT, STOOPED, IN_LINE, BIRD_LIKE = 0.96, 0.7, 0.97, 0.55


def legs_of(clip: Clip, anatomy: Anatomy) -> Pose:
    """The world pose, for when only the way down to the feet matters."""
    return clip.world_near(np.array([leg.toe or leg.foot for leg in anatomy.legs]))


def pelvis(pose: Pose, anatomy: Anatomy) -> Vectors:
    """The middle of where the legs start; without legs, the main body's origin."""
    joints = [leg.thigh for leg in anatomy.legs] or [anatomy.hips]
    centre: Vectors = pose.positions[..., joints, :].mean(-2)
    return centre


def leftward(pose: Pose, anatomy: Anatomy) -> Vectors:
    """The unit direction from the right hip joints to the left."""
    thighs = pose.positions[..., [leg.thigh for leg in anatomy.legs], :]
    return vector.unit((thighs[..., ::2, :] - thighs[..., 1::2, :]).sum(-2))


def facing(pose: Pose, anatomy: Anatomy) -> Planar:
    """Where it faces. It is short where that is unclear, as when lying on one side.

    Taken from the lines across hips and shoulders, which a forward roll leaves alone.
    """
    across = leftward(pose, anatomy)
    if anatomy.arms:
        left, right = (pose.positions[..., arm.upper_arm, :] for arm in anatomy.arms)
        across = (across + vector.unit(left - right)) / 2
    return vector.to_planar(across) * -1j


def stands_at_rest(anatomy: Anatomy) -> bool:
    if anatomy.foot_skin and anatomy.foot_skin.stands:
        return True
    if anatomy.is_animal:  # whose legs may sprawl
        levels = anatomy.skeleton.rest.positions[anatomy.feet, 2]
        drop = -resting_legs(anatomy)[:, 2].max()
        return bool(drop > max(2 * np.ptp(levels), LEAST_DROP * anatomy.size))
    return bool((-resting_legs(anatomy)[:, 2] > STANDING_HEIGHT * anatomy.size).all())


def resting_legs(anatomy: Anatomy) -> Vectors:
    """(legs, 3), from hip to ankle."""
    heads = anatomy.skeleton.rest.positions
    return np.asarray(heads[anatomy.feet] - heads[[leg.thigh for leg in anatomy.legs]])


def resting_up(anatomy: Anatomy) -> Vectors | None:
    """Of a rest pose that stands, even if some importer has tipped it over as a whole."""
    if anatomy.foot_skin and anatomy.foot_skin.stands:
        return np.asarray(vector.Z)
    if anatomy.is_animal:
        return np.asarray(vector.Z) if stands_at_rest(anatomy) else None
    rest, legs = anatomy.skeleton.rest, resting_legs(anatomy) / anatomy.size
    trunk = -legs.mean(0)
    if anatomy.spine:
        trunk = (rest.positions[anatomy.spine[-1]] - pelvis(rest, anatomy)) / anatomy.size
    up = vector.unit(trunk - legs.mean(0))
    if stands_at_rest(anatomy) and vector.unit(trunk)[2] > STOOPED and up[2] > UPRIGHT:
        return np.asarray(vector.Z)
    return up if min((-legs @ up).min(), vector.unit(trunk) @ up) > IN_LINE else None


def hip_mover(anatomy: Anatomy) -> Indices:
    """(1,): the hips, or if they are connected to their parent, what can move them."""
    line = anatomy.skeleton.lineage(anatomy.hips)
    return np.array([next((j for j in reversed(line) if anatomy.skeleton.movable[j]), line[0])])


def stoops_at_rest(anatomy: Anatomy) -> bool:
    """As a bird does, with its head well ahead of legs that stand, and a tail behind them."""
    rest, legs = anatomy.skeleton.rest, vector.unit(resting_legs(anatomy).mean(0))
    if not anatomy.spine or legs[2] > -STOOPED:
        return False
    offsets = rest.positions - pelvis(rest, anatomy)
    ahead = vector.cross(leftward(rest, anatomy), vector.Z)
    in_legs = [j for leg in anatomy.legs for j in anatomy.skeleton.subtree(leg.thigh)]
    body = np.setdiff1d(anatomy.skeleton.subtree(anatomy.hips), in_legs)
    has_tail = (offsets[body] @ ahead).min() < -SHORTEST_TAIL * anatomy.size
    return bool(has_tail and vector.unit(offsets[anatomy.spine[-1]]) @ ahead > BIRD_LIKE)
