"""A rest pose as a stick figure, to be measured joint by joint."""

import math
import re
from functools import cached_property

import numpy as np

from .. import quat
from ..arrays import Mask
from ..skeleton import OBJECT, Skeleton

TWIST = re.compile("(?i:twist)|(?<![A-Za-z])roll|Roll")
NUB = re.compile(r"(?i)(end|nub|site)([_. ]?\d*|[_. ][lr])$")


class Figure:
    """Holds lists, since walking a tree through numpy's scalars is many times slower."""

    def __init__(self, skeleton: Skeleton, moving: Mask | None = None) -> None:
        self.skeleton = skeleton
        self.names = skeleton.names
        self.children, self.lineage, self.fork = skeleton.children, skeleton.lineage, skeleton.fork
        self.parents: list[int] = skeleton.parents.tolist()
        self.moving: list[bool] = [True] * len(skeleton) if moving is None else moving.tolist()
        self.bones = [joint for joint, name in enumerate(self.names) if name != OBJECT]
        self.heads = skeleton.rest.positions  # (joints, 3), world space
        self.tails = self.heads + quat.rotate(skeleton.rest.rotations, skeleton.tails)
        self._points: list[list[float]] = self.heads.tolist()

    def distance(self, a: int, b: int) -> float:
        return math.dist(self._points[a], self._points[b])

    def is_nub(self, joint: int) -> bool:
        """Whether it only marks where its parent ends, as exporters' last bones do."""
        return not self.children[joint] and bool(NUB.search(self.names[joint]))

    def is_twist(self, joint: int) -> bool:
        """Whether it is named as a bone that only shares the roll of the one above it."""
        return not self.children[joint] and bool(TWIST.search(self.names[joint]))

    def longest_chain(self, joint: int) -> list[int]:
        """From the joint down to the leaf that is farthest along the bones."""
        chain = [joint]
        while below := self.children[chain[-1]]:
            chain.append(max(below, key=self.reach.__getitem__))
        return chain

    @cached_property
    def reach(self) -> list[float]:
        """The length of each joint's longest chain, from its parent's head to the last tail."""
        own: list[float] = np.linalg.norm(self.skeleton.tails, axis=-1).tolist()
        steps: list[float] = np.linalg.norm(self.skeleton.rest_translations, axis=-1).tolist()
        reach = [0.0] * len(own)
        for joint in reversed(range(len(own))):
            below = self.children[joint]
            reach[joint] = steps[joint] + (max(reach[c] for c in below) if below else own[joint])
        return reach

    @cached_property
    def counts(self) -> list[int]:
        """The number of joints in each joint's subtree."""
        counts = [1] * len(self.names)
        for joint in reversed(range(len(counts))):
            if self.parents[joint] >= 0:
                counts[self.parents[joint]] += counts[joint]
        return counts

    def extent(self, joints: list[int]) -> float:
        """The diagonal of the box around those bones."""
        points = np.concatenate([self.heads[joints], self.tails[joints]])
        return float(np.linalg.norm(np.ptp(points, axis=0)))
