"""Sharing out the roll of a limb, so that its skin is wrung at neither end."""

from dataclasses import replace

import numpy as np

from .. import quat, vector
from ..anatomy.figure import NUB, TWIST
from ..arrays import Floats, Quats, Vectors
from ..clip import Clip
from ..contact.build import Build

FOREARM_SHARE = 0.5  # of the wrist's roll, where there is no twist bone
ON_AXIS, MIDWAY = 0.04, (0.15, 0.85)  # of a limb's bone: where an unnamed one is a twist bone
FOLDED_OVER = 0.3  # the cosine of half a swing, beyond which a roll has no meaning


def twisted(clip: Clip, target: Build, posed: set[int]) -> tuple[Clip, list[int]]:
    """With the twist bones of the `posed` limbs turned, and which those are.

    Those of a forearm or a shin go along with the hand or foot, by more the nearer they are. Those
    of an upper arm or a thigh stay back with the trunk.
    """
    skeleton, rotations, turned = clip.skeleton, clip.rotations.copy(), []
    anatomy, rest = target.anatomy, clip.skeleton.rest
    for n, (root, middle, end) in enumerate(anatomy.limbs):
        for upper, lower in ((root, middle), (middle, end)) if middle in posed else ():
            bones, line = _twist_bones(target, upper, lower), skeleton.lineage(lower)
            along = vector.unit(rest.positions[lower] - rest.positions[upper])
            shares = {bone: (k + 1) / (len(bones) + 1) for k, bone in enumerate(bones)}
            if upper == root:  # a segment in line keeps the hinge that the limb bends about
                shares = {bone: share - 1 for bone, share in shares.items() if bone not in line}
            elif not bones and n >= len(anatomy.legs) and target.trusts_rest:
                shares = {middle: FOREARM_SHARE}
            if not shares or not target.has(lower):
                continue
            roll, taken = _roll(clip, root if upper == root else end, along), 0.0
            for bone, share in shares.items():
                if target.driven is not None and target.driven[bone] and bone != middle:
                    continue
                axis = quat.rotate(quat.inverse(rest.rotations[bone]), along)
                is_below = any(above in shares for above in skeleton.ancestors(bone))
                if bone in line:
                    following = line[line.index(bone) + 1]
                    axis = vector.unit(skeleton.rest_translations[following])
                    undo = quat.about(axis, -share * roll)
                    rotations[:, following] = quat.mul(undo, rotations[:, following])
                    is_below = False
                turn = quat.about(axis, (share - taken * is_below) * roll)
                rotations[:, bone], taken = quat.mul(rotations[:, bone], turn), share
                turned.append(bone)
    return replace(clip, rotations=rotations), turned


def _twist_bones(build: Build, upper: int, lower: int) -> list[int]:
    """Those on the way between two joints of a limb or beside it, from the top down."""
    skeleton = build.anatomy.skeleton
    heads, beyond = skeleton.rest.positions, set(skeleton.subtree(lower))
    bones = [joint for joint in skeleton.subtree(upper)[1:] if joint not in beyond]
    way, offsets = heads[lower] - heads[upper], heads[bones] - heads[upper]
    shares = offsets @ way / (way @ way)
    aside = vector.length(offsets - np.outer(shares, way)) / vector.length(way)
    fits = (aside < ON_AXIS) & (shares > MIDWAY[0]) & (shares < MIDWAY[1])
    found = [n for n, bone in enumerate(bones) if fits[n] or TWIST.search(skeleton.names[bone])]
    ordered = (bones[n] for n in sorted(found, key=shares.__getitem__))
    return [bone for bone in ordered if not NUB.search(skeleton.names[bone])]


def _roll(clip: Clip, joint: int, along: Vectors) -> Floats:
    """(frames,): how far a joint is turned from its rest, about a direction of the rest pose."""
    skeleton = clip.skeleton
    axis = quat.rotate(quat.inverse(skeleton.rest.rotations[joint]), along)
    change: Quats = quat.mul(quat.inverse(skeleton.rest_rotations[joint]), clip.rotations[:, joint])
    halves = change[:, 0] + 1j * (change[:, 1:] @ axis)
    roll = np.unwrap(np.angle(halves**2))
    roll -= 2 * np.pi * np.round(np.median(roll) / (2 * np.pi))
    return np.asarray(roll.clip(-np.pi, np.pi) * np.minimum(abs(halves) / FOLDED_OVER, 1))
