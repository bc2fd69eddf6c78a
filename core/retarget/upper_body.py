"""Rigs without legs, such as a bust or a pair of arms. They get some for as long as it takes."""

from dataclasses import replace

import numpy as np

from .. import vector
from ..anatomy import Anatomy, Leg
from ..anatomy.names import read_names
from ..anatomy.roles import renumbered
from ..reparenting import AddedJoint, Rehanging
from ..skeleton import ADDED, OBJECT

# Of a human's arm: from the shoulders down to the hips, a thigh, and half the width of the hips.
TRUNK, THIGH, HIP = 0.92, 0.78, 0.17
UPRIGHT = 0.8  # the cosine to the vertical, within which a trunk is taken to stand


def with_legs(anatomy: Anatomy) -> tuple[Rehanging, Anatomy]:
    """They hang from the hips, or from a pelvis that is put beneath the spine. It needs arms."""
    skeleton, heads = anatomy.skeleton, anatomy.skeleton.rest.positions
    joints = np.array(anatomy.limbs)
    arm = float(vector.length(np.diff(heads[joints], axis=1)).sum(1).mean())
    shoulders, left = heads[joints[:, 0]].mean(0), vector.unit(np.subtract(*heads[joints[:, 0]]))
    top = heads[anatomy.spine[-1]] if anatomy.spine else shoulders
    up = vector.unit(top - heads[anatomy.hips])
    up = up if up[2] < UPRIGHT and vector.length(top - heads[anatomy.hips]) > arm / 2 else vector.Z

    line = skeleton.lineage(skeleton.fork(joints[:, 0]) or 0)
    line, labels = [j for j in line if skeleton.names[j] != OBJECT], read_names(skeleton.names)
    depths = (shoulders - heads) @ up / arm
    named = (joint for joint in line if labels[joint].part in ("hips", "hip"))
    count, middle, links = len(skeleton), shoulders - TRUNK * arm * up, {}
    if (hips := next(named, None)) is None:
        spine = (
            [joint for joint in line if depths[joint] < TRUNK * 1.2] or line[-1:] or joints[:, 0]
        )
        hips, links = count, {int(joint): count for joint in (spine[:1] if line else spine)}
        middle = middle - up * arm * max(depths[spine[0]] + HIP / 2 - TRUNK, 0)
        added = [AddedJoint("pelvis", int(skeleton.parents[spine[0]]), middle)]
    else:
        added, middle = [], heads[hips]
    for side, sign in ("left", 1), ("right", -1):
        for n, part in enumerate(("thigh", "shin", "foot")):
            place = middle + arm * (sign * HIP * left - n * THIGH * up)
            added.append(AddedJoint(f"{side} {part}", count + len(added) - 1 if n else hips, place))

    hanging = Rehanging.of(skeleton, links, added)
    index, upper = hanging.skeleton.names.index, renumbered(anatomy, hanging.skeleton)
    thighs = [index(f"{ADDED}{side} thigh") for side in ("left", "right")]
    hips = int(hanging.skeleton.parents[thighs[0]])
    chain = hanging.skeleton.lineage(upper.spine[-1] if upper.spine else upper.hips)
    spine_joints = tuple(chain[chain.index(hips) + 1 :]) if hips in chain else ()
    legs = tuple(Leg(thigh, thigh + 1, thigh + 2, None) for thigh in thighs)
    return hanging, replace(upper, hips=hips, legs=legs, spine=spine_joints, size=2 * THIGH * arm)
