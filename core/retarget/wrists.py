"""Simple rigs end their arms at the forearm. They get hands for as long as retargeting takes."""

from dataclasses import replace

import numpy as np

from .. import quat
from ..anatomy import Anatomy, detect
from ..anatomy.names import read_names
from ..clip import Clip
from ..skeleton import Skeleton


def with_hands(anatomy: Anatomy) -> Anatomy:
    old = anatomy.skeleton
    labels = read_names(old.names)
    ends = [j for j, label in enumerate(labels) if label.part == "forearm" and not old.children[j]]
    if anatomy.arms or len(ends) != 2:
        return anatomy
    skeleton = Skeleton(
        (*old.names, *(f"{old.names[end]} hand" for end in ends)),
        np.append(old.parents, ends),
        np.concatenate([old.rest_rotations, quat.identity(2)]),
        np.concatenate([old.rest_translations, old.tails[ends]]),
        np.concatenate([old.tails, old.tails[ends] / 3]),
        np.append(old.movable, [False, False]),
    )
    return replace(anatomy, skeleton=skeleton, arms=detect(skeleton).arms)


def on_skeleton(clip: Clip, skeleton: Skeleton) -> Clip:
    """With the added hands at rest, or without them."""
    if clip.skeleton is skeleton:
        return clip
    rotations = np.tile(skeleton.rest_rotations, (len(clip), 1, 1))
    translations = np.tile(skeleton.rest_translations, (len(clip), 1, 1))
    shared = np.s_[:, : min(len(skeleton), len(clip.skeleton))]
    rotations[shared], translations[shared] = clip.rotations[shared], clip.translations[shared]
    return Clip(skeleton, clip.fps, rotations, translations)
