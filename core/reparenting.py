"""The same joints under another hierarchy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from . import quat
from .arrays import Indices, Mask, Vectors
from .clip import Clip
from .skeleton import ADDED, Pose, Skeleton


class AddedJoint(NamedTuple):
    """One that a rig lacks, such as a hand at the end of a forearm. It stays at rest."""

    name: str
    parent: int
    place: Vectors  # in the rest pose


@dataclass(frozen=True, eq=False)
class Rehanging:
    """A skeleton with some joints under other parents and some added, and the way back."""

    original: Skeleton
    skeleton: Skeleton
    sources: Indices  # each joint's number in the original; an added one has its parent's

    @classmethod
    def of(
        cls, original: Skeleton, links: Mapping[int, int], added: Sequence[AddedJoint] = ()
    ) -> "Rehanging":
        """`links` gives new parents. The added joints are numbered after the others."""
        count, rest = len(original), original.rest
        if not (links or added):
            return cls(original, original, np.arange(count))
        parents = [*original.parents.tolist(), *(joint.parent for joint in added)]
        sources = [*range(count)]
        for each in added:
            sources.append(sources[max(each.parent, 0)])
        places: dict[int, int] = {}

        def place(joint: int) -> int:
            if joint >= 0 and joint not in places:
                place(links.get(joint, parents[joint]))
                places[joint] = len(places)
            return places.get(joint, -1)

        for joint in range(len(parents)):
            place(joint)
        above = [place(links.get(joint, parent)) for joint, parent in enumerate(parents)]
        order = np.array([*places])
        names = [*original.names, *(ADDED + joint.name for joint in added)]
        heads = np.array([*rest.positions, *(joint.place for joint in added)])
        kept, is_own = np.array(sources)[order], order < count
        skeleton = Skeleton.resting_at(
            Pose(rest.rotations[kept], heads[order]),
            tuple(names[joint] for joint in order),
            np.array(above)[order],
            original.tails[kept] * is_own[:, None],
            original.movable[kept] & is_own,
        )
        return cls(original, skeleton, kept)

    @cached_property
    def is_added(self) -> Mask:
        names = np.array(self.original.names, object)[self.sources]
        return np.asarray(names != np.array(self.skeleton.names, object))

    @cached_property
    def places(self) -> Indices:
        """Each original joint's number in the new skeleton."""
        own = np.flatnonzero(~self.is_added)
        return np.asarray(own[self.sources[own].argsort()])

    @cached_property
    def moved(self) -> Indices:
        """The joints of the new skeleton that have another parent than they had."""
        before = np.append(self.places, -1)[self.original.parents[self.sources]]
        return np.flatnonzero((before != self.skeleton.parents) & ~self.is_added)

    def on(self, original: Skeleton) -> "Rehanging":
        """The same changes, to the same joints at rest in another size or place."""
        if self.skeleton is self.original:
            return self.of(original, {})
        sources, before, rest = self.sources, self.original.rest, original.rest
        sizes = [np.linalg.norm(pose.positions[1:] - pose.positions[1]) for pose in (rest, before)]
        offsets = self.skeleton.rest.positions - before.positions[sources]
        turns = quat.mul(rest.rotations[sources], quat.inverse(before.rotations[sources]))
        heads = rest.positions[sources] + sizes[0] / sizes[1] * quat.rotate(turns, offsets)
        like = self.skeleton
        skeleton = Skeleton.resting_at(
            Pose(rest.rotations[sources], heads), like.names, like.parents, like.tails, like.movable
        )
        return Rehanging(original, skeleton, sources)

    def without_added(self) -> "Rehanging":
        moved, parents = self.moved, self.skeleton.parents
        links = zip(
            self.sources[moved].tolist(), self.sources[parents[moved]].tolist(), strict=True
        )
        return self.of(self.original, dict(links))

    def hung(self, clip: Clip) -> Clip:
        """A clip of the original, on the new skeleton."""
        if (skeleton := self.skeleton) is self.original:
            return clip
        rotations, translations = (
            clip.rotations[:, self.sources],
            clip.translations[:, self.sources],
        )
        rotations[:, self.is_added] = skeleton.rest_rotations[self.is_added]
        translations[:, self.is_added] = skeleton.rest_translations[self.is_added]
        hung = Clip(skeleton, clip.fps, rotations, translations, clip.extras)
        return _posed_as(hung, self.moved, clip, self.sources[self.moved])

    def unhung(self, clip: Clip) -> Clip:
        """Undoes `hung`."""
        if self.skeleton is self.original:
            return clip
        rotations, translations = clip.rotations[:, self.places], clip.translations[:, self.places]
        own = Clip(self.original, clip.fps, rotations, translations, clip.extras)
        return _posed_as(own, self.sources[self.moved], clip, self.moved)


def _posed_as(clip: Clip, joints: Indices, other: Clip, others: Indices) -> Clip:
    if not len(joints):
        return clip
    world = other.world_near(others)
    return clip.with_world(joints, Pose(world.rotations[:, others], world.positions[:, others]))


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
