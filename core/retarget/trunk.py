"""The pelvis, spine, head and collar bones."""

import numpy as np

from .. import quat, vector
from ..arrays import Floats, Quats
from .build import Build


def pose_trunk(source: Build, target: Build) -> dict[int, Quats]:
    """World rotations. Each spine keeps its own curve, and takes the other's bend along it."""

    def shared(joint: int) -> Quats:
        return quat.mul(source.seen.rotations[:, joint], source.trunk_axes(joint))

    base = shared(source.pelvis)
    line = target.line(target.pelvis)
    turns = dict.fromkeys(line[line.index(target.anatomy.hips) :], base)
    for ours, theirs in ((target.torso, source.torso), (target.neck, source.neck)):
        known = np.stack([base, *map(shared, theirs)])
        places = np.interp(_shares(target, ours), [0, *_shares(source, theirs)], range(len(known)))
        for joint, place in zip(ours, places, strict=True):
            turns[joint] = quat.slerp(known[int(place)], known[int(np.ceil(place))], place % 1)
        base = known[-1]
    for our, their in zip(target.collars, source.collars, strict=False):
        if our is not None and their is not None:
            turns[our] = shared(their)
    return {j: quat.mul(turn, quat.inverse(target.trunk_axes(j))) for j, turn in turns.items()}


def _shares(build: Build, chain: list[int]) -> Floats:
    """How far along the chain each joint is, from the one before it; the last is at 1."""
    skeleton = build.anatomy.skeleton
    steps = vector.length(skeleton.rest_translations[chain]) + 1e-3 * build.anatomy.size
    shares: Floats = steps.cumsum() / steps.sum()
    return shares
