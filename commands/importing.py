"""Bring one file's clip into the scene."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from bpy.types import Action, FCurve, Object, Scene
from mathutils import Matrix

from ..core.anatomy import detect
from ..core.errors import MotionsmithError
from ..core.skeleton import Skeleton
from ..operators.scene import versions
from ..operators.scene.channels import Channels
from ..operators.scene.controls import deform_roles
from ..operators.scene.rig import Rig, frame_rate
from . import session
from .capture import Reading, report
from .source import Source

_DEFAULT_FPS = 30  # for glTF, which counts in seconds


@dataclass(frozen=True)
class Take:
    source: Source
    rig: Object
    action: Action | None  # None for a character without animation
    fps: float
    notes: list[str]


def import_take(source: Source, reading: Reading, *, animated: bool = True) -> Take:
    """Adds the file's contents to the scene. The scene is left at the file's rate.

    Of the actions that move bones only the chosen one is kept, and none unless `animated`.
    """
    scene = bpy.context.scene
    assert scene
    set_frame_rate(scene, _DEFAULT_FPS)
    known_objects, known_actions = set(bpy.data.objects), set(bpy.data.actions)
    # Out of the way, so that the file's actions keep the names by which the user knows them.
    names = {action: action.name for action in known_actions}
    for number, action in enumerate(names):
        action.name = f".earlier {number}"
    notes = []
    if source.is_capture:
        notes = _import_capture(source, reading, scene)
    else:
        _import_scene(source)

    rigs = [o for o in bpy.data.objects if o not in known_objects and o.type == "ARMATURE"]
    if not rigs:
        raise MotionsmithError(f"'{source.path}' has no armature; use a file with a skeleton")
    rig = max(rigs, key=lambda rig: (rig.animation_data is not None, len(bones_of(rig))))
    actions = [action for action in bpy.data.actions if action not in known_actions]
    clips = [action for action in actions if _moves_bones(action)]
    chosen = _choose_action(source, clips) if animated else None
    bpy.data.batch_remove([action for action in clips if action != chosen])
    if chosen and not source.action:
        chosen.name = source.path.stem
    if chosen:
        names[chosen], chosen.name = chosen.name, ".latest"
    for action, name in names.items():
        action.name = name

    return Take(source, rig, chosen, _tidy(frame_rate(scene)), notes)


def set_frame_rate(scene: Scene, fps: float) -> None:
    scene.render.fps = max(round(fps), 1)
    scene.render.fps_base = scene.render.fps / fps


def _tidy(fps: float) -> float:
    """Files round their frame time, as in 0.0333333."""
    return round(fps) if abs(fps - round(fps)) < 2e-4 * fps else fps


def bones_of(rig: Object) -> Any:
    assert isinstance(rig.data, bpy.types.Armature)
    return rig.data.bones


def read_skeleton(rig: Object) -> Skeleton:
    assert bpy.context.scene
    channels = Channels(rig, ())
    return Rig(channels, bpy.context.scene, channels.current, channels.mask(())).skeleton


def armature_slot(action: Action) -> int:
    """The slot with the most bone curves; others may animate props or shape keys."""
    slots = versions.all_slots(action)
    return max(slots, key=lambda slot: _bone_curves(action, slot), default=versions.NO_SLOT)


def action_curves(action: Action) -> list[FCurve]:
    return versions.fcurves(action, armature_slot(action))


def _bone_curves(action: Action, slot: int) -> int:
    return sum(curve.data_path.startswith("pose.bones") for curve in versions.fcurves(action, slot))


def _moves_bones(action: Action) -> bool:
    return _bone_curves(action, armature_slot(action)) > 0


def _choose_action(source: Source, actions: list[Action]) -> Action | None:
    if source.action is None and len(actions) <= 1:
        return next(iter(actions), None)
    # Importers add the armature's name: "Rig|Walk" from FBX, "Walk_Rig" from older glTF.
    rigs = [o.name for o in bpy.data.objects if o.type == "ARMATURE"]
    for action in sorted(actions, key=lambda action: action.name != source.action):
        bare = [action.name, *action.name.split("|")]
        bare += [action.name.removesuffix(f"_{rig}") for rig in rigs]
        if source.action in bare:
            return action
    problem = f"has no action '{source.action}'" if source.action else "has several actions"
    choices = ", ".join(sorted(action.name for action in actions)) or "(none)"
    raise MotionsmithError(f"'{source.path}' {problem}; write FILE:ACTION with one of {choices}")


def _import_capture(source: Source, reading: Reading, scene: Scene) -> list[str]:
    # The operator resamples to the scene's rate, so the file's is needed first to keep each frame.
    found = reading.read(source.path)
    set_frame_rate(scene, _tidy(found.clip.fps))
    session.call(
        "motionsmith.import_mocap",
        filepath=str(source.path.resolve()),
        skeleton_path=str(reading.skeleton.resolve()) if reading.skeleton else "",
        scale=found.scale,
        up_axis=found.up_axis.value,
        amc_fps=reading.options.amc_fps,
        drop_t_pose=reading.options.drop_t_pose,
    )
    return report(source.path, found)


def _import_scene(source: Source) -> None:
    try:
        _IMPORTERS[source.format](str(source.path.resolve()))
    except (MotionsmithError, OSError) as error:
        raise MotionsmithError(
            f"Blender cannot import '{source.path}' ({error}); export it again"
        ) from error


def _append_blend(path: str) -> None:
    scene = bpy.context.scene
    assert scene
    libraries: Any = bpy.data.libraries
    with libraries.load(path) as (available, wanted):
        wanted.scenes, wanted.actions = available.scenes[:1], available.actions
    for theirs in wanted.scenes:
        scene.render.fps, scene.render.fps_base = theirs.render.fps, theirs.render.fps_base
        for obj in theirs.collection.objects:
            scene.collection.objects.link(obj)
        for collection in theirs.collection.children:
            scene.collection.children.link(collection)
        bpy.data.scenes.remove(theirs)


_IMPORTERS: dict[str, Callable[[str], None]] = {
    ".fbx": lambda path: session.call("import_scene.fbx", filepath=path),
    ".glb": lambda path: session.call("import_scene.gltf", filepath=path),
    ".gltf": lambda path: session.call("import_scene.gltf", filepath=path),
    ".blend": _append_blend,
}


def is_biped(rig: Object) -> bool:
    return has_controls(rig) or detect(read_skeleton(rig)).is_biped


def has_controls(rig: Object) -> bool:
    assert bpy.context.scene
    return deform_roles(Channels(rig, ()), bpy.context.scene) is not None


def size_of(rig: Object) -> float:
    return detect(read_skeleton(rig)).size


def rescale(take: Take, factor: float) -> None:
    assert isinstance(take.rig.data, bpy.types.Armature) and take.action
    take.rig.data.transform(Matrix.Scale(factor, 4))
    take.rig.data.update_tag()
    take.action.update_tag()
    for curve in action_curves(take.action):
        if curve.data_path.endswith("location"):
            keys = np.empty(2 * len(curve.keyframe_points), np.float32)
            curve.keyframe_points.foreach_get("co", keys)
            keys[1::2] *= factor
            curve.keyframe_points.foreach_set("co", keys)
            curve.update()


def retime(action: Action, factor: float) -> None:
    """Stretch an action about frame 1, so that it keeps its speed at another frame rate."""
    if factor == 1:
        return
    for curve in action_curves(action):
        keys = np.empty(2 * len(curve.keyframe_points), np.float32)
        for part in "co", "handle_left", "handle_right":
            curve.keyframe_points.foreach_get(part, keys)
            keys[::2] = 1 + (keys[::2] - 1) * factor
            curve.keyframe_points.foreach_set(part, keys)
        curve.update()
    if action.use_frame_range:
        action.frame_range = [1 + (frame - 1) * factor for frame in action.frame_range[:]]
    action.update_tag()
