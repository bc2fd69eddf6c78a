"""Blender's own evaluation of an armature, on a copy that can be made to play anything.

The user's pose, frame and simulations stay as they are, and no mesh has to follow the bones.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cached_property
from typing import Any

import bpy
import numpy as np
from bpy.types import NlaStrip

from ....core.arrays import Floats, Indices, Mask
from ....core.rigs.table import LOCATION, ROTATION, SCALE
from ...common.transaction import Transaction
from .. import versions
from ..actions.animation import Animation, Channel, is_bone_transform
from ..actions.channels import Channels, number_at, set_channels
from ..nla.active import ActiveAction
from ..nla.listing import Located, all_strips
from ..rigs.wiring import split_path
from ..units import metres_per_unit
from .sources import Source, Stack, drivers_of, targets_of
from .stepping import Stepper

_NAME = "Motionsmith Stand-in"


class StandIn:
    """It starts with the object's NLA, active action, parent, constraints and drivers."""

    def __init__(self, channels: Channels, transaction: Transaction) -> None:
        self.channels, self.metres = channels, metres_per_unit(transaction.scene)
        self._transaction = transaction
        original: Any = channels.object
        copy = transaction.scratch(original.copy())
        if copy.override_library:  # whose constraints and tracks could not be removed
            copy = transaction.scratch(copy.make_local(clear_liboverride=True))
        if copy.data.pose_position != "POSE":
            copy.data = transaction.scratch(copy.data.copy())
            copy.data.pose_position = "POSE"
        copy.hide_viewport = False
        for name in "motionsmith", "motionsmith_bake":  # what they point to would be evaluated too
            if not any(path.startswith(name) for path, _ in channels.columns):
                copy.property_unset(name)
        for bone in copy.pose.bones:
            bone.custom_shape = None
        self.object, self._data = copy, copy.animation_data_create()
        places = {bone.name: place for place, bone in enumerate(copy.pose.bones)}
        self._places = np.array([places[bone.name] for bone in channels.bones], int)
        self._keyed = np.zeros(len(channels), bool)

    def keep_rigging_of(self, bones: Collection[str], is_carried: bool = False) -> None:
        """Constraints and drivers take most of the time. Any that reach outside the rig go too.

        If it `is_carried`, the object keeps its own, and its parent.
        """
        copy, keyed = self.object, {path.rpartition(".")[0] for path, _ in self.channels.columns}
        if not is_carried:
            copy.parent = None
        gone = set()
        for owner in (*[copy] * (not is_carried), *copy.pose.bones):
            for constraint in list(owner.constraints):
                is_inside = all(target == copy for target, _ in targets_of(constraint))
                if not (owner != copy and owner.name in bones and is_inside):
                    gone.add(path := constraint.path_from_id())
                    if any(other.startswith(path) for other in keyed):
                        constraint.enabled = False
                    else:
                        owner.constraints.remove(constraint)
        for curve in drivers_of(copy):
            path = curve.data_path
            if is_carried and not path.startswith("pose."):
                continue
            if split_path(path)[0] not in bones or path.rpartition(".")[0] in gone:
                self._data.drivers.remove(curve)

    def play(self, source: Source) -> None:
        """An action or a strip plays alone: at full strength, and holding its ends."""
        data = self._data
        if isinstance(source, Animation):
            data.use_tweak_mode = data.use_nla = False
            ActiveAction(*source).assign(data)
            source.action.update_tag()
        elif isinstance(source, Stack):
            for original, (_, strip) in self._twin_strips():
                strip.mute |= original in source.muted
            if source.active:
                source.active.assign(data)
            set_channels(self.object, source.posed)
        else:
            data.use_tweak_mode, data.use_nla = False, True
            ActiveAction().assign(data)
            for original, (track, strip) in self._twin_strips():
                strip.mute = original != source
                if not strip.mute:
                    track.mute, track.is_solo = False, True
                    strip.use_auto_blend = strip.use_animated_influence = False
                    strip.blend_in = strip.blend_out = 0
                    strip.blend_type, strip.extrapolation = "REPLACE", "HOLD"
        self.object.update_tag(refresh={"OBJECT", "DATA", "TIME"})

    def leave_out_bones(self, strips: Collection[NlaStrip], active: bool) -> None:
        """Of these strips, and perhaps the active action, only what else they key plays on."""
        twins: list[Any] = [
            twin for original, (_, twin) in self._twin_strips() if original in strips
        ]
        for player in twins + [self._data] * active:
            rest = Animation(
                self._transaction.scratch(player.action.copy()), versions.slot_of(player)
            )
            rest.keep_only(lambda path: not is_bone_transform(path))
            versions.assign(player, *rest)

    def play_values(self, frames: Floats, values: Floats, columns: Mask) -> None:
        """Those of `columns` that ever differ from the object's own."""
        # A column that was keyed once keeps that value until it is keyed again.
        self._keyed |= columns & (values != self.channels.current).any(0)
        self.channels.write(self._scratch_action, frames, values, self._keyed)
        self.play(self._scratch_action)

    def values(self, frames: Floats, columns: Mask) -> Floats:
        """(frames, columns): what the channels hold. Only `columns` are sure to be filled in."""
        channels = self.channels
        values = np.tile(channels.current, (len(frames), 1))
        bulk = list(self._bone_properties(columns))
        others = columns & (channels.of_joints([0]) | channels.switches)
        single = {n: channels.names[n] for n in np.flatnonzero(others).tolist()}
        for row, posed in zip(values, self._stepped(frames), strict=True):
            for name, buffer, sources, targets in bulk:
                posed.pose.bones.foreach_get(name, buffer)
                row[targets] = buffer[sources]
            for column, channel in single.items():
                row[column] = number_at(posed, channel)
        return values

    def matrices(self, frames: Floats, outer: Floats | None = None) -> Floats:
        """(frames, joints, 4, 4): the object and its bones in the world, in Blender's units.

        `outer` takes the place of the object's parent and constraints.
        """
        joints = np.arange(len(self._places) + 1)
        matrices = self.own_matrices(frames, joints, is_carried=outer is None)
        if outer is not None:
            matrices[:, 0] = outer @ matrices[:, 0]
        matrices[:, 1:] = matrices[:, :1] @ matrices[:, 1:]
        return matrices

    def own_matrices(self, frames: Floats, joints: Indices, is_carried: bool = True) -> Floats:
        """Of bones in the armature's space, and of joint 0 in the world or else on its own."""
        buffer = np.empty((len(self._places) + 1, 4, 4), np.float32)
        places = np.append(0, self._places + 1)[joints]
        matrices = np.empty((len(frames), len(joints), 4, 4))
        for row, posed in zip(matrices, self._stepped(frames), strict=True):
            posed.pose.bones.foreach_get("matrix", buffer[1:].ravel())
            buffer[0] = (posed.matrix_world if is_carried else posed.matrix_basis).transposed()
            row[:] = buffer[places].swapaxes(1, 2)
        return matrices

    def drop_far_strips(
        self, first: float, last: float, curves: Callable[[Animation], Iterable[Channel]]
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
                keyed = frozenset(curves(Animation.of(strip)))
                if keyed in seen:
                    track.strips.remove(strip)
                seen.add(keyed)

    def gaps(self, matrices: Floats, others: Floats) -> Floats:
        """(frames, joints): metres between two poses, at each bone's head or tip if farther."""
        lengths = np.array([0.0, *(bone.bone.length for bone in self.channels.bones)])
        heads = matrices[..., :3, 3] - others[..., :3, 3]
        tips = heads + (matrices[..., :3, 1] - others[..., :3, 1]) * lengths[:, None]
        gaps: Floats = np.linalg.norm([heads, tips], axis=-1).max(0) * self.metres
        return gaps

    def _bone_properties(self, columns: Mask) -> Iterator[tuple[str, Any, Indices, Indices]]:
        """Each property to read, a buffer for it, and which of its numbers go to which columns."""
        numbers = self.channels.by_joint(np.arange(len(self.channels)))[1:]
        modes = self.channels.modes[1:]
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

    def _stepped(self, frames: Floats) -> Iterator[Any]:
        return map(self.object.evaluated_get, self._stepper.at(frames))

    @cached_property
    def _stepper(self) -> Stepper:
        return Stepper([self.object], self._transaction)

    @cached_property
    def _scratch_action(self) -> Animation:
        action = self._transaction.scratch(bpy.data.actions.new(_NAME))
        return Animation(action, versions.add_slot(action, _NAME))

    def _twin_strips(self) -> list[tuple[NlaStrip, Located]]:
        originals = [strip for _, strip in all_strips(self.channels.object)]
        return list(zip(originals, all_strips(self.object), strict=True))
