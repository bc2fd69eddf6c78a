"""New NLA tracks above all others, which replace the ones that an earlier run made."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from bpy.types import AnimData, NlaStrip, NlaTrack, Object

from ...core.arrays import Floats
from ...core.errors import MotionsmithError
from . import versions
from .channels import Channels
from .keys import Animation
from .present import present
from .selection import all_strips, require_unlocked, solo_track
from .strips import StripState, arrange, playing_tracks
from .transaction import Transaction


def whole(animation: Animation, name: str, start: float) -> StripState:
    """A strip that plays all of an action from a scene frame."""
    first, last = animation.frame_range
    return StripState(name, *animation, start, start + max(last - first, 1), first, last)


def animation_data(obj: Object, transaction: Transaction) -> AnimData:
    if obj.animation_data is None:
        obj.animation_data_create()
        transaction.on_failure(obj.animation_data_clear)
    return present(obj.animation_data)


def new_track(obj: Object, name: str, transaction: Transaction) -> NlaTrack:
    """An empty one on top. It is named at the end, when a track that it replaces has gone."""
    tracks = animation_data(obj, transaction).nla_tracks
    if active := tracks.active:
        transaction.on_failure(lambda: setattr(tracks, "active", active))
    track: NlaTrack = tracks.new(prev=tracks[-1] if tracks else None)
    transaction.on_failure(lambda: tracks.remove(track))
    transaction.on_success(lambda: setattr(track, "name", name))
    return track


def add_top_track(obj: Object, name: str, state: StripState, transaction: Transaction) -> NlaStrip:
    """An active action would hide the new strip, so it is pushed down beneath it first."""
    data = animation_data(obj, transaction)
    if not data.use_nla:
        raise MotionsmithError(f'The NLA of "{obj.name}" is switched off: switch it on')
    if solo := solo_track(obj):
        raise MotionsmithError(f'Track "{solo.name}" of "{obj.name}" is solo: switch that off')
    if data.action and data.action_blend_type == "REPLACE" and data.action_influence == 1:
        active = Animation.of(data)
        pushed = whole(active, active.action.name, active.frame_range[0])
        pushed = replace(pushed, extrapolation=data.action_extrapolation, use_sync_length=True)
        _add_track(obj, active.action.name, pushed, transaction).select = False
        transaction.on_failure(lambda: versions.assign(data, *active))
        data.action = None
    return _add_track(obj, name, state, transaction)


def replace_strips(
    obj: Object, is_old: Callable[[NlaStrip], bool], transaction: Transaction
) -> None:
    """On success, delete these strips with their actions, and the tracks that they leave empty."""
    old = [(track, strip) for track, strip in all_strips(obj) if strip.action and is_old(strip)]
    for track, strip in old:
        require_unlocked(obj, track)
        transaction.discard(present(strip.action))

    def remove() -> None:
        for track, strip in old:
            track.strips.remove(strip)
            if not track.strips:
                present(obj.animation_data).nla_tracks.remove(track)

    transaction.on_success(remove)


def values_at(channels: Channels, frame: float, ignored: Callable[[NlaStrip], bool]) -> Floats:
    """What the topmost replacing strip, or the active action, gives each column on a frame."""
    values: Floats = channels.current
    data = channels.object.animation_data
    for track in playing_tracks(data) if data else ():
        strips = [s for s in track.strips if s.action and not s.mute and not ignored(s)]
        begun = [strip for strip in strips if strip.frame_start <= frame] or strips[:1]
        if begun and begun[-1].blend_type == "REPLACE":
            state = StripState.of(begun[-1])
            if (frames := state.shown_on(frame)) is not None:
                values = channels.read(state.animation.curves(), frames, values)[0]
    if data and data.action and data.action_blend_type == "REPLACE":
        curves = Animation.of(data).curves()
        values = channels.read(curves, np.array([frame]), values)[0]
    return values


def _add_track(obj: Object, name: str, state: StripState, transaction: Transaction) -> NlaStrip:
    return arrange(new_track(obj, name, transaction), [(None, state)], transaction)[0]


def stop_playing(rig: Object) -> None:
    """Its drivers stay, as a control rig needs them."""
    if data := rig.animation_data:
        data.use_tweak_mode, data.use_nla = False, True
        data.action = None
        for track in list(data.nla_tracks):
            data.nla_tracks.remove(track)
