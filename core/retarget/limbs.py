"""Arms and legs: each bone points where the source's does, and bends about its own hinge."""

from collections.abc import Sequence

import numpy as np

from .. import quat, series, vector
from ..arrays import Floats, Quats
from ..contact.build import Build
from ..contact.foot_skin import toes_of
from ..contact.hands import HandBuild
from ..contact.limbs import Hinges

CLEAR_BEND = 0.4  # the range of a bend's sine over which it comes to be trusted
SAME_SHAPE = 0.01  # radians


def pose_legs(source: Build, target: Build) -> dict[int, Quats]:
    turns = _pose_limbs(source, source.knees, target, target.knees)
    world = source.seen.rotations
    legs = zip(source.anatomy.legs, target.anatomy.legs, strict=True)
    for side, (theirs, ours) in enumerate(legs):
        their_axes, our_axes = (quat.inverse(build.soles.flat[side]) for build in (source, target))
        pairs = [(theirs.foot, ours.foot, their_axes, our_axes)] * target.has(ours.foot)
        if theirs.toe is not None and ours.toe is not None:
            their_toe = source.usual_axes(theirs.toe, theirs.foot, their_axes)
            for toe in toes_of(target.anatomy, ours):
                pairs.append(
                    (theirs.toe, toe, their_toe, target.usual_axes(toe, ours.foot, our_axes))
                )
        for their, our, before, after in pairs:
            turns[our] = quat.mul(world[:, their], quat.mul(before, quat.inverse(after)))
    return turns


def pose_arms(
    source: Build, target: Build, hands: Sequence[tuple[HandBuild, HandBuild]]
) -> dict[int, Quats]:
    if not (source.anatomy.arms and target.anatomy.arms):
        return {}
    turns = _pose_limbs(source, source.elbows, target, target.elbows)
    for theirs, ours in hands:
        turns |= ours.posed_like(theirs)
    for their_arm, our_arm in zip(source.anatomy.arms, target.anatomy.arms, strict=True):
        if not source.has(their_arm.upper_arm):
            left_alone = target.anatomy.skeleton.subtree(our_arm.upper_arm)
            turns = {joint: turn for joint, turn in turns.items() if joint not in left_alone}
    return turns


def _pose_limbs(source: Build, theirs: Hinges, target: Build, ours: Hinges) -> dict[int, Quats]:
    upper, lower, hinge = theirs.state(source.seen)
    # Captured joints are no true hinges, so a clear bend overrules the bone's own axis.
    normal = vector.cross(vector.unit(upper), vector.unit(lower))
    clear = series.smoothstep(vector.dot(normal, hinge) / CLEAR_BEND - 0.2)[..., None]
    hinge = vector.unit(normal) * clear + hinge * (1 - clear)

    seen = target.seen
    turns: dict[int, Quats] = {}
    *bones, own_hinge = ours.state(seen)
    for joints, own, wanted in zip(
        (ours.limbs.roots, ours.limbs.middles), bones, (upper, lower), strict=True
    ):
        axes = quat.mean(
            quat.mul(quat.inverse(seen.rotations[:, joints]), quat.aiming(own, own_hinge))
        )
        posed = quat.mul(quat.aiming(wanted, hinge), quat.inverse(axes))
        turns |= {int(joint): posed[:, side] for side, joint in enumerate(joints)}
    # The same limb needs no hinge to go by, and a guessed one would only roll it.
    unlike = abs(_rest_shape(source, theirs) - _rest_shape(target, ours)).max((0, 2, 3))
    for side in np.flatnonzero(unlike < SAME_SHAPE):
        turns[int(ours.limbs.roots[side])] = source.seen.rotations[:, theirs.limbs.roots[side]]
        turns[int(ours.limbs.middles[side])] = source.seen.rotations[:, theirs.limbs.middles[side]]
    return turns


def _rest_shape(build: Build, hinges: Hinges) -> Floats:
    """(2 bones, limbs, 4, 3): the axes and the direction of each, seen from the trunk."""
    rest, limbs = build.anatomy.skeleton.rest, hinges.limbs
    turns, undo = rest.rotations[np.array([limbs.roots, limbs.middles])], quat.inverse(build.facing)
    ways = quat.rotate(undo, vector.unit(np.array(limbs.bones(rest))))
    return np.concatenate([quat.to_matrix(quat.mul(undo, turns)), ways[:, :, None]], 2)
