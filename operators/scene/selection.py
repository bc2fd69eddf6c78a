"""Which armatures and strips an operator acts on, and why it cannot."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from bpy.types import Context, NlaStrip, NlaTrack, Object

from ...core.errors import MotionsmithError
from . import versions
from .keys import Animation
from .present import present
from .strips import StripState, playing_tracks


class Located(NamedTuple):
    track: NlaTrack
    strip: NlaStrip


def selected_armatures(context: Context) -> list[Object]:
    """Failing any, the active one: clicking a strip does not select its object."""
    objects = present(context.view_layer).objects
    found = [obj for obj in objects.selected if obj.type == "ARMATURE"]
    if not found and objects.active and objects.active.type == "ARMATURE":
        return [objects.active]
    return found


def all_strips(obj: Object) -> list[Located]:
    tracks = obj.animation_data.nla_tracks if obj.animation_data else ()
    return [Located(track, strip) for track in tracks for strip in track.strips]


def selected_strips(obj: Object) -> list[Located]:
    """Muted ones are left out, since stashed and imported actions are often selected unseen."""
    playing = playing_tracks(obj.animation_data) if obj.animation_data else []
    return [
        Located(track, strip)
        for track in playing
        for strip in track.strips
        if strip.select and not strip.mute
    ]


def require_editable(obj: Object) -> None:
    if obj.library:
        raise MotionsmithError(
            f'"{obj.name}" is linked from another file: make it local or a library override'
        )
    if obj.override_library and obj.override_library.is_system_override:
        raise MotionsmithError(f'"{obj.name}" is a read-only override: make it editable')
    if obj.mode == "EDIT":
        raise MotionsmithError(f'"{obj.name}" is in Edit Mode: switch to Object or Pose Mode')
    if obj.animation_data and obj.animation_data.use_tweak_mode:
        raise MotionsmithError(
            f'"{obj.name}" is in tweak mode: press Tab in the NLA editor to leave it'
        )


def require_unlocked(obj: Object, track: NlaTrack) -> None:
    if track.lock:
        raise MotionsmithError(f'Track "{track.name}" of "{obj.name}" is locked: unlock it')
    if obj.override_library and track.is_override_data:
        raise MotionsmithError(
            f'Track "{track.name}" of "{obj.name}" is linked from another file: '
            "put the strips on a new track"
        )


def require_joinable(obj: Object, chain: Sequence[Located]) -> None:
    """`chain` is in order of time."""
    data = present(obj.animation_data)
    if not data.use_nla:
        raise MotionsmithError(f'The NLA of "{obj.name}" is switched off: switch it on')
    playing = playing_tracks(data)
    for track, strip in chain:
        require_unlocked(obj, track)
        muted = strip.mute or track not in playing
        if fault := "is muted: unmute it" if muted else _fault(strip):
            raise MotionsmithError(f'Strip "{strip.name}" of "{obj.name}" {fault}')
    if len(chain) < 2:
        raise MotionsmithError(
            f'Only strip "{chain[0].strip.name}" of "{obj.name}" is selected: '
            "select two or more unmuted strips"
        )
    _require_neighbours(obj, chain)
    _require_visible(obj, chain)


def _fault(strip: NlaStrip) -> str | None:
    if strip.type == "TRANSITION":
        return "is one of Blender's own transitions: delete it"
    if strip.type == "META":
        return "is a meta strip: remove the meta and select the strips inside"
    if strip.action is None:
        return "has no action: give it one, or deselect it"
    if versions.HAS_SLOTS and strip.action_slot is None:
        return "has no action slot: choose one in the NLA editor's sidebar"
    if strip.blend_type != "REPLACE":
        return "is a layer over other strips: deselect it, or set its blending to Replace"
    if strip.use_animated_time:
        return "has Animated Strip Time: switch that off, or bake the strip"
    if strip.use_animated_influence:
        return "has Animated Influence: switch that off, or deselect the strip"
    if any(not modifier.mute for modifier in strip.modifiers):
        return "has modifiers: mute them, or bake the strip"
    return None


def _require_neighbours(obj: Object, chain: Sequence[Located]) -> None:
    members = [strip for _, strip in chain]
    for (track, before), (other_track, after) in pairwise(chain):
        for strip in [*track.strips, *other_track.strips]:
            if strip not in members and before.frame_start < strip.frame_start < after.frame_start:
                remedy = "delete it" if strip.type == "TRANSITION" else "select it too, or move it"
                raise MotionsmithError(
                    f'Strip "{strip.name}" of "{obj.name}" lies between "{before.name}" and '
                    f'"{after.name}": {remedy}'
                )


def _require_visible(obj: Object, chain: Sequence[Located]) -> None:
    """An active action that layers over the strips, or keys other things, does no harm."""
    data = present(obj.animation_data)
    if not data.action or data.action_blend_type != "REPLACE" or data.action_influence < 1:
        return
    if any(track.is_solo for track in data.nla_tracks):
        return
    covered = Animation(data.action, versions.slot_of(data)).curves().keys()
    if any(covered & StripState.of(strip).animation.curves().keys() for _, strip in chain):
        raise MotionsmithError(
            f'The active action "{data.action.name}" hides the strips of "{obj.name}": '
            "push it down or unlink it"
        )
