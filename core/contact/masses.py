"""Where a body's mass is, with a person's shares (de Leva, 1996)."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from ..anatomy import Anatomy
from ..arrays import Floats, Indices, Vectors
from ..skeleton import Pose

# How far along a part its mass lies, and its share of the whole. The trunk runs from the hip joints
# to the shoulders, and the head goes on from there.
BELLY, CHEST, HEAD = (0.3, 0.24), (0.82, 0.195), (1.35, 0.069)
LEG = (0.41, 0.142), (0.45, 0.043), (0.5, 0.014)
ARM = (0.58, 0.027), (0.65, 0.022)
_KNOWN: "WeakKeyDictionary[Anatomy, Masses]" = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Masses:
    joints: Indices
    mixing: Floats  # (masses, joints): each lies at a weighted mean of those joints
    shares: Floats  # (masses,)

    @classmethod
    def of(cls, anatomy: Anatomy) -> "Masses":
        if anatomy not in _KNOWN:
            _KNOWN[anatomy] = cls._made_for(anatomy)
        return _KNOWN[anatomy]

    @classmethod
    def _made_for(cls, anatomy: Anatomy) -> "Masses":
        hips = [leg.thigh for leg in anatomy.legs] or [anatomy.hips]
        head = list(anatomy.spine[-1:]) or hips
        top = [arm.upper_arm for arm in anatomy.arms] or head
        parts = [(hips, top, *BELLY), (hips, top, *CHEST), (top, head, *HEAD)]
        for leg in anatomy.legs:
            chain = leg.thigh, leg.shin, leg.foot, leg.toe or leg.foot
            parts += [([chain[n]], [chain[n + 1]], *part) for n, part in enumerate(LEG)]
        for arm in anatomy.limbs[len(anatomy.legs) :]:
            parts += [([arm[n]], [arm[n + 1]], *part) for n, part in enumerate(ARM)]
        mixing = np.zeros((len(parts), len(anatomy.skeleton)))
        for row, (starts, ends, along, _) in zip(mixing, parts, strict=True):
            row[starts] += (1 - along) / len(starts)
            row[ends] += along / len(ends)
        joints, shares = np.flatnonzero(mixing.any(0)), np.array([part[3] for part in parts])
        return cls(joints, mixing[:, joints], shares / shares.sum())

    @cached_property
    def of_joints(self) -> Floats:
        """(joints,): the share of each in the centre of mass."""
        return self.shares @ self.mixing

    def points(self, pose: Pose) -> Vectors:
        """(frames, masses, 3)."""
        return np.asarray(self.mixing @ pose.positions[:, self.joints])

    def centre(self, pose: Pose) -> Vectors:
        return np.asarray(self.of_joints @ pose.positions[:, self.joints])
