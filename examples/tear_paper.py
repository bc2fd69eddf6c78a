"""Tear a sheet in two along a wave, in a Blender that has Motionsmith installed.

    blender --background --python-exit-code 1 --python examples/tear_paper.py -- \\
        --image poster.png -o torn.blend

The sound is saved beside the scene.
"""

import argparse
import math
import sys
from pathlib import Path
from typing import Any

import bpy

# Blender's type stubs know neither an add-on's operators nor what they leave active.
ops: Any = bpy.ops
context: Any = bpy.context

FRAMES = 72


def add_wave() -> Any:
    """From just beyond the A4 sheet's +Y edge to just beyond the opposite one."""
    curve: Any = bpy.data.curves.new("Wave", "CURVE")
    points = curve.splines.new("POLY").points
    points.add(32)
    for step, point in enumerate(points):
        y = 0.16 - 0.01 * step
        point.co = (0.02 * math.sin(20 * y), y, 0, 1)
    obj = bpy.data.objects.new("Wave", curve)
    context.collection.objects.link(obj)
    return obj


def main() -> None:
    parser = argparse.ArgumentParser("tear_paper.py")
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--image", type=Path, help="a picture to print on the sheet")
    args = parser.parse_args(sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else [])

    bpy.data.batch_remove(context.scene.objects)
    image = bpy.data.images.load(str(args.image.resolve())).name if args.image else ""
    ops.motionsmith.tear_paper(frames=FRAMES, through=True, curve=add_wave().name, image=image)
    context.scene.frame_end = FRAMES
    ops.motionsmith.save_sound(filepath=str(args.output.resolve().with_suffix(".wav")))
    ops.wm.save_as_mainfile(filepath=str(args.output.resolve()))


if __name__ == "__main__":
    main()
