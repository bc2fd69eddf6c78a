"""The ways in which a solver may change a biped's pose, and how each of them moves the body."""

from typing import NamedTuple

import numpy as np

from .. import body, quat, vector
from ..arrays import Floats, Indices, Vectors
from ..clip import Clip
from ..skeleton import Pose
from .build import Build

# How firmly each keeps what it has, for the square of a radian, or of a human's metre.
PLACE, PELVIS, SPINE, NECK, LIMB, END = 100.0, 50.0, 50.0, 25.0, 10.0, 6.0


class _Turn(NamedTuple):
    joint: int
    axis: Vectors
    variable: int
    is_own: bool = False  # whether the axis is in the joint's own space, and not its parent's


class Freedoms:
    """The first three variables shift the body. A spine's joints share three, as do a neck's."""

    def __init__(self, build: Build, seen: Pose) -> None:
        """`seen` is any one frame."""
        anatomy, skeleton = build.anatomy, build.anatomy.skeleton
        self.skeleton, self.mover = skeleton, int(body.hip_mover(anatomy)[0])
        self.firmness: list[float] = [PLACE / anatomy.scale**2] * 3
        self._turns: list[_Turn] = []
        self._seen, self.bends = seen, []
        for joints, firmness in ([self.mover], PELVIS), (build.torso, SPINE), (build.neck, NECK):
            self._add_ball(joints, firmness)
        self.trunk = len(self.firmness)  # variables
        hinges = np.vstack([build.knees.axes, build.elbows.axes])
        for (root, middle, end), hinge in zip(anatomy.limbs, hinges, strict=True):
            self._add_ball([root], LIMB)
            self.bends.append(len(self.firmness))
            self._add(middle, quat.rotate(seen.rotations[0, root], hinge), LIMB)
            if end not in anatomy.feet:
                self._add(middle, seen.positions[0, end] - seen.positions[0, middle], END, True)
            self._add_ball([end], END)
        for leg, left in zip(anatomy.legs, build.soles.own_left, strict=True):
            if leg.toe is not None:
                self._add(leg.toe, quat.rotate(seen.rotations[0, leg.foot], left), END / 2)

        self.joints, self._axes, variables, self._are_own = map(
            np.array, zip(*self._turns, strict=True)
        )
        gains = np.eye(len(self.firmness))[variables]
        self._gains = gains / np.maximum(gains.sum(0), 1)
        self._moves = np.zeros((len(skeleton), len(self.joints)))  # which turns move each joint
        for joint in np.unique(self.joints):
            self._moves[np.ix_(skeleton.subtree(joint), self.joints == joint)] = 1

    def _add_ball(self, joints: list[int], firmness: float) -> None:
        for axis in np.eye(3) if joints else ():
            undo = quat.inverse(self.skeleton.of_parents(self._seen.rotations[0], np.array(joints)))
            for joint, own in zip(joints, quat.rotate(undo, axis), strict=True):
                self._turns.append(_Turn(joint, own, len(self.firmness)))
            self.firmness.append(firmness)

    def _add(self, joint: int, axis: Vectors, firmness: float, is_own: bool = False) -> None:
        space = self._seen.rotations[0, joint if is_own else self.skeleton.parents[joint]]
        own = vector.unit(quat.rotate(quat.inverse(space), axis))
        self._turns.append(_Turn(joint, own, len(self.firmness), is_own))
        self.firmness.append(firmness)

    def changed(self, clip: Clip, values: Floats) -> Clip:
        """By (frames, variables)."""
        angles, rotations = values @ self._gains.T, clip.rotations.copy()
        for is_own in False, True:
            joints = np.unique(self.joints[self._are_own == is_own])
            axes = ((self.joints == joints[:, None]) & (self._are_own == is_own))[
                ..., None
            ] * self._axes
            turns = quat.from_rotation_vector((angles @ axes).swapaxes(0, 1))
            pair = (rotations[:, joints], turns) if is_own else (turns, rotations[:, joints])
            rotations[:, joints] = quat.mul(*pair)
        turned = Clip(clip.skeleton, clip.fps, rotations, clip.translations, clip.extras)
        return turned.shifted(np.array([self.mover]), values[:, :3])

    def screws(self, pose: Pose) -> Floats:
        """(frames, 6, turns): each one's axis in the world, and its moment."""
        spaces = np.where(
            self._are_own[:, None],
            pose.rotations[:, self.joints],
            self.skeleton.of_parents(pose.rotations, self.joints),
        )
        axes = quat.rotate(spaces, self._axes)
        return np.dstack([axes, vector.cross(pose.positions[:, self.joints], axes)]).swapaxes(1, 2)

    def rates(self, screws: Floats, joints: Indices, points: Vectors, ways: Vectors) -> Floats:
        """(frames, rows, variables): how fast each moves `points` of those joints along `ways`."""
        ways = np.broadcast_to(ways, points.shape)
        turning = np.dstack([vector.cross(points, ways), ways]) @ screws
        rates: Floats = (turning * self._moves[joints]) @ self._gains
        rates[..., :3] = ways
        return rates
