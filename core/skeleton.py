"""A hierarchy of joints and its rest pose."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from . import quat
from .arrays import Indices, Mask, Quats, Vectors
from .pausing import may_pause
from .vector import FEW

OBJECT = ""  # names the joint that stands for an armature's object; no bone can be called so
RIDER = "\0"  # begins the name of a joint that is no part of the body, such as a control
ADDED = "\1"  # begins the name of a joint that the rig lacks, such as a hand


@dataclass(frozen=True, eq=False)
class Pose:
    """Joints in world space. The leading axes are usually frames."""

    rotations: Quats  # (..., joints, 4)
    positions: Vectors  # (..., joints, 3)


@dataclass(frozen=True, eq=False)
class Skeleton:
    """Parents come before their children. A root's parent is -1 and its space is the world."""

    names: tuple[str, ...]
    parents: Indices  # (joints,)
    rest_rotations: Quats  # (joints, 4), in the parent's space
    rest_translations: Vectors  # (joints, 3), in the parent's space
    tails: Vectors  # (joints, 3): where each bone ends, in its own space
    movable: Mask  # (joints,): False where translation has no effect, as on a connected bone

    @classmethod
    def resting_at(
        cls, rest: Pose, names: tuple[str, ...], parents: Indices, tails: Vectors, movable: Mask
    ) -> "Skeleton":
        hierarchy = cls(names, parents, rest.rotations, rest.positions, tails, movable)
        return cls(names, parents, *hierarchy.localize(rest), tails, movable)

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def rest(self) -> Pose:
        return self.pose(self.rest_rotations, self.rest_translations)

    @cached_property
    def children(self) -> tuple[tuple[int, ...], ...]:
        found: list[list[int]] = [[] for _ in self.names]
        for joint, parent in enumerate(self.parents):
            if parent >= 0:
                found[parent].append(joint)
        return tuple(map(tuple, found))

    @cached_property
    def _generations(self) -> list[tuple[Indices, Indices]]:
        """Joints of equal depth with their parents, so that posing costs one step per level."""
        depths = np.zeros(len(self), int)
        for joint, parent in enumerate(self.parents):
            depths[joint] = depths[parent] + 1 if parent >= 0 else 0
        levels = [np.flatnonzero(depths == depth) for depth in range(1, depths.max(initial=0) + 1)]
        return [(joints, self.parents[joints]) for joints in levels]

    def ancestors(self, joint: int) -> list[int]:
        """From the root down to the joint's parent."""
        return self.lineage(joint)[:-1]

    def lineage(self, joint: int) -> list[int]:
        """From the root down to the joint itself."""
        chain = [int(joint)]
        while (joint := self._parent_list[joint]) >= 0:
            chain.append(joint)
        return chain[::-1]

    def with_ancestors(self, joints: Iterable[int]) -> Indices:
        found = {-1}
        for joint in map(int, joints):
            while joint not in found:
                found.add(joint)
                joint = self._parent_list[joint]
        return np.array(sorted(found)[1:], int)

    def fork(self, joints: Iterable[int]) -> int | None:
        """The lowest joint that is, or lies above, each of `joints`."""
        shared = None
        for level in zip(*map(self.lineage, joints), strict=False):
            if len(set(level)) > 1:
                break
            shared = level[0]
        return shared

    @cached_property
    def _parent_list(self) -> list[int]:
        """Walking a tree through numpy's scalars is many times slower."""
        return [int(parent) for parent in self.parents]

    def subtree(self, joint: int) -> list[int]:
        """The joint and all below it, parents first."""
        found = [joint]
        for member in found:
            found.extend(self.children[member])
        return found

    def body_subtree(self, joint: int) -> list[int]:
        """The same without riders, which may be anywhere, such as under the floor."""
        return [each for each in self.subtree(joint) if not self.names[each].startswith(RIDER)]

    def pose(self, rotations: Quats, translations: Vectors) -> Pose:
        """Forward kinematics on (..., joints, 4) and (..., joints, 3) in parents' spaces."""
        world = np.array(rotations, float)
        may_pause()
        if world.size <= FEW:
            return self._pose_by_leaps(world, translations)
        positions = np.empty((*world.shape[:-1], 3))
        positions[...] = translations
        for joints, parents in self._generations:
            turns, offsets = world.take(parents, -2), positions.take(joints, -2)
            world[..., joints, :] = quat.mul(turns, world.take(joints, -2))
            positions[..., joints, :] = positions.take(parents, -2) + quat.rotate(turns, offsets)
        return Pose(world, positions)

    def _pose_by_leaps(self, rotations: Quats, positions: Vectors) -> Pose:
        """Each round doubles the ancestors that are accounted for: more sums, but fewer calls."""
        blank = np.zeros((*rotations.shape[:-2], 1, 4))
        if positions.shape[:-1] != rotations.shape[:-1]:
            positions = np.broadcast_to(positions, (*rotations.shape[:-1], 3))
        rotations = np.concatenate([rotations, blank + quat.IDENTITY], -2)
        positions = np.concatenate([positions, blank[..., 1:]], -2)
        for above in self._leaps:
            turns = rotations.take(above, -2)
            positions = positions.take(above, -2) + quat.rotate(turns, positions)
            rotations = quat.mul(turns, rotations)
        return Pose(rotations[..., :-1, :], positions[..., :-1, :])

    @cached_property
    def _leaps(self) -> list[Indices]:
        """The ancestors 1, 2, 4, ... levels up. An added last joint stands for the world."""
        leaps, above = [], np.append(self.parents, -1)
        while (above >= 0).any():
            leaps.append(above)
            above = above[above]
        return leaps

    def part(self, joints: Indices) -> "tuple[Indices, Skeleton]":
        """Some joints with all their ancestors, and the skeleton that those make."""
        key = tuple(joints.tolist())
        if key not in self._parts:
            kept = self.with_ancestors(key)
            parents = np.where(self.parents[kept] < 0, -1, kept.searchsorted(self.parents[kept]))
            arrays = (self.rest_rotations, self.rest_translations, self.tails, self.movable)
            names = tuple(self.names[joint] for joint in kept)
            self._parts[key] = kept, Skeleton(names, parents, *(array[kept] for array in arrays))
        return self._parts[key]

    @cached_property
    def _parts(self) -> "dict[tuple[int, ...], tuple[Indices, Skeleton]]":
        return {}

    def localize(self, pose: Pose) -> tuple[Quats, Vectors]:
        """Undoes `pose`."""
        undo = quat.inverse(self.of_parents(pose.rotations))
        origins = pose.positions[..., self.parents, :] * (self.parents >= 0)[:, None]
        return quat.mul(undo, pose.rotations), quat.rotate(undo, pose.positions - origins)

    def of_parents(self, world_rotations: Quats, joints: Indices | slice = slice(None)) -> Quats:
        """Each joint's parent's world rotation; the identity for roots."""
        result = world_rotations[..., self.parents[joints], :]
        result[..., self.parents[joints] < 0, :] = quat.IDENTITY
        return result
