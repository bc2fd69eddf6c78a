"""Why strips cannot be joined."""

from collections.abc import Sequence
from itertools import pairwise

from bpy.types import NlaStrip, Object

from ...core.errors import MotionsmithError
from ..common.not_none import not_none
from ..scene import versions
from ..scene.actions.animation import Animation
from ..scene.nla.active import ActiveAction
from ..scene.nla.listing import Located, playing_tracks, require_nla, require_unlocked, solo_track
from ..scene.nla.strips import StripState


def require_joinable(obj: Object, chain: Sequence[Located]) -> None:
    """`chain` is in order of time."""
    require_nla(obj)
    playing = playing_tracks(obj)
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
    if versions.lacks_slot(strip):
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
    data = not_none(obj.animation_data)
    if not data.action or not ActiveAction.of(data).covers or solo_track(obj):
        return
    covered = Animation.of(data).curves().keys()
    if any(covered & StripState.of(strip).animation.curves().keys() for _, strip in chain):
        raise MotionsmithError(
            f'The active action "{data.action.name}" hides the strips of "{obj.name}": '
            "push it down or unlink it"
        )
