"""The joints that make up each part of a body."""

import numpy as np

from ..arrays import Indices
from ..contact.build import Build
from .options import Part


def joints_of(part: Part, build: Build) -> Indices:
    """Without those that are above it."""
    anatomy, skeleton = build.anatomy, build.anatomy.skeleton
    arms = [
        collar or arm.upper_arm for collar, arm in zip(build.collars, anatomy.arms, strict=True)
    ]
    upper = [*build.torso[:1], *build.neck[:1], *arms]
    tops = {
        Part.ARMS: arms,
        Part.LEFT_ARM: arms[:1],
        Part.RIGHT_ARM: arms[1:],
        Part.HANDS: [arm.hand for arm in anatomy.arms],
        Part.HEAD: build.neck[:1],
    }.get(part, upper)
    joints = np.array([joint for top in tops for joint in skeleton.subtree(top)], int)
    if part is Part.HEAD:  # some rigs hang the arms from the neck
        return np.setdiff1d(joints, joints_of(Part.ARMS, build))
    return (
        np.setdiff1d(np.arange(len(skeleton)), joints) if part is Part.LOWER else np.unique(joints)
    )
