"""Blender's own evaluation of an armature, on a copy in a scene of its own.

The user's scene is never stepped, and no mesh has to follow the bones.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import bpy
import numpy as np
from bpy.types import Scene

from ...core.arrays import Floats, Indices, Mask
from . import versions
from .channels import LOCATION, ROTATION, SCALE, WIDTH, Channels, number_at
from .evaluation import scratch_copy, scratch_scene
from .keys import Animation, Channel
from .rig import metres_per_unit
from .transaction import Transaction

_NAME = "Motionsmith Stand-in"


class StandIn:
    """It starts with the object's NLA, active action, constraints and drivers."""

    def __init__(self, channels: Channels, scene: Scene, transaction: Transaction) -> None:
        self.channels, self.metres = channels, metres_per_unit(scene)
        self._scene = scratch_scene(_NAME, scene, transaction)
        original: Any = channels.object
        copy = scratch_copy(original, transaction)
        if copy.data.pose_position != "POSE":
            copy.data = transaction.scratch(original.data.copy())
            copy.data.pose_position = "POSE"
        copy.hide_viewport = False
        for bone in copy.pose.bones:
            bone.custom_shape = None
        copy.animation_data_create()
        self.object: Any = copy
        self._scene.collection.objects.link(copy)
        places = {bone.name: place for place, bone in enumerate(copy.pose.bones)}
        self._places = np.array([places[bone.name] for bone in channels.bones], int)
        self._transaction = transaction

    def drop_rigging(self) -> None:
        """Constraints and drivers take most of the time, and `values` needs neither."""
        drivers = self.object.animation_data.drivers
        for curve in list(drivers):
            drivers.remove(curve)
        keyed = {path.rpartition(".")[0] for path, _ in self.channels.columns}
        for owner in (self.object, *self.object.pose.bones):
            for constraint in list(owner.constraints):
                prefix = constraint.path_from_id()
                if not any(path.startswith(prefix) for path in keyed):
                    owner.constraints.remove(constraint)

    def drop_far_strips(
        self, first: int, last: int, keyed_by: Mapping[Animation, frozenset[Channel]]
    ) -> None:
        """Leaves what plays between two frames as it is."""
        for track in self.object.animation_data.nla_tracks:
            strips, seen = list(track.strips), set()
            if any(strip.type != "CLIP" or not strip.action for strip in strips):
                continue
            # The strip on each side may be held. Muted ones are passed over.
            playing = [strip for strip in strips if not strip.mute]
            before = [strip for strip in playing if strip.frame_end < first]
            after = [strip for strip in playing if strip.frame_start > last]
            for strip in (*before[:-1], *after[1:]):
                # Blender resets all that any strip keys, so one stays for each set of channels.
                keyed = keyed_by.get(Animation.of(strip))
                if keyed in seen:
                    track.strips.remove(strip)
                seen.add(keyed)

    def play(self, animation: Animation) -> None:
        """This alone."""
        data = self.object.animation_data
        versions.assign(data, *animation)
        data.use_nla, data.action_influence = False, 1
        data.action_blend_type, data.action_extrapolation = "REPLACE", "HOLD"
        animation.action.update_tag()
        self.object.update_tag(refresh={"OBJECT", "DATA", "TIME"})

    def play_values(self, frames: Indices, values: Floats, columns: Mask) -> None:
        action = self._transaction.scratch(bpy.data.actions.new(_NAME))
        animation = Animation(action, versions.add_slot(action, _NAME))
        self.channels.write(animation, frames.astype(float), values, columns)
        self.play(animation)

    def values(self, frames: Indices, columns: Mask) -> Floats:
        """(frames, columns): what the channels hold. Only `columns` are sure to be filled in."""
        channels = self.channels
        values = np.tile(channels.current, (len(frames), 1))
        bulk = list(self._bone_properties(columns))
        is_bone = np.isin(np.arange(len(channels)) // WIDTH, np.arange(1, len(channels.modes)))
        single = {n: channels.names[n] for n in np.flatnonzero(columns & ~is_bone).tolist()}
        for row, posed in zip(values, self._stepped(frames), strict=True):
            for name, buffer, sources, targets in bulk:
                posed.pose.bones.foreach_get(name, buffer)
                row[targets] = buffer[sources]
            for column, channel in single.items():
                row[column] = number_at(posed, channel)
        return values

    def matrices(self, frames: Indices) -> Floats:
        """(frames, joints, 4, 4): the object and its bones in the world, in Blender's units."""
        buffer = np.empty((len(self._places), 4, 4), np.float32)
        matrices = np.empty((len(frames), len(self._places) + 1, 4, 4))
        for row, posed in zip(matrices, self._stepped(frames), strict=True):
            posed.pose.bones.foreach_get("matrix", buffer.ravel())
            row[0] = posed.matrix_world
            row[1:] = row[0] @ buffer[self._places].swapaxes(1, 2)
        return matrices

    def gaps(self, matrices: Floats, others: Floats) -> Floats:
        """(frames, joints): metres between two poses, at each bone's head or tip if farther."""
        lengths = np.array([0.0, *(bone.bone.length for bone in self.channels.bones)])
        heads = matrices[..., :3, 3] - others[..., :3, 3]
        tips = heads + (matrices[..., :3, 1] - others[..., :3, 1]) * lengths[:, None]
        gaps: Floats = np.linalg.norm([heads, tips], axis=-1).max(0) * self.metres
        return gaps

    def _stepped(self, frames: Indices) -> Iterator[Any]:
        for frame in frames.tolist():
            self._scene.frame_set(frame)
            yield self.object.evaluated_get(self._scene.view_layers[0].depsgraph)

    def _bone_properties(self, columns: Mask) -> Iterator[tuple[str, Any, Indices, Indices]]:
        """Each property to read, a buffer for it, and which of its numbers go to which columns."""
        numbers = self.channels.by_joint(np.arange(len(self.channels)))[1:]
        modes = np.array(self.channels.modes[1:])
        every = np.ones(len(modes), bool)
        for name, part, width, uses in (
            ("location", LOCATION, 3, every),
            ("rotation_quaternion", ROTATION, 4, modes == "QUATERNION"),
            ("rotation_axis_angle", ROTATION, 4, modes == "AXIS_ANGLE"),
            ("rotation_euler", ROTATION, 3, ~np.isin(modes, ("QUATERNION", "AXIS_ANGLE"))),
            ("scale", SCALE, 3, every),
        ):
            targets = numbers[uses, part][:, :width].astype(int)
            sources = self._places[uses, None] * width + np.arange(width)
            if (wanted := columns[targets]).any():
                buffer = np.empty(len(modes) * width, np.float32)
                yield name, buffer, sources[wanted], targets[wanted]
