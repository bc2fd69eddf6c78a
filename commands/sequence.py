"""Lay clips from files end to end on one character, as selected NLA strips."""

import math

import bpy
import numpy as np
from bpy.types import Action, NlaTrack, Object

from ..core.errors import MotionsmithError
from ..operators.scene import versions
from .fitting import fit
from .importing import (
    Take,
    action_curves,
    armature_slot,
    import_take,
    likely_unit,
    rescale,
    size_of,
)
from .source import Source

_JUMP = 10  # times the next step: a first frame this far from the second is not part of the motion


def lay_out(sources: list[Source], fps: float, bvh_unit: float) -> Object:
    """Leaves the first file's rig active. An `fps` or `bvh_unit` of 0 is worked out."""
    character = import_take(sources[0])
    rig = character.rig
    if character.source.format == ".bvh":
        rescale(character, bvh_unit or likely_unit(rig))
    takes = [character] if character.action else []
    takes += [_import_onto(rig, source) for source in sources[1:]]
    if len(takes) < 2:
        raise MotionsmithError(f"There is nothing to join '{sources[-1].path}' to; add a clip")

    scene, view_layer = bpy.context.scene, bpy.context.view_layer
    assert scene and view_layer
    fps = fps or takes[0].fps
    scene.render.fps = max(round(fps), 1)
    scene.render.fps_base = scene.render.fps / fps
    track = _only_track(rig)
    for take in takes:
        _append_strip(track, take, fps)
    for obj in scene.objects:
        obj.select_set(obj == rig)
    view_layer.objects.active = rig
    return rig


def _import_onto(rig: Object, source: Source) -> Take:
    """Keeps nothing of the file but its action. The take's own rig is gone afterwards."""
    known = set(bpy.data.user_map())
    take = import_take(source)
    if take.action is None:
        raise MotionsmithError(f"'{source.path}' has no animation; leave it out, or put it first")
    if source.format == ".bvh":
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
    if take.source.format == ".bvh" and _opens_with_a_stray_pose(take.action):
        strip.use_sync_length = False
        strip.action_frame_start += 1
    strip.scale = fps / take.fps
    strip.select = True


def _opens_with_a_stray_pose(action: Action) -> bool:
    """Many converters put a T-pose before the first captured frame."""
    turning = [c for c in action_curves(action) if c.data_path.endswith("rotation_quaternion")]
    first, last = action.frame_range[:]
    if not turning or last - first < 3:
        return False
    poses = np.abs([[curve.evaluate(first + step) for curve in turning] for step in range(3)])
    opening, following = np.linalg.norm(np.diff(poses, axis=0), axis=1)
    return bool(opening > max(_JUMP * following, 0.2))
