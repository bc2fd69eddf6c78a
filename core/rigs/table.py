"""An armature's animatable values as the columns of a table, with a row for each frame."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Indices, Quats, Vectors
from . import rotation_modes

# Each joint has ten columns. Other channels follow the last joint.
LOCATION, ROTATION, SCALE, WIDTH = slice(0, 3), slice(3, 7), slice(7, 10), 10
LEAST_SCALE = 1e-6  # a bone hidden by scaling it to nothing must not take its children's keys along


class Table:
    def __init__(self, modes: Sequence[str]) -> None:
        self.modes = np.array(modes)  # each joint's rotation mode

    def by_joint(self, values: Floats) -> Floats:
        """A view of (..., columns) as (..., joints, 10)."""
        joints = len(self.modes)
        return values[..., : joints * WIDTH].reshape(*values.shape[:-1], joints, WIDTH)

    def locations(self, values: Floats) -> Vectors:
        """A view, (..., joints, 3)."""
        return self.by_joint(values)[..., LOCATION]

    def sizes(self, values: Floats, joints: Indices) -> Floats:
        sizes: Floats = np.cbrt(abs(self.by_joint(values)[:, joints, SCALE].prod(-1)))
        return sizes

    def turns(self, values: Floats, joints: Indices) -> Quats:
        table, turns = self.by_joint(values), np.empty((len(values), len(joints), 4))
        for mode in set(self.modes[joints]):
            uses = self.modes[joints] == mode
            turns[:, uses] = rotation_modes.from_channels(table[:, joints[uses], ROTATION], mode)
        return turns

    def set_turns(
        self, values: Floats, joints: Indices, turns: Quats, start: Floats | None = None
    ) -> None:
        """They carry on from the row `start`, or from the first row."""
        table = self.by_joint(values)
        first = table[0] if start is None else self.by_joint(start)
        for mode in set(self.modes[joints]):
            uses = self.modes[joints] == mode
            table[:, joints[uses], ROTATION] = rotation_modes.to_channels(
                turns[:, uses], mode, first[joints[uses], ROTATION]
            )
