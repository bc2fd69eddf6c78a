"""Blender's own evaluation of a rig, on a copy in a scene of its own.

The user's scene is never stepped, so their pose, frame and simulations stay as they are.
"""

from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from bpy.types import Scene

from ....core import quat, vector
from ....core.arrays import Floats, Indices, Mask
from ....core.skeleton import Pose
from .. import versions
from ..channels import WIDTH, Channels
from ..evaluation import scratch_copy, scratch_scene
from ..keys import Animation
from ..transaction import Transaction
from .wiring import Wiring, drivers_of, split_path, targets_of

_NAME = "Motionsmith Poser"


@dataclass(frozen=True, eq=False)
class Evaluated(Pose):
    """Bones in the armature's space and units."""

    sizes: Floats  # (..., bones): each one's mean scale

    def __getitem__(self, frames: int | Indices) -> "Evaluated":
        return Evaluated(self.rotations[frames], self.positions[frames], self.sizes[frames])


class Poser:
    """Only the `needed` bones come out right. Constraints aimed at other objects are left out."""

    def __init__(
        self,
        channels: Channels,
        wiring: Wiring,
        needed: list[int],
        scene: Scene,
        transaction: Transaction,
    ) -> None:
        self._channels = channels
        self._scene = scratch_scene(_NAME, scene, transaction)
        self._copy = copy = _bare_copy(wiring, needed, transaction)
        self._scene.collection.objects.link(copy)
        action = transaction.scratch(bpy.data.actions.new(_NAME))
        self._animation = Animation(action, versions.add_slot(action, copy.name))
        versions.assign(copy.animation_data_create(), *self._animation)

        places = {bone.name: place for place, bone in enumerate(copy.pose.bones)}
        self._places = np.array([0, *(places[bone.name] for bone in channels.bones)])
        joints = np.arange(len(channels)) // WIDTH
        self.columns: Mask = np.isin(joints, needed) | (joints >= len(channels.modes))
        self.columns &= channels.mask(channels.columns)
        self._keyed = np.zeros(len(channels), bool)

    def evaluate(self, values: Floats, bones: Indices) -> Evaluated:
        """(frames, columns) -> (frames, bones)."""
        # A column that was keyed once keeps that value until it is keyed again.
        self._keyed |= self.columns & (values != self._channels.current).any(0)
        self._channels.write(self._animation, np.arange(len(values)) + 1.0, values, self._keyed)
        self._animation.action.update_tag()
        self._copy.update_tag(refresh={"OBJECT", "DATA", "TIME"})

        places = self._places[bones]
        every = np.empty((len(self._places) - 1, 4, 4), np.float32)
        matrices = np.empty((len(values), len(bones), 4, 4))
        for frame, out in enumerate(matrices, 1):
            self._scene.frame_set(frame)
            posed = self._copy.evaluated_get(self._scene.view_layers[0].depsgraph)
            posed.pose.bones.foreach_get("matrix", every.ravel())
            out[:] = every[places]
        matrices[:, bones == 0] = np.eye(4)  # the object
        return _decomposed(matrices)


def _bare_copy(wiring: Wiring, needed: list[int], transaction: Transaction) -> Any:
    """Without what would slow it, hide it, or draw other objects into its scene."""
    original: Any = wiring.object
    copy = scratch_copy(original, transaction)
    copy.data = transaction.scratch(original.data.copy())
    copy.data.animation_data_clear()
    copy.data.pose_position, copy.hide_viewport = "POSE", False
    copy.constraints.clear()
    copy.parent, copy.matrix_basis = None, original.matrix_world
    for name in ("motionsmith", "motionsmith_bake"):
        copy.property_unset(name)

    kept = {wiring.bones[bone].name for bone in needed}
    removed = []
    for bone in copy.pose.bones:
        bone.custom_shape = None
        for constraint in list(bone.constraints):
            if bone.name not in kept or any(t != copy for t, _ in targets_of(constraint)):
                removed.append((bone, constraint, constraint.path_from_id()))
    if data := copy.animation_data:
        data.use_tweak_mode = data.use_nla = False
        data.action_influence, data.action_blend_type = 1, "REPLACE"
        gone = {path for *_, path in removed}
        for curve in drivers_of(copy):
            if (
                split_path(curve.data_path)[0] not in kept
                or curve.data_path.rpartition(".")[0] in gone
            ):
                data.drivers.remove(curve)
    for bone, constraint, _ in removed:
        bone.constraints.remove(constraint)
    return copy


def _decomposed(matrices: Floats) -> Evaluated:
    """From Blender's layout, a row for each axis. Y stays exact, since a bone points along it."""
    lengths = np.linalg.norm(matrices[..., :3, :3], axis=-1)
    y = vector.unit(matrices[..., 1, :3])
    z = vector.unit(vector.cross(matrices[..., 0, :3], y))
    turns = quat.from_matrix(np.stack([vector.cross(y, z), y, z], axis=-1))
    return Evaluated(turns, matrices[..., 3, :3], np.cbrt(lengths.prod(-1)))
