"""Bones' own locations and rotations, within a table of channel values."""

from typing import Any

import numpy as np

from ....core import quat
from ....core.arrays import Floats, Indices, Quats, Vectors
from .. import rotations
from ..channels import LOCATION, ROTATION, SCALE, Channels
from .wiring import Wiring


class Transforms:
    def __init__(self, channels: Channels, wiring: Wiring) -> None:
        self.count = len(channels.modes)
        self._channels, self._wiring = channels, wiring
        self._modes = np.array(channels.modes)

    def can_turn(self, bone: int) -> bool:
        return not all(self._wiring.bones[bone].lock_rotation)

    def can_move(self, bone: int) -> bool:
        own = self._wiring.bones[bone]
        return not (all(own.lock_location) or (own.parent and own.bone.use_connect))

    def roomy_signs(self, bone: int) -> Vectors:
        """The way about each axis in which Limit Rotation lets a bone turn farther."""
        signs = np.ones(3)
        for limit in self._wiring.constraints.get(bone, ()):
            for n, axis in enumerate("xyz" if limit.type == "LIMIT_ROTATION" else ""):
                middle = getattr(limit, f"min_{axis}") + getattr(limit, f"max_{axis}")
                if getattr(limit, f"use_limit_{axis}") and middle < 0:
                    signs[n] = -1
        return signs

    def ik_goal(self, bone: int) -> int | None:
        """The bone that its own IK constraint reaches for."""
        own, acting = self._wiring.bones[bone], self._wiring.constraints.get(bone, ())
        names = (each.subtarget for each in own.constraints if each.type == "IK" and each in acting)
        return self._wiring.index.get(next(names, ""))

    def only_twists(self, bone: int) -> bool:
        return tuple(self._wiring.bones[bone].lock_rotation) == (True, False, True)

    def locations(self, values: Floats) -> Vectors:
        """A view, (..., bones, 3)."""
        return self._channels.by_joint(values)[..., LOCATION]

    def sizes(self, values: Floats, bones: Indices) -> Floats:
        sizes: Floats = np.cbrt(abs(self._channels.by_joint(values)[:, bones, SCALE].prod(-1)))
        return sizes

    def turns(self, values: Floats, bones: Indices) -> Quats:
        table, turns = self._channels.by_joint(values), np.empty((len(values), len(bones), 4))
        for mode in set(self._modes[bones]):
            uses = self._modes[bones] == mode
            turns[:, uses] = rotations.from_channels(table[:, bones[uses], ROTATION], mode)
        return turns

    def set_turns(
        self, values: Floats, bones: Indices, turns: Quats, start: Floats | None = None
    ) -> None:
        """They carry on from the row `start`, or from the first row."""
        table = self._channels.by_joint(values)
        first = table[0] if start is None else self._channels.by_joint(start)
        for mode in set(self._modes[bones]):
            uses = self._modes[bones] == mode
            group = bones[uses]
            table[:, group, ROTATION] = rotations.to_channels(
                turns[:, uses], mode, first[group, ROTATION]
            )

    def rest_turn(self, bone: int) -> Quats:
        """In its parent's space."""
        return quat.from_matrix(np.array(self._wiring.bones[bone].bone.matrix))

    def to_location(self, bone: int, shift: Vectors) -> Vectors:
        """From a shift along the bone's resting axes."""
        own: Any = self._wiring.bones[bone].bone
        return shift if own.use_local_location else quat.rotate(self.rest_turn(bone), shift)

    def is_hinged(self, bone: int) -> bool:
        own = self._wiring.bones[bone]
        return bool(own.parent and not own.bone.use_inherit_rotation)
