"""What an object's NLA and active action play together, and one action in their place."""

import json
import math
import re
from dataclasses import dataclass
from functools import partial
from typing import Any

import bpy
import numpy as np
from bpy.types import Action, Object, Scene

from ...core import quat
from ...core.arrays import Floats, Indices, Mask
from ...core.errors import MotionsmithError
from . import stored, versions
from .channels import LOCATION, ROTATION, SCALE, Channels
from .keys import Animation, Channel
from .selection import solo_track
from .stand_in import StandIn
from .strips import NEAR, playing_tracks, with_contents
from .transaction import Transaction

_STRIPS = 8  # about as many are played in one part


@dataclass(frozen=True)
class Active:
    """The active action, and how it is laid over the NLA."""

    action: Action | None
    slot: int
    blend_type: str = "REPLACE"
    influence: float = 1.0
    extrapolation: str = "HOLD"

    @classmethod
    def of(cls, data: Any) -> "Active":
        settings = data.action_blend_type, data.action_influence, data.action_extrapolation
        return cls(data.action, versions.slot_of(data), *settings)

    def assign(self, data: Any) -> None:
        versions.assign(data, self.action, self.slot)
        data.action_blend_type, data.action_influence = self.blend_type, self.influence
        data.action_extrapolation = self.extrapolation


class Layers:
    """The animation as it is without an earlier result, which covers all the rest."""

    def __init__(self, obj: Object) -> None:
        self._object = obj
        data: Any = obj.animation_data
        self._data = data
        if data is None:
            raise _nothing(obj)
        if solo := solo_track(obj):
            raise MotionsmithError(
                f'Track "{solo.name}" of "{obj.name}" is solo, and would hide the result: '
                "switch that off, and mute the other tracks"
            )
        self.active = Active.of(data)
        self._held: dict[Channel, float] = {}  # what only the earlier result keys, as it was
        if data.action and (record := stored.of(data.action).flat).name:
            settings, held = json.loads(record.state)
            self.active = Active(record.displaced, *settings)
            self._held = {(path, index): value for path, index, value in held}

        tracks = playing_tracks(data) if data.use_nla else []
        self._spans = [(s.frame_start, s.frame_end) for t in tracks for s in t.strips if not s.mute]
        # Blender resets what a muted strip keys, too.
        strips = [strip for track in tracks for strip in with_contents(track.strips)]
        animations = {Animation.of(s) for s in strips if s.action}
        if self.active.action:
            animations.add(active := Animation(self.active.action, self.active.slot))
            self._spans += [active.frame_range] if active.curves() else []
        self._keyed_by = {animation: frozenset(animation.curves()) for animation in animations}
        keyed = set().union(*self._keyed_by.values())
        self.channels = Channels(obj, keyed)
        self.columns = self.channels.with_whole_rotations(self.channels.mask(keyed))
        if not (self._spans and self.columns.any()):
            raise _nothing(obj)
        for channel, value in self._held.items():
            if channel in self.channels.columns:
                self.channels.current[self.channels.columns[channel]] = value

    @property
    def frame_range(self) -> tuple[int, int]:
        starts, ends = zip(*self._spans, strict=True)
        return math.floor(min(starts) + NEAR), math.ceil(max(ends) - NEAR)

    @property
    def posed(self) -> Mask:
        """The columns of bones that are away from rest, keyed or not. glTF would reset those."""
        channels = self.channels
        posed = np.zeros(len(channels), bool)
        channels.by_joint(posed)[1:] = True
        posed &= abs(channels.current - channels.defaults) > 1e-6
        posed &= ~channels.mask((c.data_path, c.array_index) for c in self._data.drivers)
        for part in LOCATION, ROTATION, SCALE:
            own = channels.by_joint(posed)[:, part]
            own[:] = own.any(1, keepdims=True)
        return channels.with_whole_rotations(posed)

    def stand_in(self, scene: Scene, transaction: Transaction) -> StandIn:
        stand_in = StandIn(self.channels, scene, transaction)
        self.active.assign(stand_in.object.animation_data)
        self._restore_held(stand_in.object)
        return stand_in

    def sample(self, frames: Indices, scene: Scene) -> Floats:
        """(frames, columns)."""
        # On each frame Blender visits every action in the NLA, so a long one is played in parts.
        parts = []
        for part in np.array_split(frames, min(len(self._spans) // _STRIPS + 1, len(frames))):
            with Transaction() as scratch:
                stand_in = self.stand_in(scene, scratch)
                stand_in.drop_rigging()
                stand_in.drop_far_strips(part[0], part[-1], self._keyed_by)
                parts.append(stand_in.values(part, self.columns))
        values = np.concatenate(parts)
        self.channels.require_numbers(values)
        # Where one strip has q and the next -q, the bone would spin between the two frames.
        table, uses = self.channels.by_joint(values), np.array(self.channels.modes) == "QUATERNION"
        table[:, uses, ROTATION] = quat.continuous(table[:, uses, ROTATION])
        return values

    def cover(self, result: Animation, name: str, transaction: Transaction) -> None:
        """Make the result active, in place of any earlier one."""
        obj, data, active, channels = self._object, self._data, self.active, self.channels
        for action in bpy.data.actions:
            record = stored.of(action).flat
            if record.name and (record.owner == obj.name or action == data.action):
                if re.fullmatch(rf"{re.escape(record.name)}(\.\d+)?", action.name):
                    transaction.discard(action)
                elif action == data.action:  # renamed, and so the user's own
                    transaction.on_success(partial(_protect, action))

        added = np.flatnonzero(channels.mask(result.curves()) & ~self.columns).tolist()
        held = [(*channels.names[n], channels.current[n]) for n in added]
        settings = active.slot, active.blend_type, active.influence, active.extrapolation
        stored.mark_flat(result.action, name, obj, active.action, json.dumps([settings, held]))

        before = Active.of(data)
        transaction.on_failure(lambda: before.assign(data))
        Active(*result).assign(data)
        transaction.on_success(lambda: self._restore_held(obj))
        transaction.on_success(lambda: _protect(active.action))

    def _restore_held(self, obj: Object) -> None:
        for (path, index), value in self._held.items():
            if (path, index) in self.channels.columns:
                vector: Any = obj.path_resolve(path)
                vector[index] = value


def hold_steps(animation: Animation, channels: Channels) -> None:
    """A switch or a menu has no values between its keys."""
    curves = animation.curves()
    for column in channels.stepped:
        if curve := curves.get(channels.names[column]):
            for key in curve.keyframe_points:
                key.interpolation = "CONSTANT"


def _protect(action: Action | None) -> None:
    """Blender does not save an action that nothing uses."""
    if action and not action.library:
        action.use_fake_user = True


def _nothing(obj: Object) -> MotionsmithError:
    return MotionsmithError(f'"{obj.name}" plays no animation: give it an action or an NLA strip')
