"""Arms and legs: each bone points where the source's does, and bends about its own hinge."""

import numpy as np

from .. import quat, series, vector
from ..arrays import Quats
from ..contact.limbs import Hinges
from .build import Build, frame
from .hands import HandBuild

TWIST_SHARE = 0.5  # of the wrist's twist that the forearm takes, so that neither end is wrung
CLEAR_BEND = 0.4  # the range of a bend's sine over which it comes to be trusted


def pose_legs(source: Build, target: Build) -> dict[int, Quats]:
    turns = _pose_limbs(source, source.knees, target, target.knees)
    world = source.seen.rotations
    legs = zip(source.anatomy.legs, target.anatomy.legs, strict=True)
    for side, (theirs, ours) in enumerate(legs):
        their_axes, our_axes = (quat.inverse(build.soles.flat[side]) for build in (source, target))
        pairs = [(theirs.foot, ours.foot, their_axes, our_axes)]
        if theirs.toe is not None and ours.toe is not None:
            their_toe = source.usual_axes(theirs.toe, theirs.foot, their_axes)
            our_toe = target.usual_axes(ours.toe, ours.foot, our_axes)
            pairs.append((theirs.toe, ours.toe, their_toe, our_toe))
        for their, our, before, after in pairs:
            turns[our] = quat.mul(world[:, their], quat.mul(before, quat.inverse(after)))
    return turns


def pose_arms(source: Build, target: Build) -> dict[int, Quats]:
    if not (source.anatomy.arms and target.anatomy.arms):
        return {}
    turns = _pose_limbs(source, source.elbows, target, target.elbows)
    rest, heads = target.anatomy.skeleton.rest, target.seen.positions
    for side, arm in enumerate(target.anatomy.arms):
        turns |= HandBuild(target, side).posed_like(HandBuild(source, side))
        along = vector.unit(target.own(arm.forearm, heads[:, arm.hand] - heads[:, arm.forearm]))
        neutral = quat.mul(quat.inverse(rest.rotations[arm.hand]), rest.rotations[arm.forearm])
        wrist = quat.mul(quat.inverse(turns[arm.forearm]), quat.mul(turns[arm.hand], neutral))
        twist = np.unwrap(2 * np.arctan2(wrist[:, 1:] @ along, wrist[:, 0]))
        twist -= 2 * np.pi * np.round(np.median(twist) / (2 * np.pi))
        share = TWIST_SHARE * np.clip(twist, -np.pi, np.pi) * target.trusts_rest
        turns[arm.forearm] = quat.mul(turns[arm.forearm], quat.about(along, share))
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
        axes = quat.mean(quat.mul(quat.inverse(seen.rotations[:, joints]), frame(own, own_hinge)))
        posed = quat.mul(frame(wanted, hinge), quat.inverse(axes))
        turns |= {int(joint): posed[:, side] for side, joint in enumerate(joints)}
    return turns
