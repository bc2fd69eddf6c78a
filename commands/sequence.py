"""Put clips from files on one character: end to end as NLA strips, or in its library."""

import math

import bpy
from bpy.types import NlaTrack, Object

from ..core.errors import MotionsmithError
from ..operators.scene import stored, versions
from ..operators.scene.present import present
from . import session
from .capture import Reading
from .fitting import fit
from .importing import Take, armature_slot, import_take, rescale, retime, set_frame_rate, size_of
from .source import Source


def lay_out(sources: list[Source], fps: float, reading: Reading) -> tuple[Object, list[str]]:
    """The first file's rig, left active, and notes on the files. An `fps` of 0 is worked out."""
    rig, takes = _gather(sources, reading)
    if len(takes) < 2:
        raise MotionsmithError(f"There is nothing to join '{sources[-1].path}' to; add a clip")

    fps = fps or takes[0].fps
    set_frame_rate(present(bpy.context.scene), fps)
    track = _only_track(rig)
    for take in takes:
        _append_strip(track, take, fps)
    return rig, [note for take in takes for note in take.notes]


def fill_library(sources: list[Source], fps: float, reading: Reading) -> tuple[Object, list[str]]:
    """As `lay_out`, but the clips go into the rig's locomotion library."""
    rig, takes = _gather(sources, reading)
    if not takes:
        raise MotionsmithError(f"'{sources[0].path}' has no animation; add a walk or a run")
    fps = fps or takes[0].fps
    set_frame_rate(present(bpy.context.scene), fps)
    rig.animation_data_clear()
    stored.of(rig).clips.clear()  # a .blend may bring a library, but not its other actions
    for take in takes:
        action = present(take.action)
        retime(action, fps / take.fps)
        session.call("motionsmith.add_clip", action=action.name)
    return rig, [note for take in takes for note in take.notes]


def _gather(sources: list[Source], reading: Reading) -> tuple[Object, list[Take]]:
    """The first file's rig, alone selected and active, and every clip fitted to it."""
    character = import_take(sources[0], reading)
    rig = character.rig
    takes = [character] if character.action else []
    takes += [_import_onto(rig, source, reading) for source in sources[1:]]
    objects = present(bpy.context.view_layer).objects
    for obj in present(bpy.context.scene).objects:
        obj.select_set(obj == rig)
    objects.active = rig
    return rig, takes


def _import_onto(rig: Object, source: Source, reading: Reading) -> Take:
    """Keeps nothing of the file but its action. The take's own rig is gone afterwards."""
    known = set(bpy.data.user_map())
    take = import_take(source, reading)
    if take.action is None:
        raise MotionsmithError(f"'{source.path}' has no animation; leave it out, or put it first")
    if source.is_capture:
        # To the character's size, so that the stride suits its legs.
        rescale(take, size_of(rig) / size_of(take.rig))
    fit(take, rig)
    bpy.data.batch_remove(set(bpy.data.user_map()) - known - {take.action})
    return take


def _only_track(rig: Object) -> NlaTrack:
    rig.animation_data_clear()
    animation = rig.animation_data_create()
    assert animation
    track = animation.nla_tracks.new()
    track.name = "Clips"
    return track


def _append_strip(track: NlaTrack, take: Take, fps: float) -> None:
    assert take.action
    start = math.ceil(track.strips[-1].frame_end) if track.strips else 1
    strip = track.strips.new(take.action.name, start, take.action)
    versions.assign(strip, take.action, armature_slot(take.action))
    strip.scale = fps / take.fps
    strip.select = True
