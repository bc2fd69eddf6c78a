"""Let the upper body answer the planned steps the way that it does in the takes."""

from dataclasses import replace

import numpy as np

from .. import body, quat, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Indices, Vectors
from ..clip import Clip
from ..contact.limbs import Limbs
from ..gap import DerivativeTarget, Gap
from ..skeleton import Pose
from .take import Take

LEARNING_TIME, FOLLOWING_TIME = 1.2, 0.05  # seconds: of each take, and for arms to follow
LEAST_STRIDE, RIDGE = 0.03, 0.02  # m worth answering; m² that keep a still take from teaching noise
ARM_SWING = np.array([0.55, 0.25])  # radians for a metre of stride, at the shoulder and the elbow
HANGING = 0.45  # the sine of a forearm's slope, below which it may be holding something


def stride(ankles: Vectors, facing: Floats, anatomy: Anatomy) -> Floats:
    """How far the left foot is ahead of the right, at human scale."""
    apart = vector.to_planar(ankles[:, 0] - ankles[:, 1]) * np.exp(-1j * facing)
    ahead: Floats = apart.real / anatomy.scale
    return ahead


def swing_with_steps(
    clip: Clip, gap: Gap, extra_stride: Floats, takes: tuple[Take, Take], cuts: tuple[int, int]
) -> Clip:
    """Arms that swing in the takes swing with the added steps; arms that carry a box do not."""
    anatomy = takes[0].anatomy
    if abs(extra_stride).max() < LEAST_STRIDE:
        return clip
    joints = np.array(
        [*anatomy.spine, *(j for arm in anatomy.arms for j in (arm.upper_arm, arm.forearm))], int
    )
    span = round(LEARNING_TIME * gap.fps)
    leaving = _response(takes[0], slice(max(cuts[0] - span, 0), cuts[0] + 1), joints)
    arriving = _response(takes[1], slice(cuts[1], cuts[1] + span + 1), joints)
    # Arms are heavy, and do not follow each jerk of a foot.
    extra_stride = gap.fill(extra_stride, DerivativeTarget(0, FOLLOWING_TIME**-4, extra_stride))
    h = series.smoothstep(gap.progress)[:, None, None]
    rotations = clip.rotations.copy()
    response = leaving * (1 - h) + arriving * h
    rotations[:, joints] = quat.turn(rotations[:, joints], response * extra_stride[:, None, None])
    return replace(clip, rotations=rotations)


def _response(take: Take, frames: slice, joints: Indices) -> Vectors:
    """(joints, 3): the rotation that goes with a metre of stride, by ridge regression."""
    anatomy, world = take.anatomy, take.clip.world
    ankles = world.positions[frames, anatomy.feet]
    ahead = stride(ankles, np.angle(body.facing(world, anatomy)[frames]), anatomy)
    ahead -= ahead.mean()
    rotations, doubt = take.clip.rotations[frames, joints], RIDGE * len(ahead)
    turns = np.tensordot(ahead, quat.difference(quat.mean(rotations), rotations), 1)
    usual = _usual_response(Pose(world.rotations[frames], world.positions[frames]), anatomy, joints)
    return np.asarray((turns + doubt * usual) / (ahead @ ahead + doubt))


def _usual_response(pose: Pose, anatomy: Anatomy, joints: Indices) -> Vectors:
    """For a take without steps: arms that hang free go against the legs."""
    usual, arms = np.zeros((len(joints), 3)), Limbs.arms(anatomy)
    if not anatomy.arms:
        return usual
    pose = Pose(pose.rotations[[0, -1]], pose.positions[[0, -1]])
    hanging = series.smoothstep((-vector.unit(arms.bones(pose)[1])[..., 2].max(0) - HANGING) * 4)
    left = body.leftward(pose, anatomy) * (hanging * (1, -1))[:, None, None]
    turns = np.multiply.outer(ARM_SWING, left).swapaxes(0, 1).reshape(4, 2, 3)
    undo = quat.inverse(anatomy.skeleton.of_parents(pose.rotations, joints[-4:]))
    usual[-4:] = quat.rotate(undo, turns.swapaxes(0, 1)).mean(0)
    return usual
