"""Join clips of one skeleton, in a Blender that has Motionsmith installed.

    blender --background --python-exit-code 1 --python examples/join_clips.py -- \\
        walk.bvh run.bvh -o joined.blend --scale 0.01

Each BVH, FBX or glTF file holds one clip, and the first supplies the character.
"""

import argparse
import math
import sys
from pathlib import Path
from typing import Any

import bpy

# Blender's type stubs know neither an add-on's operators nor what an importer leaves active.
ops: Any = bpy.ops
context: Any = bpy.context


def import_rig(path: Path, scale: float) -> Any:
    if path.suffix.lower() == ".bvh":
        ops.import_anim.bvh(
            filepath=str(path), global_scale=scale, use_fps_scale=True, rotate_mode="QUATERNION"
        )
    elif path.suffix.lower() == ".fbx":
        ops.import_scene.fbx(filepath=str(path))
    else:
        ops.import_scene.gltf(filepath=str(path))
    return next(obj for obj in context.selected_objects if obj.type == "ARMATURE")


def main() -> None:
    parser = argparse.ArgumentParser("join_clips.py")
    parser.add_argument("clips", nargs="+", type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--scale", type=float, default=1.0, help="metres per BVH unit")
    args = parser.parse_args(sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else [])

    bpy.data.batch_remove(context.scene.objects)
    context.scene.render.fps = 30
    rig = import_rig(args.clips[0], args.scale)
    actions = [rig.animation_data.action]
    for path in args.clips[1:]:
        actions.append(import_rig(path, args.scale).animation_data.action)
        bpy.data.batch_remove(context.selected_objects)

    # The operator joins the selected strips of the selected armatures. New strips are selected.
    rig.animation_data_clear()
    track = rig.animation_data_create().nla_tracks.new()
    end = 1
    for action in actions:
        strip = track.strips.new(action.name, end, action)
        if bpy.app.version >= (4, 4):
            strip.action_slot = action.slots[0]
        end = math.ceil(strip.frame_end)
    rig.select_set(True)
    context.view_layer.objects.active = rig

    ops.motionsmith.insert_transitions()

    context.scene.frame_end = math.ceil(track.strips[-1].frame_end)
    ops.wm.save_as_mainfile(filepath=str(args.output.resolve()))


if __name__ == "__main__":
    main()
