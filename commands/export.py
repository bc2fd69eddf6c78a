"""Write a character and its clips in the format that the file's name asks for."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import bpy
from bpy.types import Action, Object

from ..core.errors import MotionsmithError
from ..core.formats import write_bvh
from ..operators.scene import versions
from ..operators.scene.channels import Channels
from ..operators.scene.game_rig import cut_to_deform_bones, skin_of
from ..operators.scene.keys import Animation, whole_frames
from ..operators.scene.lookup import animation_for
from ..operators.scene.present import present
from ..operators.scene.rig import Rig
from ..operators.scene.tracks import stop_playing
from . import session
from .output import check_output


def write(
    path: Path, rig: Object, actions: Sequence[Action] | None = None, *, tolerance: float = 0.0
) -> None:
    """Each action becomes a clip of its name; without any, what the rig plays is flattened.

    A .blend is the scene as it stands. For the other formats the scene is used up: strips and
    other actions go, and a control rig is cut to its deform bones. `tolerance` thins a .glb.
    """
    check_output(path)
    suffix = path.suffix.lower()
    if suffix == ".blend":
        for action in actions or ():
            action.use_fake_user = True
        session.save(path)
        return
    if suffix == ".bvh" and actions and len(actions) > 1:
        raise MotionsmithError(f"'{path}' can hold only one clip; write a .glb, .fbx or .blend")

    _isolate(rig)
    if not actions:
        with session.quiet():
            session.call("motionsmith.flatten")
        actions = [present(present(rig.animation_data).action)]
        actions[0].name = path.stem
    animations = [_animation(rig, action) for action in actions]
    stop_playing(rig)
    cut_to_deform_bones(rig, animations, present(bpy.context.scene))
    is_thinned = tolerance > 0 and suffix == ".glb"
    if is_thinned:
        animations = [_thinned(rig, animation, tolerance) for animation in animations]
    elif tolerance:
        print(f"A {suffix} file has a key on every frame, so none were dropped.")

    if suffix == ".bvh":
        _write_bvh(path, rig, animations[0])
    else:
        _stack(rig, animations)
        # An existing file is replaced only by a complete one.
        with TemporaryDirectory(dir=path.parent) as folder, session.quiet():
            partial = Path(folder).resolve() / f"{path.stem}{suffix}"
            if suffix == ".glb":
                _write_gltf(partial, sampled=not is_thinned)
            else:
                _write_fbx(partial)
            partial.replace(path)
    print(f"Saved {path}")


def _animation(rig: Object, action: Action) -> Animation:
    slots = list(versions.slots(action))
    return Animation(action, slots[0]) if len(slots) == 1 else animation_for(rig, action)


def _isolate(rig: Any) -> None:
    """Leave the character alone selected: the rig, what it moves, and what it hangs from."""
    view_layer: Any = bpy.context.view_layer
    view_layer.update()
    view_layer.objects.active = rig
    if rig.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    members = {rig, *skin_of(rig)}
    while rig := rig.parent:
        members.add(rig)
    for obj in view_layer.objects:
        obj.select_set(obj in members)


def _thinned(rig: Object, animation: Animation, tolerance: float) -> Animation:
    data, name = present(rig.animation_data_create()), animation.action.name
    animation.action.property_unset("motionsmith")  # or Flatten would take it for its last result
    _add_track(rig, animation)
    session.call("motionsmith.flatten", tolerance=tolerance)
    thinned = Animation.of(data)
    stop_playing(rig)
    _start_at_zero(thinned)
    bpy.data.actions.remove(animation.action)
    thinned.action.name, thinned.action.use_fake_user = name, True
    return thinned


def _start_at_zero(animation: Animation) -> None:
    """The glTF exporter slides only the curves that it samples."""
    first, last = animation.frame_range
    for curve in versions.fcurves(*animation):
        for key in curve.keyframe_points:
            key.co.x -= first
        curve.update()
    animation.action.frame_start, animation.action.frame_end = 0, last - first


def _stack(rig: Object, animations: Sequence[Animation]) -> None:
    """A track for each, and no other action in the file: both exporters take that as clips."""
    bpy.data.batch_remove(set(bpy.data.actions) - {action for action, _ in animations})
    for animation in animations:
        _add_track(rig, animation)


def _add_track(rig: Object, animation: Animation) -> None:
    track = present(rig.animation_data_create()).nla_tracks.new()
    track.name = name = animation.action.name
    strip = track.strips.new(name, int(whole_frames(*animation.frame_range)[0]), animation.action)
    versions.assign(strip, *animation)
    strip.name = name


def _write_gltf(path: Path, *, sampled: bool) -> None:
    session.call(
        "export_scene.gltf",
        filepath=str(path),
        use_selection=True,
        export_anim_slide_to_zero=True,
        export_force_sampling=sampled,
    )


def _write_fbx(path: Path) -> None:
    session.call(
        "export_scene.fbx",
        filepath=str(path),
        use_selection=True,
        add_leaf_bones=False,
        bake_anim_use_all_actions=False,
        bake_anim_simplify_factor=0.0,
        path_mode="COPY",
        embed_textures=True,
    )


def _write_bvh(path: Path, obj: Object, animation: Animation) -> None:
    curves = animation.curves()
    channels = Channels(obj, curves)
    frames = whole_frames(*animation.frame_range).astype(float)
    values = channels.read(curves, frames, channels.current)
    rig = Rig(channels, present(bpy.context.scene), values[0], channels.mask(curves))
    write_bvh(rig.clip(values), path)
