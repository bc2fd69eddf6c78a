"""Join clips of one skeleton, in a Blender that has Motionsmith installed.

    blender --background --python-exit-code 1 --python examples/join_clips.py -- \\
        walk.bvh run.bvh -o joined.blend

Give BVH, BVA or AMC takes, or else FBX or glTF files that hold one clip each. The first file
supplies the character. For takes of different performers, use the command `motionsmith join`.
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


def import_captures(args: argparse.Namespace) -> None:
    """One armature, with the takes end to end as selected strips."""
    for number, path in enumerate(args.clips):
        ops.motionsmith.import_mocap(
            filepath=str(path.resolve()),
            skeleton_path=str(args.skeleton.resolve()) if args.skeleton else "",
            scale=args.scale,
            up_axis=args.up_axis,
            amc_fps=args.amc_fps,
            drop_t_pose=True,
            as_strips=True,
            target="ACTIVE" if number else "NEW",
        )


def import_rig(path: Path) -> Any:
    if path.suffix.lower() == ".fbx":
        ops.import_scene.fbx(filepath=str(path))
    else:
        ops.import_scene.gltf(filepath=str(path))
    return next(obj for obj in context.selected_objects if obj.type == "ARMATURE")


def import_characters(paths: list[Path]) -> None:
    """The first file's armature, with every file's action end to end. New strips are selected."""
    rig = import_rig(paths[0])
    actions = [rig.animation_data.action]
    for path in paths[1:]:
        actions.append(import_rig(path).animation_data.action)
        bpy.data.batch_remove(context.selected_objects)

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


def main() -> None:
    parser = argparse.ArgumentParser("join_clips.py")
    parser.add_argument("clips", nargs="+", type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--scale", type=float, default=0, help="metres per unit; 0 works it out")
    parser.add_argument("--up-axis", type=str.upper, choices=("AUTO", "Y", "Z"), default="AUTO")
    parser.add_argument("--skeleton", type=Path, help="the ASF, if not beside the AMC files")
    parser.add_argument("--amc-fps", type=float, default=120, help="the rate of AMC files")
    args = parser.parse_args(sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else [])
    kinds = {path.suffix.lower() in (".bvh", ".bva", ".amc") for path in args.clips}
    if len(kinds) > 1:
        parser.error("to mix captures with FBX or glTF, use the command 'motionsmith join'")

    bpy.data.batch_remove(context.scene.objects)
    context.scene.render.fps = 30
    if all(kinds):
        import_captures(args)
    else:
        import_characters(args.clips)

    # The operator joins the selected strips of the selected armatures.
    ops.motionsmith.insert_transitions()

    tracks = context.view_layer.objects.active.animation_data.nla_tracks
    ends = [strip.frame_end for track in tracks for strip in track.strips]
    context.scene.frame_end = math.ceil(max(ends))
    ops.wm.save_as_mainfile(filepath=str(args.output.resolve()))


if __name__ == "__main__":
    main()
