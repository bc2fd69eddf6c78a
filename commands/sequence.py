"""Put clips from files on one character: end to end, in its library, or each on its own."""

import math
from dataclasses import replace

import bpy
from bpy.types import Action, NlaTrack, Object

from ..core.errors import MotionsmithError
from ..operators.scene import stored, versions
from ..operators.scene.keys import Animation
from ..operators.scene.present import present
from ..operators.scene.selection import select_only
from ..operators.scene.sets import stash
from ..operators.scene.tracks import stop_playing
from . import session
from .capture import Reading
from .fitting import difference, fit, has_other_build
from .importing import (
    Take,
    armature_slot,
    has_controls,
    import_take,
    is_biped,
    rescale,
    retime,
    set_frame_rate,
    size_of,
)
from .source import Source

SAMPLE_FPS = 30


def lay_out(
    sources: list[Source], fps: float, reading: Reading, character: Source | None = None
) -> tuple[Object, list[str]]:
    """The character, left active, and notes on the files.

    It is the first file's unless another is given. An `fps` of 0 is worked out.
    """
    rig, takes = _gather(sources, reading, character)
    if len(takes) < 2:
        raise MotionsmithError(f"There is nothing to join '{sources[-1].path}' to; add a clip")

    fps = fps or takes[0].fps
    set_frame_rate(present(bpy.context.scene), fps)
    track = present(rig.animation_data_create()).nla_tracks.new()
    track.name = "Clips"
    for take in takes:
        _append_strip(track, take, fps)
    return rig, _notes(takes)


def fill_library(
    sources: list[Source], fps: float, reading: Reading, character: Source | None = None
) -> tuple[Object, list[str]]:
    """As `lay_out`, but into the locomotion library. Without clips, that gets the samples."""
    rig, takes = _gather(sources, reading, character)
    stored.of(rig).clips.clear()  # a .blend may bring a library, but not its other actions
    if not sources:
        set_frame_rate(present(bpy.context.scene), fps or SAMPLE_FPS)
        session.call("motionsmith.add_sample_clips")
        return rig, []
    if not takes:
        raise MotionsmithError(f"'{sources[0].path}' has no animation; add a walk or a run")
    for action in _at_one_rate(takes, fps):
        session.call("motionsmith.add_clip", action=action.name)
    return rig, _notes(takes)


def stash_clips(
    sources: list[Source], fps: float, reading: Reading, character: Source | None = None
) -> tuple[Object, list[Action], list[str]]:
    """As `lay_out`, but each clip stays an action of its own, named as it was asked for."""
    rig, takes = _gather(sources, reading, character)
    if len(takes) < 2:
        raise MotionsmithError(f"A set needs more than '{sources[-1].path}'; add a clip")
    actions = _at_one_rate(takes, fps)
    for take, action in zip(takes, actions, strict=True):
        action.name = take.source.action or take.source.path.stem
    for action in actions:
        stash(rig, Animation(action, armature_slot(action)), action.name)
    return rig, actions, _notes(takes)


def _notes(takes: list[Take]) -> list[str]:
    return [note for take in takes for note in take.notes]


def _at_one_rate(takes: list[Take], fps: float) -> list[Action]:
    fps = fps or takes[0].fps
    set_frame_rate(present(bpy.context.scene), fps)
    for take in takes:
        retime(present(take.action), fps / take.fps)
    return [present(take.action) for take in takes]


def _gather(
    sources: list[Source], reading: Reading, character: Source | None
) -> tuple[Object, list[Take]]:
    """The character, alone selected and active and playing nothing, and every clip made its own."""
    host = import_take(character or sources[0], reading, animated=character is None)
    takes = [host] if host.action else []
    takes += [_import_onto(host, s, reading) for s in (sources if character else sources[1:])]
    stop_playing(host.rig)
    select_only(bpy.context, [host.rig], host.rig)
    return host.rig, takes


def _import_onto(host: Take, source: Source, reading: Reading) -> Take:
    """Keeps nothing of the file but its action. The take's own rig is gone afterwards."""
    known, rig = set(bpy.data.user_map()), host.rig
    take = import_take(source, reading)
    if take.action is None:
        raise MotionsmithError(f"'{source.path}' has no animation; leave it out, or put it first")
    if source.is_capture and not has_controls(rig):
        # To the character's size, so that the stride suits its legs.
        rescale(take, size_of(rig) / size_of(take.rig))
    if _needs_retargeting(take, host):
        take = _retargeted(take, rig)
    else:
        fit(take, rig)
    bpy.data.batch_remove(set(bpy.data.user_map()) - known - {take.action})
    return take


def _needs_retargeting(take: Take, host: Take) -> bool:
    found = difference(take, host.rig)
    if not (is_biped(take.rig) and is_biped(host.rig)):
        if found:
            raise MotionsmithError(
                f"'{take.source.path}' has another skeleton than '{host.source.path}' (bone "
                f"{found}), and only bipeds are retargeted; use clips of one skeleton"
            )
        return False
    # An export of a control rig has its bones, but keys those that the controls would override.
    baked = has_controls(host.rig) and not has_controls(take.rig)
    return bool(found) or baked or has_other_build(take, host.rig)


def _retargeted(take: Take, rig: Object) -> Take:
    original, data = present(take.action), present(rig.animation_data_create())
    playing = data.action, versions.slot_of(data)
    select_only(bpy.context, [rig], rig)
    session.call("motionsmith.retarget", source=take.rig.name, action=original.name)
    action, name = present(data.action), original.name
    versions.assign(data, *playing)
    bpy.data.actions.remove(original)
    action.name = name
    stored.of(action).origin = ""  # or a later file's action of this name would replace it
    clip = ":".join(filter(None, (take.source.path.name, take.source.action)))
    note = f"{clip}: Retargeted onto '{rig.name}'."
    return replace(take, action=action, notes=[*take.notes, note])


def _append_strip(track: NlaTrack, take: Take, fps: float) -> None:
    assert take.action
    start = math.ceil(track.strips[-1].frame_end) if track.strips else 1
    strip = track.strips.new(take.action.name, start, take.action)
    versions.assign(strip, take.action, armature_slot(take.action))
    strip.scale = fps / take.fps
    strip.select = True
