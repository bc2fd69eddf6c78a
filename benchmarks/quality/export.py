"""The mannequin's four clips, joined and flattened, and read back from Blender's exporters."""

from typing import Any

import bpy
from numpy.linalg import norm

from motionsmith.operators.common.calling import call
from motionsmith.operators.scene.actions.animation import Animation

from .playing import frames_between, heads
from .takes import Inputs, Table

_ACTIVE_ONLY = {"bake_anim_use_all_actions": False, "bake_anim_use_nla_strips": False}
EXPORTS: dict[str, tuple[str, dict[str, Any]]] = {
    "FBX, with Simplify at its default of 1": (".fbx", _ACTIVE_ONLY),
    "FBX, with Simplify at 0": (".fbx", _ACTIVE_ONLY | {"bake_anim_simplify_factor": 0}),
    "glTF": (".glb", {"export_animation_mode": "ACTIVE_ACTIONS"}),
}


def round_trips(inputs: Inputs) -> Table:
    context: Any = bpy.context
    call("motionsmith.add_sample")
    call("motionsmith.insert_transitions")
    rig = context.object
    bpy.data.batch_remove(rig.children)
    names = [bone.name for bone in rig.pose.bones if bone.parent]
    frames = frames_between(1, rig.animation_data.nla_tracks[0].strips[-1].frame_end)
    context.scene.frame_end, strips = frames[-1], heads(rig, names, frames)

    def error() -> str:
        return f"{1000 * norm(heads(context.object, names, frames) - strips, axis=-1).max():.2f}"

    def flatten(millimetres: int) -> int:
        call("motionsmith.flatten", tolerance=millimetres / 1000)
        return sum(
            len(c.keyframe_points) for c in Animation.of(rig.animation_data).curves().values()
        )

    yield ["", "Keys dropped", "Farthest joint, mm"]
    every = flatten(0)
    for tolerance in 1, 5:
        yield [f"A tolerance of {tolerance} mm", f"{1 - flatten(tolerance) / every:.0%}", error()]
    flatten(0)
    paths = {name: inputs.scratch / f"{n}{EXPORTS[name][0]}" for n, name in enumerate(EXPORTS)}
    for name, (suffix, options) in EXPORTS.items():
        call(
            f"export_scene.{'fbx' if suffix == '.fbx' else 'gltf'}",
            filepath=str(paths[name]),
            **options,
        )
    for name, path in paths.items():
        call("motionsmith.import_mocap", filepath=str(path))
        yield [name, "", error()]
