"""Bones without a role that both rigs have under one name, such as props, tails and jaws."""

from collections.abc import Callable, Collection, Mapping

import numpy as np

from .. import quat, series, vector
from ..arrays import Quats, Vectors
from ..clip import Clip
from ..contact.build import Build
from ..skeleton import ADDED, OBJECT, RIDER, Pose, Skeleton

IN_HAND = 0.2, 0.4  # of the trunk's length: a loose prop this near is surely held, and surely not


def counterparts(source: Build, target: Build) -> dict[int, int]:
    """For each joint of the target's body, the source's that plays its part."""
    theirs, ours = source.anatomy, target.anatomy
    pairs = {ours.hips: theirs.hips, target.pelvis: source.pelvis}
    for own, other in (target.torso, source.torso), (target.neck, source.neck):
        if own and other:
            places = np.linspace(len(other) - 1, 0, len(own))[::-1].round().astype(int)
            pairs |= {joint: other[n] for joint, n in zip(own, places, strict=True)}
    limbs = [*zip(ours.legs, theirs.legs, strict=True), *zip(ours.arms, theirs.arms, strict=False)]
    for our_limb, their_limb in limbs:
        pairs |= dict(zip(vars(our_limb).values(), vars(their_limb).values(), strict=True))
    pairs |= dict(zip(target.collars, source.collars, strict=False))  # type: ignore[arg-type]
    return {our: their for our, their in pairs.items() if None not in (our, their)}


def namesakes(source: Skeleton, target: Skeleton) -> dict[int, int]:
    """The target's joints and the source's, whatever namespace an exporter has put them in."""

    def plain(skeleton: Skeleton) -> dict[str, int]:
        bones = (
            each for each in enumerate(skeleton.names) if each[1][:1] not in (OBJECT, RIDER, ADDED)
        )
        return {
            name.replace("|", ":").rpartition(":")[2].replace(" ", "_"): joint
            for joint, name in bones
        }

    theirs = plain(source)
    return {joint: theirs[name] for name, joint in plain(target).items() if name in theirs}


def with_namesakes(
    clip: Clip,
    source: Build,
    target: Build,
    pairs: Mapping[int, int],
    copied: Mapping[int, int],
    carried: Callable[[Vectors], Vectors] | None,
) -> Clip:
    """The `copied` joints leave their rest as the source's do, seen from the body's `pairs`.

    One that hangs from no part of the body travels as it is `carried`, unless a hand holds it.
    """
    theirs, ours = source.anatomy.skeleton, target.anatomy.skeleton
    seen, world, ratio = source.seen, clip.world, target.anatomy.size / source.anatomy.size
    hosts = {their: our for our, their in pairs.items()}
    # From the source's rest pose to the target's, about each joint.
    alignments: dict[int, Quats] = {}
    posed: dict[int, Pose] = {}

    def pose_of(joint: int) -> Pose:
        return posed.get(joint) or Pose(world.rotations[:, joint], world.positions[:, joint])

    def alignment(their: int) -> Quats:
        if their not in alignments:
            change = quat.mul(
                quat.inverse(seen.rotations[:, their]), pose_of(hosts[their]).rotations
            )
            rest = quat.mul(theirs.rest.rotations[their], quat.mean(change))
            alignments[their] = quat.mul(ours.rest.rotations[hosts[their]], quat.inverse(rest))
        return alignments[their]

    for our, their in sorted(copied.items(), key=lambda pair: pair[1]):
        above = next((j for j in reversed(theirs.ancestors(their)) if j in hosts), None)
        turn = quat.mul(target.facing, quat.inverse(source.facing))
        turn = turn if above is None else alignment(above)
        resting = quat.mul(
            quat.inverse(quat.mul(turn, theirs.rest.rotations[their])), ours.rest.rotations[our]
        )
        own = Pose(seen.rotations[:, their], seen.positions[:, their])
        if above is None:
            if carried is None:
                continue
            rotations = quat.mul(own.rotations, resting)
            places = _loose(
                own.positions, carried(own.positions[:, None])[:, 0], source, target, world
            )
        else:
            host, undo = pose_of(hosts[above]), quat.inverse(seen.rotations[:, above])
            back = quat.mul(quat.inverse(ours.rest.rotations[hosts[above]]), turn)
            frame = quat.mul(host.rotations, quat.mul(back, theirs.rest.rotations[above]))
            rotations = quat.mul(frame, quat.mul(quat.mul(undo, own.rotations), resting))
            offsets = ratio * quat.rotate(undo, own.positions - seen.positions[:, above])
            if hosts[above] in ours.ancestors(our):  # it keeps its own place on the body
                usual = theirs.rest.positions[their] - theirs.rest.positions[above]
                kept = ours.rest.positions[our] - ours.rest.positions[hosts[above]]
                kept = quat.rotate(quat.inverse(turn), kept) - ratio * usual
                offsets += quat.rotate(quat.inverse(theirs.rest.rotations[above]), kept)
            places = host.positions + quat.rotate(frame, offsets)
        posed[our], hosts[their], alignments[their] = Pose(rotations, places), our, turn
    return _with_poses(clip, posed)


def _loose(points: Vectors, carried: Vectors, source: Build, target: Build, world: Pose) -> Vectors:
    if not (source.anatomy.arms and target.anatomy.arms):
        return carried
    offsets = points[:, None] - source.seen.positions[:, source.elbows.limbs.ends]
    gaps = vector.length(offsets) / source.trunk_length
    held = series.smoothstep((IN_HAND[1] - gaps) / (IN_HAND[1] - IN_HAND[0]))
    held /= np.maximum(held.sum(1, keepdims=True), 1)
    ratio = target.trunk_length / source.trunk_length
    in_hands = world.positions[:, target.elbows.limbs.ends] + ratio * offsets
    return np.asarray(carried + ((in_hands - carried[:, None]) * held[..., None]).sum(1))


def _with_poses(clip: Clip, posed: Mapping[int, Pose]) -> Clip:
    if not posed:
        return clip
    joints = np.array([*posed])
    rotations = np.stack([pose.rotations for pose in posed.values()], 1)
    positions = np.stack([pose.positions for pose in posed.values()], 1)
    moved, fixed = clip.with_world(joints, Pose(rotations, positions)), ~clip.skeleton.movable
    moved.translations[:, fixed] = clip.translations[:, fixed]
    return moved


def free_namesakes(source: Build, target: Build, posed: Collection[int]) -> dict[int, int]:
    """Those that the source moves, and that neither have a role nor carry a part of the body."""
    skeleton = target.anatomy.skeleton
    taken = {*skeleton.with_ancestors([*posed, *target.anatomy.feet]).tolist()}
    theirs = source.anatomy
    ends = [
        *theirs.spine,
        *(leg.toe or leg.foot for leg in theirs.legs),
        *(a.hand for a in theirs.arms),
    ]
    body = {*theirs.skeleton.with_ancestors(ends).tolist()}
    return {
        our: their
        for our, their in namesakes(theirs.skeleton, skeleton).items()
        if our not in taken and their not in body and source.overrules(their, target, our)
        if target.driven is None or not target.driven[our]
    }


def with_root_motion(clip: Clip, source: Build, target: Build) -> Clip:
    """A root that both have travels as the source's does, beneath a body that stays as it is."""
    theirs, ours, hips = source.anatomy.skeleton, target.anatomy.skeleton, target.anatomy.hips
    above = [joint for joint in ours.ancestors(hips) if ours.movable[joint] and ours.movable[hips]]
    pairs = namesakes(theirs, ours)
    roots = [j for j in above if pairs.get(j) in theirs.ancestors(source.anatomy.hips)]
    if not any(source.has_moved(pairs[root]) for root in roots):
        return clip
    own, ratio = (
        np.array([pairs[root] for root in roots]),
        target.anatomy.size / source.anatomy.size,
    )
    turns = quat.mul(source.seen.rotations[:, own], quat.inverse(theirs.rest.rotations[own]))
    shifts = ratio * (source.seen.positions[:, own] - theirs.rest.positions[own])
    body = clip.world_of(np.array([hips]))
    rotations = np.hstack([quat.mul(turns, ours.rest.rotations[roots]), body.rotations])
    positions = np.hstack([ours.rest.positions[roots] + shifts, body.positions])
    return clip.with_world(np.array([*roots, hips]), Pose(rotations, positions))
