"""An object's tracks and strips."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from bpy.types import NlaStrip, NlaTrack, Object

from ....core.errors import MotionsmithError


class Located(NamedTuple):
    track: NlaTrack
    strip: NlaStrip


def all_tracks(obj: Any) -> list[NlaTrack]:
    return list(obj.animation_data.nla_tracks) if obj.animation_data else []


def solo_track(obj: Object) -> NlaTrack | None:
    return next((track for track in all_tracks(obj) if track.is_solo), None)


def all_strips(obj: Object) -> list[Located]:
    return [Located(track, strip) for track in all_tracks(obj) for strip in track.strips]


def selected_strips(obj: Object) -> list[Located]:
    """Muted ones are left out, since stashed and imported actions are often selected unseen."""
    return [at for at in playing_strips(obj) if at.strip.select]


def require_nla(obj: Object) -> None:
    if obj.animation_data and not obj.animation_data.use_nla:
        raise MotionsmithError(f'The NLA of "{obj.name}" is switched off: switch it on')


def require_unlocked(obj: Object, track: NlaTrack) -> None:
    if track.lock:
        raise MotionsmithError(f'Track "{track.name}" of "{obj.name}" is locked: unlock it')
    if obj.override_library and track.is_override_data:
        raise MotionsmithError(
            f'Track "{track.name}" of "{obj.name}" is linked from another file: '
            "put the strips on a new track"
        )


def playing_tracks(obj: Object) -> list[NlaTrack]:
    """From the bottom up."""
    solo = solo_track(obj)
    return [solo] if solo else [track for track in all_tracks(obj) if not track.mute]


def playing_strips(obj: Object) -> list[Located]:
    return [Located(t, strip) for t in playing_tracks(obj) for strip in t.strips if not strip.mute]


def with_contents(strips: Any) -> Iterator[NlaStrip]:
    """The strips, and those inside meta strips."""
    for strip in strips:
        yield strip
        yield from with_contents(strip.strips)
