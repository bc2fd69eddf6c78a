"""Adding tracks above all others, and removing the strips that an earlier run made."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from bpy.types import AnimData, NlaStrip, NlaTrack, Object

from ....core.errors import MotionsmithError
from ...common.not_none import not_none
from ...common.transaction import Transaction
from .. import versions
from ..actions.animation import Animation
from .active import ActiveAction, play
from .listing import all_strips, playing_tracks, require_nla, require_unlocked, solo_track
from .strips import NEAR, StripState, arrange, new_strip


def animation_data(obj: Object, transaction: Transaction) -> AnimData:
    if obj.animation_data is None:
        obj.animation_data_create()
        transaction.on_failure(obj.animation_data_clear)
    return not_none(obj.animation_data)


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
    require_nla(obj)
    if solo := solo_track(obj):
        raise MotionsmithError(f'Track "{solo.name}" of "{obj.name}" is solo: switch that off')
    if ActiveAction.of(data).covers:
        active = Animation.of(data)
        pushed = StripState.whole(active, active.action.name, active.frame_range[0])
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
        transaction.discard(not_none(strip.action))

    def remove() -> None:
        for track, strip in old:
            track.strips.remove(strip)
            if not track.strips:
                not_none(obj.animation_data).nla_tracks.remove(track)

    transaction.on_success(remove)


def _add_track(obj: Object, name: str, state: StripState, transaction: Transaction) -> NlaStrip:
    return arrange(new_track(obj, name, transaction), [(None, state)], transaction)[0]


def stop_playing(rig: Object) -> None:
    """Its drivers stay, as a control rig needs them."""
    if data := rig.animation_data:
        data.use_tweak_mode, data.use_nla = False, True
        data.action = None
        for track in list(data.nla_tracks):
            data.nla_tracks.remove(track)


def add_own_track(obj: Object, animation: Animation, name: str) -> NlaTrack:
    """A track with the one action, which exporters take as a clip of this object."""
    tracks = not_none(obj.animation_data_create()).nla_tracks
    active, track = tracks.active, tracks.new(prev=tracks[-1] if tracks else None)
    strip = new_strip(track, animation, name, math.floor(animation.frame_range[0] + NEAR))
    track.name, track.select, strip.select = name, False, False
    if active:
        tracks.active = active
    return track


def lay_out(
    obj: Object,
    animations: Sequence[Animation],
    name: str,
    transaction: Transaction,
    start: int = 1,
) -> int:
    """Add a top track of selected strips, after any that play. Returns its last frame."""
    play(obj, None, transaction)  # an active action would cover the strips
    ends = [strip.frame_end for track in playing_tracks(obj) for strip in track.strips]
    track, frame = new_track(obj, name, transaction), math.ceil(max(ends, default=start))
    for animation in animations:
        strip = new_strip(track, animation, transaction.name_of(animation.action), frame)
        strip.select, frame = True, math.ceil(strip.frame_end - NEAR)
        if ends:
            strip.extrapolation = "HOLD_FORWARD"  # holding backwards would hide the earlier strips
    return frame
