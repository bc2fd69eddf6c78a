"""Joint 0 of a rig: where the armature object is, by its own channels and all that carries it."""

from typing import Any

import numpy as np
from bpy.types import Object, Scene

from ....core import quat, vector
from ....core.arrays import Floats, Quats, Vectors
from ....core.errors import MotionsmithError
from ....core.rigs import rotation_modes, spaces
from ....core.rigs.matrices import transformed
from ....core.rigs.table import LEAST_SCALE, LOCATION, ROTATION, SCALE
from ...common.options import LARGEST
from ..actions.channels import Channels
from ..playing.sources import is_carried
from ..playing.stepping import evaluated_at
from ..units import in_metres, playing_range


class ObjectPlace:
    """Core's space rides on whatever carries the object, as that is on the scene's first frame.

    `to_world` leads from there to the world. It is `stretch`, which has any mirroring or uneven
    scale, and then the tilt of a deck. On an ordinary rig it does nothing.
    """

    def __init__(self, channels: Channels, scene: Scene, usual: Floats) -> None:
        """`usual` is a row of values that gives the object its size."""
        self._channels, self._object = channels, channels.object
        self.outer = in_metres(_outer_matrix(channels.object, playing_range(scene)[0]), scene)
        row = usual[None]
        self._scale = self._own_scales(row)[0]
        (matrix,) = self.matrices(row)
        if not (abs(matrix) < LARGEST).all() or not np.linalg.det(matrix):
            raise MotionsmithError(
                f'"{self._object.name}" is scaled to nothing, or its place is not a number: '
                "correct its transform"
            )
        linear, origin, own = matrix[:3, :3], matrix[:3, 3], self._own_turns(row)[0]
        self.origin = origin
        # Bones may rest askew to undo a parent's tilt, unless the object is square on that parent.
        up = spaces.highest_axis(self.outer)
        is_square = (1 - abs(vector.unit(linear.T) @ up) < spaces.ALIGNED**2).any()
        tilt = spaces.tilt_to(up if is_square or is_carried(self._object) else vector.Z)
        stretch, turn, self.size = spaces.upright_parts(tilt.T @ linear)
        self.stretch = spaces.about(origin, stretch)
        self.to_world = spaces.about(origin, tilt @ stretch)
        self._above = np.linalg.solve(self.to_world, self.outer)
        # The object's own turn lies between two fixed ones, so channels come back as they went in.
        left, _, right = np.linalg.svd(self._above[:3, :3])
        self._before = quat.from_matrix(left @ right * np.linalg.det(left @ right))
        self._after = quat.mul(quat.inverse(quat.mul(self._before, own)), quat.from_matrix(turn))
        self._after = quat.shortest(self._after)
        self.unit = float(np.cbrt(abs(np.linalg.det(self._above))))  # metres, of its location

    def from_world(self, frame: float, scene: Scene) -> Floats:
        """(4, 4): from the world on that frame to core's space, both in metres."""
        outer = in_metres(_outer_matrix(self._object, frame), scene)
        return np.asarray(self._above @ np.linalg.pinv(outer))

    def transform(self, values: Floats) -> tuple[Quats, Vectors]:
        """For each row, in core's space."""
        turns = quat.mul(quat.mul(self._before, self._own_turns(values)), self._after)
        return turns, transformed(self._own_locations(values), self._above)

    def set(self, values: Floats, turns: Quats, positions: Vectors, start: Floats) -> None:
        """Undoes `transform`, beside the deltas in `values`. Turns carry on from `start`."""
        before = quat.inverse(quat.mul(self._before, self._delta_turns(values)))
        own = quat.mul(quat.mul(before, turns), quat.inverse(self._after))
        self._channels.set_turns(values, np.zeros(1, int), own[:, None], start)
        locations = transformed(positions, np.linalg.inv(self._above))
        self._channels.locations(values)[:, 0] = locations - self._delta("location", values)

    def sizes(self, values: Floats) -> Vectors:
        """(frames, 3): metres in core's space, to a unit on each of the armature's axes."""
        grown = np.maximum(abs(self._own_scales(values) / self._scale), LEAST_SCALE)
        return np.asarray(grown * self.size)

    def matrices(self, values: Floats) -> Floats:
        """(frames, 4, 4): from the armature's space to the world, in metres."""
        linear = quat.to_matrix(self._own_turns(values)) * self._own_scales(values)[:, None]
        matrices: Floats = self.outer @ spaces.composed(linear, self._own_locations(values))
        return matrices

    def _own_locations(self, values: Floats) -> Vectors:
        own = self._channels.by_joint(values)[:, 0, LOCATION]
        return np.asarray(own + self._delta("location", values))

    def _own_scales(self, values: Floats) -> Vectors:
        own = self._channels.by_joint(values)[:, 0, SCALE]
        return np.asarray(own * self._delta("scale", values))

    def _own_turns(self, values: Floats) -> Quats:
        own = self._channels.by_joint(values)[:, 0, ROTATION]
        turns = rotation_modes.from_channels(own, self._channels.modes[0])
        return quat.mul(self._delta_turns(values), turns)

    def _delta_turns(self, values: Floats) -> Quats:
        if (mode := self._channels.modes[0]) == "AXIS_ANGLE":
            return quat.identity(len(values))
        name, _ = rotation_modes.property_of(mode)
        return rotation_modes.from_channels(self._delta(name, values), mode)

    def _delta(self, name: str, values: Floats) -> Floats:
        deltas = np.tile(getattr(self._object, f"delta_{name}")[:], (len(values), 1))
        for index, delta in enumerate(deltas.T):
            if column := self._channels.columns.get((f"delta_{name}", index)):
                delta[:] = values[:, column]
        return deltas


def _outer_matrix(obj: Object, frame: float) -> Floats:
    """The space that the object's own transform is in."""
    if not is_carried(obj):
        if obj.parent is None:
            return np.eye(4)
        return np.asarray(np.array(obj.parent.matrix_world) @ np.array(obj.matrix_parent_inverse))
    with evaluated_at([obj], frame) as depsgraph:
        shown: Any = obj.evaluated_get(depsgraph)
        return np.asarray(np.array(shown.matrix_world) @ np.linalg.pinv(shown.matrix_basis))
