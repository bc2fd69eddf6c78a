"""Why strips cannot be joined."""

from collections.abc import Sequence
from itertools import pairwise

from bpy.types import NlaStrip, Object

from ...core.errors import MotionsmithError
from ..common.not_none import not_none
from ..scene import versions
from ..scene.actions.keys import require_length
from ..scene.nla.listing import Located, playing_tracks, require_nla, require_unlocked
from .choosing import is_partial


def require_joinable(obj: Object, chain: Sequence[Located]) -> None:
    """`chain` is in order of time."""
    require_nla(obj)
    playing = playing_tracks(obj)
    for track, strip in chain:
        require_unlocked(obj, track)
        if fault := _fault(strip) if track in playing else "is muted: unmute it":
            raise MotionsmithError(f'Strip "{strip.name}" of "{obj.name}" {fault}')
    if len(chain) < 2 and chain[0].strip.repeat <= 1:
        raise MotionsmithError(
            f'Only strip "{chain[0].strip.name}" of "{obj.name}" is selected: '
            "select two or more unmuted strips, or one with a Repeat"
        )
    _require_neighbours(obj, chain)
    require_length(
        sum(strip.frame_end - strip.frame_start for _, strip in chain),
        len(not_none(obj.pose).bones) + 1,
    )


def _fault(strip: NlaStrip) -> str | None:
    if strip.type == "META":
        return "is a meta strip: remove the meta and select the strips inside"
    if strip.action is None:
        return "has no action: give it one, or deselect it"
    if versions.lacks_slot(strip):
        return "has no action slot: choose one in the NLA editor's sidebar"
    if strip.blend_type != "REPLACE":
        return "is a layer over other strips: deselect it, or set its blending to Replace"
    if is_partial(strip):
        return "never has full influence: switch Animated Influence off, or deselect the strip"
    return None


def _require_neighbours(obj: Object, chain: Sequence[Located]) -> None:
    members = [strip for _, strip in chain]
    for (track, before), (other_track, after) in pairwise(chain):
        for strip in [*track.strips, *other_track.strips]:
            is_other = strip not in members and strip.type != "TRANSITION" and not strip.mute
            if is_other and before.frame_start < strip.frame_start < after.frame_start:
                raise MotionsmithError(
                    f'Strip "{strip.name}" of "{obj.name}" lies between "{before.name}" and '
                    f'"{after.name}": select it too, or move it'
                )
