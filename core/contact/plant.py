"""Lowering the pelvis and bending the limbs, until their ends are on their goals."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from .. import body, ik, quat, series, vector
from ..anatomy import HUMAN_LEG, Anatomy
from ..arrays import Floats, Indices, Quats, Vectors
from ..clip import Clip
from ..skeleton import Pose
from .limbs import PosedLimbs
from .rolling import MOST_TOE_BEND
from .soles import Soles

# (frames, points) of depths, and the seconds to take -> (frames,): a smooth lift that covers them.
Ease: TypeAlias = Callable[[Floats, float], Floats]

SINKING_TIME = 0.13  # seconds in which the pelvis gives way
KNEE_FOLLOW = 0.7  # the share of a foot's turn that its knee goes along with
HEEL_MARGIN, SHORTEST_SOLE = 0.005, 0.05  # metres, for a human
MOST_HEEL_LIFT = 0.6  # radians
TRAILING = 0.25  # of a leg: how far behind its hip a foot is, once its heel may lift freely
NEARLY_STRAIGHT = 0.6  # radians; straighter, a knee moves by centimetres to gain a millimetre
BLADE_SHARE = 0.6  # of the turn that a leg has to make
BOTH_WAYS = -0.3  # radians: a joint that may bend back this far is no one-way hinge


@dataclass(frozen=True, eq=False)
class Goals:
    """What is wanted of the limbs, in the world: a row for each frame, a column for each limb."""

    positions: Vectors
    rotations: Quats
    least_bends: Floats | None = None
    stiffness: float = 0.0  # 0 to 1: how much a nearly straight limb prefers the bend that it has
    lefts: Vectors | None = None  # each end's own left axis, if the middles are to turn with them


def easing(fps: float) -> Ease:
    """For a whole clip, which has no frame that must stay as it is."""
    return lambda depths, seconds: series.envelope(depths.max(1, initial=0), seconds * fps)


def pelvis_drop(
    limbs: PosedLimbs,
    goals: Goals,
    ease: Ease,
    slack: Floats | float = 0,
    loads: Floats | float = 1,
) -> Floats:
    """(frames,): how much lower the pelvis must be, for each limb to come within its `slack`.

    A limb has its way in the share that `loads` gives it.
    """
    least = 0.0 if goals.least_bends is None else np.maximum(goals.least_bends, 0)
    room = limbs.headroom(goals.positions, limbs.reach.span(least)) + slack
    return ease(-(room * loads).min(1, keepdims=True), SINKING_TIME)


def heel_lift(
    legs: PosedLimbs, ankles: Vectors, lengths: Floats, angles: Vectors, soles: Soles, scale: float
) -> Floats:
    """The pitch that would let a leg reach a foot left behind it, sparing the pelvis a dip."""
    lines = legs.sockets - ankles
    behind = (vector.to_planar(lines) * np.exp(-1j * angles[..., 2])).real
    short = np.maximum(vector.length(lines) - lengths + HEEL_MARGIN * scale, 0)
    lever = np.maximum(soles.lever, SHORTEST_SOLE * scale)
    room = np.minimum(
        np.maximum(MOST_TOE_BEND * soles.suppleness[1] - angles[..., 1], 0), MOST_HEEL_LIFT
    )
    lift: Floats = np.minimum(short / lever, room)
    return lift * series.smoothstep(behind / (TRAILING * HUMAN_LEG * scale))


def plant(
    clip: Clip, anatomy: Anatomy, limbs: PosedLimbs, goals: Goals, drop: Floats | None = None
) -> Clip:
    """Bend the limbs to their goals, from a pelvis that is `drop` lower than `limbs` has it."""
    chains, world, lines = limbs.limbs, limbs.world, goals.positions - limbs.sockets
    rotations, translations = clip.rotations.copy(), clip.translations
    if drop is not None:
        lines[..., 2] += drop[:, None]
        translations, (mover,) = translations.copy(), body.hip_mover(anatomy)
        rotations[:, mover], translations[:, mover] = _lowered(clip, world, mover, drop)
    bends = _bends(limbs, goals, vector.length(lines))
    upper, lower = ik.two_bone(limbs.upper, limbs.lower, limbs.axes, lines, bends)
    if goals.lefts is not None:
        ends = np.array([quat.mul(lower, world.rotations.take(chains.ends, 1)), goals.rotations])
        before, after = vector.to_planar(quat.rotate(ends, goals.lefts))
        twist = quat.about(vector.unit(lines), -KNEE_FOLLOW * (after * before.conj()).imag)
        upper, lower = quat.mul(twist, upper), quat.mul(twist, lower)

    joints, count = np.concatenate([chains.roots, chains.middles, chains.ends]), len(chains.roots)
    turns = np.concatenate([upper, lower], 1)
    own = np.concatenate(
        [quat.mul(turns, world.rotations.take(joints[:-count], 1)), goals.rotations], 1
    )
    parents = world.rotations.take(clip.skeleton.parents[joints], 1)
    parents[:, count:] = quat.mul(turns, parents[:, count:])
    rotations[:, joints] = quat.mul(quat.inverse(parents), own)
    return Clip(clip.skeleton, clip.fps, rotations, translations, clip.extras)


def _bends(limbs: PosedLimbs, goals: Goals, distances: Floats) -> Floats:
    own, bends = limbs.bends, limbs.bends_to(distances, goals.least_bends)
    if goals.stiffness:
        straightness = np.exp(-((np.maximum(own, bends) / NEARLY_STRAIGHT) ** 2))
        bends += (own - bends) * goals.stiffness * straightness
    if goals.least_bends is not None and goals.least_bends.min() < BOTH_WAYS:
        # Reach cannot tell which way a robot's knee bends, so its own angle is the safer guide.
        return np.where(goals.least_bends.min(0) < BOTH_WAYS, own, bends)
    return bends


def _lowered(clip: Clip, world: Pose, joint: int, drop: Floats) -> tuple[Quats, Vectors]:
    """In its parent's space."""
    turn, place = world.rotations[:, joint], world.positions[:, joint] - vector.Z * drop[:, None]
    if (parent := clip.skeleton.parents[joint]) < 0:
        return turn, place
    undo = quat.inverse(world.rotations[:, parent])
    return quat.mul(undo, turn), quat.rotate(undo, place - world.positions[:, parent])


def blade_turns(anatomy: Anatomy, legs: PosedLimbs, ankles: Vectors) -> tuple[Indices, Vectors]:
    """An animal's shoulder blades swing towards where its paws must be, which spares it a dip.

    Returns those joints, and their rotation vectors in their parents' spaces.
    """
    tops = np.array([joints[0] for joints in anatomy.leg_joints])
    bladed, world = np.flatnonzero(tops != legs.limbs.roots), legs.world
    tops, origins = tops[bladed], world.positions[:, tops[bladed]]
    turns = quat.between(legs.ends.positions[:, bladed] - origins, ankles[:, bladed] - origins)
    undo = quat.inverse(world.rotations[:, anatomy.skeleton.parents[tops]])
    return tops, quat.rotate(undo, BLADE_SHARE * quat.to_rotation_vector(turns))
