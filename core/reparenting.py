"""The same motion under another hierarchy, for captures that state none of their own."""

import numpy as np

from .arrays import Indices
from .clip import Clip
from .skeleton import Pose, Skeleton


def reparented(clip: Clip, order: Indices, parents: Indices) -> Clip:
    """The clip's joints in `order`, under `parents`. Each rests where it usually is."""
    old, blank = clip.skeleton, np.zeros((len(order), 3))
    names, movable = tuple(old.names[joint] for joint in order), np.ones(len(order), bool)
    hierarchy = Skeleton(names, parents, old.rest_rotations, blank, blank, movable)
    rest_rotations, _ = hierarchy.localize(Pose(old.rest.rotations[order], blank))
    world = Pose(clip.world.rotations[:, order], clip.world.positions[:, order])
    rotations, translations = hierarchy.localize(world)
    offsets = np.median(translations, axis=0)
    skeleton = Skeleton(names, parents, rest_rotations, offsets, old.tails[order], movable)
    return Clip(skeleton, clip.fps, rotations, translations)
