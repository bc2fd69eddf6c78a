"""Bone scale, such as squash and stretch or a swelling head."""

from collections.abc import Mapping

import numpy as np

from .. import quat
from ..arrays import Quats, Vectors
from ..contact.build import Build
from .namesakes import counterparts, namesakes

UNSCALED = 1e-3


def copied_scales(
    source: Build, target: Build, turns: Mapping[int, Quats], scales: Mapping[int, Vectors]
) -> dict[int, Vectors]:
    """Factors on the target's own scales, from the source's `scales`, on the axes that are alike.

    The size that a source's hips and legs start with is its build, which travel allows for.
    """
    if not scales:
        return {}
    theirs, ours = source.anatomy.skeleton, target.anatomy.skeleton
    standing, found = theirs.with_ancestors(source.anatomy.feet).tolist(), {}
    pairs = {their: our for our, their in namesakes(theirs, ours).items()}
    pairs |= {their: our for our, their in counterparts(source, target).items()}
    for their in sorted(scales.keys() & pairs.keys()):
        our, factors = pairs[their], abs(scales[their])
        if their in standing:
            factors = factors / np.where(factors[0] > UNSCALED, factors[0], 1)
        if abs(factors - 1).max() > UNSCALED:
            rests = theirs.rest.rotations[their], ours.rest.rotations[our]
            own, other = (source.seen.rotations[0, their], turns[our][0]) if our in turns else rests
            found[our] = factors @ quat.to_matrix(quat.mul(quat.inverse(own), other)) ** 2
    return found
