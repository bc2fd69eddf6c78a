"""A transition set as Blender data: the actions that it reads, and a stashed action a pair."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import bpy
import numpy as np
from bpy.types import Action, NlaTrack, Object, Scene

from ...core.arrays import Floats, Mask
from ...core.clip import Clip
from ...core.transition import Join
from . import stored, versions
from .channels import Channels
from .controls import open_rig
from .keys import SAME_FRAME, Animation, new_animation
from .lookup import animation_for
from .present import present
from .selection import all_tracks
from .transaction import Transaction

_ENDS, _ENDS_FORMAT = "motionsmith_transition", 1
_NAME_PART = 27  # bytes: two of them, "_to_" and a number fit the 63 of a name


@dataclass(frozen=True, eq=False)
class Side:
    """An action, sampled once a frame."""

    action: Action
    frames: Floats
    values: Floats
    keyed: Mask
    clip: Clip


class SetRig:
    """Reads each action as an exporter plays it: alone, on bones that are otherwise at rest."""

    def __init__(
        self, obj: Object, actions: Sequence[Action], scene: Scene, transaction: Transaction
    ) -> None:
        self._object, self._transaction = obj, transaction
        self._curves = {action: animation_for(obj, action).curves() for action in actions}
        names = set().union(*self._curves.values())
        self._channels = channels = Channels(obj, names)
        keyed = channels.mask(names)
        self._neutral = channels.at_rest(channels.unkeyed(keyed))
        samples = [
            self._read(a, np.linspace(a.frame_range[0], a.frame_range[1], 9)) for a in actions
        ]
        self.rig = open_rig(channels, scene, np.concatenate(samples), keyed, transaction)
        self._taken: set[str] = set()

    def sides(self, action: Action) -> tuple[Side, Side]:
        """In step with its last frame, to be left, and with its first, to be entered."""
        first, last = action.frame_range[:]
        steps = np.arange(math.floor(last - first + SAME_FRAME) + 1.0)
        entered = self._side(action, first + steps)
        if last - entered.frames[-1] < SAME_FRAME:
            return entered, entered
        return self._side(action, last - steps[::-1]), entered

    def write(self, left: Side, entered: Side, joined: Join) -> tuple[str, float, float]:
        """Add the clip in place of any earlier one. Returns its name and the frames it links."""
        obj, channels, transaction = self._object, self._channels, self._transaction
        frames = np.arange(len(joined.bridge), dtype=float)
        bridge = self.rig.switched(joined.bridge, frames < frames[-1] / 2)
        values = self.rig.values(bridge, left.values[joined.last])
        columns = left.keyed | entered.keyed | self.rig.changed(values, self._neutral)

        earlier = _earlier(obj, left.action, entered.action)
        name = self._free_name(left.action, entered.action, earlier)
        animation = new_animation(name, obj, transaction)
        channels.write(animation, frames + 1, values, columns)
        action = animation.action
        # Between two equal poses every channel has one key, which would give the clip no length.
        action.use_fake_user = action.use_frame_range = True
        action.frame_range = 1, len(frames)
        stored.mark_transition(action, left.action, entered.action)
        ends = float(left.frames[joined.last]), float(entered.frames[joined.first])
        action[_ENDS] = {
            "format": _ENDS_FORMAT,
            "from": left.action.name,
            "from_frame": ends[0],
            "to": entered.action.name,
            "to_frame": ends[1],
            "turn": joined.placement.turn,
            "shift": joined.placement.shift,
        }
        transaction.on_success(lambda: _replace(obj, earlier, animation, name))
        return name, *ends

    def _read(self, action: Action, frames: Floats) -> Floats:
        return self._channels.read(self._curves[action], frames, self._neutral)

    def _side(self, action: Action, frames: Floats) -> Side:
        values, keyed = self._read(action, frames), self._channels.mask(self._curves[action])
        return Side(action, frames, values, keyed, self.rig.clip(values))

    def _free_name(self, left: Action, entered: Action, earlier: Sequence[Action]) -> str:
        parts = [action.name.encode() for action in (left, entered)]
        if sum(map(len, parts)) > 2 * _NAME_PART:
            parts = [part[:_NAME_PART] for part in parts]
        stem = "_to_".join(part.decode(errors="ignore") for part in parts)
        names = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
        name = next(
            name
            for name in names
            if name not in self._taken and bpy.data.actions.get(name) in (None, *earlier)
        )
        self._taken.add(name)
        return name


def stash(obj: Object, animation: Animation, name: str) -> None:
    """Give an action a muted track, by which exporters know whose it is."""
    tracks = present(obj.animation_data_create()).nla_tracks
    active = tracks.active
    track = tracks.new(prev=tracks[-1] if tracks else None)
    strip = track.strips.new(name, math.floor(animation.frame_range[0]), animation.action)
    versions.assign(strip, *animation)
    track.name = strip.name = name
    track.mute, track.select, strip.select = True, False, False
    if active:
        tracks.active = active


def _stashes(obj: Object, action: Action) -> list[NlaTrack]:
    muted = [track for track in all_tracks(obj) if track.mute]
    return [track for track in muted if len(track.strips) == 1 and track.strips[0].action == action]


def _earlier(obj: Object, left: Action, entered: Action) -> list[Action]:
    """This pair's clips, but for those of another character that plays the same actions."""
    return [
        action
        for action in bpy.data.actions
        if not action.library
        and (stored.of(action).source, stored.of(action).leads_to) == (left, entered)
        and (_stashes(obj, action) or not any(_stashes(o, action) for o in bpy.data.objects))
    ]


def _replace(obj: Object, earlier: Sequence[Action], animation: Animation, name: str) -> None:
    for action in earlier:
        for track in _stashes(obj, action):
            present(obj.animation_data).nla_tracks.remove(track)
        action.user_remap(animation.action)
        bpy.data.actions.remove(action)
    stash(obj, animation, name)
