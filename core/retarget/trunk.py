"""The pelvis, spine, head and collar bones."""

import numpy as np

from .. import quat, vector
from ..arrays import Floats, Quats
from ..contact.build import Build


def pose_trunk(source: Build, target: Build) -> dict[int, Quats]:
    """World rotations. Each spine keeps its own curve, and takes the other's bend along it."""

    def shared(joint: int) -> Quats:
        return source.shared(joint, source.seen)

    own, other = _hips_to_pelvis(target), _hips_to_pelvis(source)
    turns = dict.fromkeys(own, shared(source.pelvis))
    if len(own) == len(other) and source.trusts_rest:
        turns |= {our: shared(their) for our, their in zip(own[:-1], other[:-1], strict=True)}
    for ours, theirs in zip(_chains(target), _chains(source), strict=True):
        known = np.stack([shared(joint) for joint in theirs[:-1]])
        places = np.interp(_middles(target, ours), _middles(source, theirs), range(len(known)))
        places[-1] = len(known) - 1
        for joint, place in zip(ours[1:-1], places[1:], strict=True):
            turns[joint] = quat.slerp(known[int(place)], known[int(np.ceil(place))], place % 1)
    chest = shared([source.pelvis, *source.torso][-1])
    for our, their, arm in zip(target.collars, source.collars, source.anatomy.arms, strict=False):
        if our is not None and their is not None:
            turns[our] = _collar_rotation(source, chest, their, arm.upper_arm)
    return {j: quat.mul(turn, quat.inverse(target.trunk_axes(j))) for j, turn in turns.items()}


def _hips_to_pelvis(build: Build) -> list[int]:
    """Some rigs hang the thighs from the first bone of the spine."""
    line = build.anatomy.skeleton.lineage(build.pelvis)
    return line[line.index(build.anatomy.hips) :]


def _collar_rotation(source: Build, chest: Quats, collar: int, arm: int) -> Quats:
    """Only where a collar bone points is copied, since captures twist it at random."""
    rest, seen = source.anatomy.skeleton.rest.positions, source.seen.positions
    now = quat.rotate(quat.inverse(chest), vector.unit(seen[:, arm] - seen[:, collar]))
    at_rest = quat.rotate(quat.inverse(source.facing), rest[arm] - rest[collar])
    return quat.mul(chest, quat.between(at_rest if source.trusts_rest else now.mean(0), now))


def _chains(build: Build) -> list[list[int]]:
    """The torso and the neck, each with the joint below it and the one that it ends at."""
    torso, neck = [build.pelvis, *build.torso], build.neck
    return [[*torso, neck[0] if neck else torso[-1]], [torso[-1], *neck, (neck or torso)[-1]]]


def _middles(build: Build, chain: list[int]) -> Floats:
    """Of each bone, as a share of the chain's length. A neck begins where the chest ends."""
    heads = build.anatomy.skeleton.rest.positions[chain]
    lengths = vector.length(np.diff(heads, axis=0)) + 1e-3 * build.anatomy.size
    lengths[0] *= chain[0] == build.pelvis
    middles: Floats = (lengths.cumsum() - lengths / 2) / max(lengths.sum(), vector.TINY)
    return middles
