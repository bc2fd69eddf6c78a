"""Walk a character along a slalom, in a Blender that has Motionsmith installed.

    blender --background --python-exit-code 1 --python examples/walk_curve.py -- \\
        stand.bvh walk.bvh turn.bvh -o slalom.blend

Give BVH, BVA or AMC takes of one performer, or none for the sample mannequin.
"""

import argparse
import sys
from pathlib import Path
from typing import Any

import bpy

# Blender's type stubs know neither an add-on's operators nor what they leave active.
ops: Any = bpy.ops
context: Any = bpy.context

SLALOM = [(0, 0), (2, 0.8), (5, -0.8), (8, 0.8), (10, 0)]


def add_character(takes: list[Path]) -> Any:
    """The active armature, with a library."""
    if not takes:
        ops.motionsmith.add_sample()
    for number, path in enumerate(takes):
        target = "ACTIVE" if number else "NEW"
        ops.motionsmith.import_mocap(filepath=str(path.resolve()), drop_t_pose=True, target=target)
        ops.motionsmith.add_clip(action=context.object.animation_data.action.name)
    context.object.animation_data_clear()
    return context.object


def add_curve() -> Any:
    curve: Any = bpy.data.curves.new("Slalom", "CURVE")
    curve.dimensions = "3D"
    knots = curve.splines.new("BEZIER").bezier_points
    knots.add(len(SLALOM) - 1)
    for knot, (x, y) in zip(knots, SLALOM, strict=True):
        knot.co = (x, y, 0)
        knot.handle_left_type = knot.handle_right_type = "AUTO"
    obj = bpy.data.objects.new("Slalom", curve)
    context.collection.objects.link(obj)
    return obj


def main() -> None:
    parser = argparse.ArgumentParser("walk_curve.py")
    parser.add_argument("takes", nargs="*", type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--speed", type=float, default=1.2, help="metres a second")
    args = parser.parse_args(sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else [])

    bpy.data.batch_remove(context.scene.objects)
    context.scene.render.fps = 30
    rig = add_character(args.takes)
    ops.motionsmith.bake_locomotion(curve=add_curve().name, speed=args.speed)
    context.scene.frame_end = round(rig.animation_data.nla_tracks[-1].strips[0].frame_end)
    ops.wm.save_as_mainfile(filepath=str(args.output.resolve()))


if __name__ == "__main__":
    main()
