"""The same joints under another hierarchy."""

from dataclasses import replace

import numpy as np

from .arrays import Indices
from .clip import Clip
from .skeleton import Pose, Skeleton


def rehung(whole: Skeleton, joints: Indices, parents: Indices) -> Skeleton:
    """Some joints under other parents, resting where they did."""
    names = tuple(whole.names[joint] for joint in joints)
    rest = Pose(whole.rest.rotations[joints], whole.rest.positions[joints])
    return Skeleton.resting_at(rest, names, parents, whole.tails[joints], whole.movable[joints])


def nearest_above(skeleton: Skeleton, joints: Indices) -> Indices:
    """For each of `joints`, the place among them of its nearest ancestor, or -1."""
    places = {joint: place for place, joint in enumerate(joints.tolist())}
    lines = (reversed(skeleton.ancestors(joint)) for joint in places)
    return np.array([next((places[j] for j in line if j in places), -1) for line in lines], int)


def reparented(clip: Clip, joints: Indices, parents: Indices) -> Clip:
    """The motion of some joints, on the skeleton that is `rehung` so."""
    skeleton = rehung(clip.skeleton, joints, parents)
    world = Pose(clip.world.rotations[:, joints], clip.world.positions[:, joints])
    return Clip(skeleton, clip.fps, *skeleton.localize(world))


def resting_as_usual(clip: Clip) -> Clip:
    """For captures that state no hierarchy: each joint is free, and rests where it usually is."""
    offsets, free = np.median(clip.translations, axis=0), np.ones(len(clip.skeleton), bool)
    return replace(clip, skeleton=replace(clip.skeleton, rest_translations=offsets, movable=free))
