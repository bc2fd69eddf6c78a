"""Adding tracks and active actions, and removing the strips that an earlier run made."""

import math
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from typing import Any

import bpy
from bpy.types import AnimData, NlaStrip, NlaTrack, Object

from ....core.errors import MotionsmithError
from ...common.not_none import not_none
from ...common.transaction import Transaction, all_blocks
from ...common.working import on_main_thread
from .. import versions
from ..actions.animation import Animation, is_bone_transform, is_object_transform, keep_in_file
from .active import ActiveAction
from .listing import (
    all_strips,
    all_tracks,
    playing_tracks,
    require_nla,
    require_unlocked,
    solo_track,
)
from .strips import NEAR, StripState, arrange, new_strip


def animation_data(obj: Object, transaction: Transaction) -> AnimData:
    if obj.animation_data is None:
        obj.animation_data_create()
        transaction.on_failure(obj.animation_data_clear)
    return not_none(obj.animation_data)


def new_track(
    obj: Object, name: str, transaction: Transaction, above: NlaTrack | None = None
) -> NlaTrack:
    """By default on top. It is named at the end, when one that it replaces has gone."""
    tracks = animation_data(obj, transaction).nla_tracks
    if active := tracks.active:
        transaction.on_failure(lambda: setattr(tracks, "active", active))
    track: NlaTrack = tracks.new(prev=above or (tracks[-1] if tracks else None))
    transaction.on_failure(lambda: tracks.remove(track))
    transaction.on_success(lambda: setattr(track, "name", name))
    return track


def add_strip(
    obj: Object, state: StripState, transaction: Transaction, above: NlaTrack | None = None
) -> NlaStrip:
    """On a new track of its name."""
    track = new_track(obj, state.name, transaction, above)
    (strip,) = arrange(track, [(None, state)], transaction)
    return strip


def require_room(obj: Object) -> None:
    """That a new track would play."""
    require_nla(obj)
    if solo := solo_track(obj):
        raise MotionsmithError(f'Track "{solo.name}" of "{obj.name}" is solo: switch that off')


def set_active(obj: Any, active: ActiveAction, transaction: Transaction) -> None:
    data = animation_data(obj, transaction)
    before = ActiveAction.of(data)
    if versions.HAS_SLOTS:  # by this, Blender picks the slot of the user's next action
        transaction.change(data, "last_slot_identifier", data.last_slot_identifier)
    transaction.on_failure(lambda: before.assign(data))
    active.assign(data)


def push_down(obj: Object, transaction: Transaction, until: float) -> None:
    """The active action plays on as it did, from a new top track. A loop lasts `until` at least."""
    active = ActiveAction.of(obj.animation_data)
    _add_like(obj, active, transaction, until)
    set_active(obj, ActiveAction(extrapolation=active.extrapolation), transaction)


def play(obj: Object, animation: Animation | None, transaction: Transaction) -> None:
    """Make an action the active one. The one that it displaces is kept in the file.

    What that keyed besides a clip's motion, such as Speed or the object's staging, plays on.
    """
    before = ActiveAction.of(obj.animation_data)
    paths = {path for path, _ in old.curves()} if (old := before.animation) else set()
    if paths and not any(map(is_bone_transform, paths)):
        _add_like(obj, before, transaction)
    elif old and any(map(_is_setting, paths)):
        kept = old.copy(f"{obj.name} Settings", transaction)
        kept.action.property_unset("motionsmith")
        kept.action.use_frame_range = False
        kept.keep_only(_is_setting)
        _add_like(obj, before._replace(action=kept.action), transaction)
    after = ActiveAction(*(animation or ()))._replace(extrapolation=before.extrapolation)
    set_active(obj, after, transaction)
    keep_in_file(before.action, transaction)


def _is_setting(path: str) -> bool:
    """Of the object, rather than of a clip. Custom properties may be a clip's switches."""
    return not (path.startswith(("pose.", "[")) or is_object_transform(path))


def _add_like(
    obj: Object, active: ActiveAction, transaction: Transaction, until: float = 0
) -> None:
    animation = not_none(active.animation)
    if not any(track.strips for track in playing_tracks(obj)):
        active = ActiveAction(*animation)  # without strips, Blender ignores its settings
    ends = [*active.frame_range]
    if active.loops:
        ends.append(max(ends[1], until))
        transaction.notes.append(
            f'"{animation.action.name}" now loops in a strip, up to frame {ends[-1]:g}'
        )
    if active.extrapolation != "NOTHING":  # an active action plays beyond its manual range
        ends += animation.keyed_range or ()
    first, last = min(ends), max(*ends, min(ends) + 1)
    state = StripState(
        transaction.name_of(animation.action),
        *animation,
        *(first, last) * 2,
        use_sync_length=(first, last) == animation.action.frame_range[:],
        extrapolation=active.extrapolation,
    )
    strip = add_strip(obj, state, transaction)
    strip.select, strip.blend_type = False, active.blend_type  # type: ignore[assignment]
    if active.influence != 1:
        strip.influence, strip.use_animated_influence = active.influence, True
        for key in not_none(strip.fcurves.find("influence")).keyframe_points:
            key.co.y = active.influence


@on_main_thread
def move_to_bottom(obj: Object, track: NlaTrack) -> bool:
    """Only the NLA editor can, so an area becomes one for a moment. False if there is none."""
    windows = not_none(bpy.context.window_manager).windows
    places = [(window, area) for window in windows for area in window.screen.areas]
    if not places:
        return False
    window, area = min(places, key=lambda place: place[1] == bpy.context.area)
    owners = (getattr(block, "animation_data", None) for block in all_blocks())
    selected = [each for data in owners if data for each in data.nla_tracks if each.select]
    with ExitStack() as undo:

        def change(owner: Any, name: str, value: Any) -> None:
            undo.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, value)

        for each in selected:
            change(each, "select", False)
        change(track, "select", True)
        change(area, "ui_type", "NLA_EDITOR")
        filters: Any = area.spaces.active.dopesheet  # type: ignore[union-attr]
        for name, value in (
            ("show_only_selected", False),
            ("show_hidden", True),
            ("filter_text", ""),
        ):
            change(filters, name, value)
        region = next(region for region in area.regions if region.type == "WINDOW")
        with (
            bpy.context.temp_override(window=window, area=area, region=region),
            suppress(RuntimeError),
        ):
            bpy.ops.anim.channels_move(direction="BOTTOM")
    return all_tracks(obj)[0] == track


def replace_strips(
    obj: Object, is_old: Callable[[NlaStrip], bool], transaction: Transaction
) -> list[NlaTrack]:
    """Delete these strips with their actions, and the tracks that they leave empty.

    Until the end they are only muted. Returns their tracks.
    """
    old = [(track, strip) for track, strip in all_strips(obj) if strip.action and is_old(strip)]
    for track, strip in old:
        require_unlocked(obj, track)
        transaction.discard(not_none(strip.action))
        # A muted strip still resets its channels, where a muted track does not.
        for muted in (strip, track) if len(track.strips) == 1 else (strip,):
            transaction.change(muted, "mute", True)

    def remove() -> None:
        for track, strip in old:
            track.strips.remove(strip)
            if not track.strips:
                not_none(obj.animation_data).nla_tracks.remove(track)

    transaction.on_success(remove)
    return [track for track, _ in old]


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
    strips = [strip for track in playing_tracks(obj) for strip in track.strips]
    ends = [s.frame_end for s in strips if not s.action or Animation.of(s).moves_bones]
    track, frame = new_track(obj, name, transaction), math.ceil(max(ends, default=start))
    for animation in animations:
        strip = new_strip(track, animation, transaction.name_of(animation.action), frame)
        strip.select, frame = True, math.ceil(strip.frame_end - NEAR)
        if ends:
            strip.extrapolation = "HOLD_FORWARD"  # holding backwards would hide the earlier strips
    return frame
