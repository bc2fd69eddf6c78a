"""Write a character and its clips in the format that the file's name asks for."""

import json
import struct
from collections.abc import Sequence
from pathlib import Path

import bpy
from bpy.types import Action, Object

from ...core.errors import MotionsmithError
from ...core.formats import write_bvh
from ..common.calling import call, writing
from ..common.not_none import not_none
from ..common.selection import select_only
from ..common.transaction import Transaction
from ..scene import versions
from ..scene.actions import keys
from ..scene.actions.animation import Animation
from ..scene.actions.finding import animation_for
from ..scene.actions.keys import whole_frames
from ..scene.geometry.meshes import skin_of
from ..scene.nla.tracks import add_own_track, stop_playing
from ..scene.playing.reader import Reader
from ..scene.units import frame_rate
from .deform_rig import cut_to_deform_bones


def write_character(
    path: Path, rig: Object, actions: Sequence[Action], tolerance: float = 0.0
) -> None:
    """A .glb, .fbx or .bvh, in which each action is a clip of its name. `tolerance` thins a .glb.

    The scene is used up: strips and other actions go, and a control rig is cut to its deform bones.
    """
    suffix = path.suffix.lower()
    if suffix == ".bvh" and len(actions) > 1:
        raise MotionsmithError(f"'{path}' can hold only one clip; write a .glb, .fbx or .blend")
    _isolate(rig)
    animations = [_animation(rig, action) for action in actions]
    stop_playing(rig)
    cut_to_deform_bones(rig, animations, not_none(bpy.context.scene))
    if suffix == ".bvh":
        _write_bvh(path, rig, animations[0])
        return
    if is_thinned := tolerance > 0 and suffix == ".glb":
        animations = [_thinned(rig, animation, tolerance) for animation in animations]
    _stack(rig, animations)
    with writing(path) as partial:
        if suffix == ".glb":
            _write_gltf(partial, animations, sampled=not is_thinned)
        else:
            _write_fbx(partial)


def _animation(rig: Object, action: Action) -> Animation:
    slots = list(versions.slots(action))
    return Animation(action, slots[0]) if len(slots) == 1 else animation_for(rig, action)


def _isolate(rig: Object) -> None:
    """Leave the character alone selected: the rig, what it moves, and what it hangs from."""
    not_none(bpy.context.view_layer).update()
    members, above = {rig, *skin_of(rig)}, rig.parent
    while above:
        members.add(above)
        above = above.parent
    select_only(bpy.context, members, rig)


def _thinned(rig: Object, animation: Animation, tolerance: float) -> Animation:
    data, name = not_none(rig.animation_data_create()), animation.action.name
    animation.action.property_unset("motionsmith")  # or Flatten would take it for its last result
    add_own_track(rig, animation, animation.action.name)
    call("motionsmith.flatten", tolerance=tolerance)
    thinned = Animation.of(data)
    stop_playing(rig)
    first, last = thinned.frame_range
    for curve in versions.fcurves(*thinned):  # the glTF exporter slides only those that it samples
        keys.retime(curve, lambda frames: frames - first)
    thinned.action.frame_start, thinned.action.frame_end = 0, last - first
    bpy.data.actions.remove(animation.action)
    thinned.action.name, thinned.action.use_fake_user = name, True
    return thinned


def _stack(rig: Object, animations: Sequence[Animation]) -> None:
    """A track for each, and no other action in the file: both exporters take that as clips."""
    bpy.data.batch_remove(set(bpy.data.actions) - {action for action, _ in animations})
    for animation in animations:
        add_own_track(rig, animation, animation.action.name)


def _write_gltf(path: Path, animations: Sequence[Animation], *, sampled: bool) -> None:
    """Up to 5.2 at least, the exporter multiplies by the rate's base where it should divide."""
    scene = not_none(bpy.context.scene)
    frames = max(last - first for first, last in (each.frame_range for each in animations))
    fps, base = frame_rate(scene), scene.render.fps_base
    for scene.render.fps_base in dict.fromkeys([1 / base, base]):
        call(
            "export_scene.gltf",
            filepath=str(path),
            use_selection=True,
            export_anim_slide_to_zero=True,
            export_force_sampling=sampled,
        )
        # Were the exporter corrected, the length would be out by the square of the base.
        written = _seconds_of(path) * fps
        if abs(written - frames) <= abs(written * base**2 - frames):
            break
    scene.render.fps_base = base


def _seconds_of(glb: Path) -> float:
    """Of its longest clip."""
    with glb.open("rb") as file:
        (length,) = struct.unpack("<12xI4x", file.read(20))
        content = json.loads(file.read(length))
    samplers = [each for clip in content.get("animations", ()) for each in clip["samplers"]]
    return float(max((content["accessors"][s["input"]]["max"][0] for s in samplers), default=0))


def _write_fbx(path: Path) -> None:
    call(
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
    with Transaction() as transaction:
        reader = Reader(obj, [animation], transaction)
        write_bvh(reader.clip(animation, whole_frames(*animation.frame_range).astype(float)), path)
