"""A Clip as an action of an armature that has its skeleton.

A bone's channels are a fixed linear map of its joint's, so nothing is posed frame by frame.
"""

from collections.abc import Iterator

import numpy as np
from bpy.types import PoseBone

from ....core import quat
from ....core.arrays import Floats, Mask, Quats, Vectors
from ....core.clip import Clip
from ....core.rigs import rotation_modes
from ....core.rigs.matching import TOLERANCE, Similarity
from ....core.rigs.table import LEAST_SCALE
from . import keys
from .animation import Animation, Channel
from .channels import is_connected

_ROUNDING = 1e-5  # of the armature's size; bones are stored in single precision
# Frames × bones. A pose takes about 600 bytes as keys, since Blender plays a copy of each action.
MOST_KEYED_POSES = 1_200_000


class Keying:
    """`scales` is (frames, joints, 3), along each joint's own axes and not inherited."""

    def __init__(
        self, bones: list[PoseBone], space: Similarity, clip: Clip, scales: Vectors | None = None
    ) -> None:
        self._bones, self._space, self._clip = bones, space, clip
        self._scales, self.is_long = scales, len(clip) * len(bones) > MOST_KEYED_POSES
        rest = np.array([bone.bone.matrix_local for bone in self._bones])
        self._heads, self._rest = rest[:, :3, 3], quat.from_matrix(rest[:, :3, :3])
        self._size = max(np.ptp(self._heads, axis=0).max(), self._bones[0].bone.length)
        joints = quat.mul(self._space.turn, clip.skeleton.rest.rotations)
        # A bone points at its tail, which its joint need not.
        self._to_bone = quat.mul(quat.inverse(joints), self._rest)
        self._above = quat.mul(
            self._space.turn, clip.skeleton.of_parents(clip.skeleton.rest.rotations)
        )

    def write(self, animation: Animation, frames: Floats, located: Mask) -> None:
        """Key every rotation, and the location of joints that are `located` or that move."""
        keys.write(animation, frames, self._curves(located), as_samples=self.is_long)
        animation.set_range(frames[0], frames[-1])

    def held_back(self) -> list[str]:
        """The bones that the clip moves but that cannot move, being connected."""
        return [
            bone.name
            for joint, bone in enumerate(self._bones)
            if is_connected(bone) and abs(self._locations(joint)).max() > TOLERANCE * self._size
        ]

    def _curves(self, located: Mask) -> Iterator[tuple[Channel, str, Floats]]:
        for joint, bone in enumerate(self._bones):
            prefix, group = bone.path_from_id(), bone.name
            for name, values in self._properties(joint, bool(located[joint])):
                # Noise about zero would make a constant channel look animated.
                for index, column in enumerate(values.T.round(9)):
                    yield (f"{prefix}.{name}", index), group, column

    def _properties(self, joint: int, located: bool) -> Iterator[tuple[str, Floats]]:
        """A location or scale left over from another pose is keyed too, or it would persist."""
        bone = self._bones[joint]
        if not is_connected(bone):
            locations = self._locations(joint)
            if abs(locations).max() > _ROUNDING * self._size:
                yield "location", locations
            elif located or any(bone.location[:]):
                yield "location", np.zeros((1, 3))
        name, unturned = rotation_modes.property_of(bone.rotation_mode)
        start = np.array([*unturned, 0.0][:4])
        turns = rotation_modes.to_channels(self._rotations(joint), bone.rotation_mode, start)
        yield name, turns[:, : len(unturned)]
        if self._scales is not None or bone.scale[:] != (1, 1, 1):
            yield "scale", self._bone_scales(joint)

    def _rotations(self, joint: int) -> Quats:
        if self._bones[joint].bone.use_inherit_rotation:
            above, turns = self._above[joint], self._clip.rotations[:, joint]
        else:
            above = self._space.turn
            turns = self._clip.world_of(np.array([joint])).rotations[:, 0]
        before = quat.mul(quat.inverse(self._rest[joint]), above)
        result: Quats = turns @ quat.mul(quat.mul(before, np.eye(4)), self._to_bone[joint])
        return result

    def _locations(self, joint: int) -> Vectors:
        bone, parent = self._bones[joint].bone, self._clip.skeleton.parents[joint]
        shifts = self._clip.translations[:, joint]
        if (shifts == shifts[0]).all():
            shifts = shifts[:1]
        shifts = shifts @ (self._space.scale * quat.to_matrix(self._above[joint]).T)
        if parent >= 0:
            if self._scales is not None:
                # Even a bone that does not inherit scale is carried along by it.
                axes, scales = quat.to_matrix(self._rest[parent]), self._bone_scales(parent)
                shifts = (shifts @ axes / np.where(abs(scales) > LEAST_SCALE, scales, 1)) @ axes.T
            shifts = shifts + self._heads[parent]
        owner = bone if bone.use_local_location else bone.parent
        along = np.array(owner.matrix_local)[:3, :3] if owner else np.eye(3)
        locations: Vectors = (shifts - self._heads[joint]) @ along
        return locations

    def _bone_scales(self, joint: int) -> Vectors:
        if self._scales is None:
            return np.ones((1, 3))
        scales: Vectors = self._scales[:, joint] @ quat.to_matrix(self._to_bone[joint]) ** 2
        return scales
