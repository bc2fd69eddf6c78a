"""Which armatures and strips an operator acts on, and why it cannot."""

from collections.abc import Collection
from typing import NamedTuple

from bpy.types import Context, NlaStrip, NlaTrack, Object

from ...core.errors import MotionsmithError
from .present import present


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


def select_only(context: Context, chosen: Collection[Object], active: Object | None) -> None:
    view_layer = present(context.view_layer)
    view_layer.update()  # it lists a new object only then
    for obj in view_layer.objects:
        obj.select_set(obj in chosen)
    view_layer.objects.active = active


def all_tracks(obj: Object) -> list[NlaTrack]:
    return list(obj.animation_data.nla_tracks) if obj.animation_data else []


def solo_track(obj: Object) -> NlaTrack | None:
    return next((track for track in all_tracks(obj) if track.is_solo), None)


def all_strips(obj: Object) -> list[Located]:
    return [Located(track, strip) for track in all_tracks(obj) for strip in track.strips]


def selected_strips(obj: Object) -> list[Located]:
    """Muted ones are left out, since stashed and imported actions are often selected unseen."""
    from .strips import playing_tracks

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


def update_parents(context: Context, *objects: Object) -> None:
    """A script may have moved one just now, which Blender has yet to evaluate."""
    if any(obj.parent for obj in objects):
        present(context.view_layer).update()
