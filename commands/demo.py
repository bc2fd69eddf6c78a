"""Join the sample mannequin's clips, and save the scene and a picture."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..core.arrays import Floats
from . import session, transitions
from .output import check_output

if TYPE_CHECKING:
    from bpy.types import Object

_SPACING = 0.8  # metres between the poses in the picture


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("motionsmith_demo.blend"),
        metavar="FILE",
        help="the scene; the picture goes beside it as a PNG (default: %(default)s)",
    )
    transitions.add_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    check_output(args.output, ".blend")
    with session.blender():
        import bpy

        from ..operators.scene.picture import add_stage, render_sequence

        session.call("motionsmith.add_sample")
        rig, scene = bpy.context.object, bpy.context.scene
        assert rig and scene
        transitions.insert(rig, args)
        add_stage(rig)
        session.save(args.output)

        picture = args.output.with_suffix(".png")
        with session.quiet():
            render_sequence(
                rig,
                _frames_apart(rig, range(scene.frame_start, scene.frame_end + 1)),
                picture.resolve(),
            )
        print(f"Saved {picture}")


def _frames_apart(rig: "Object", frames: range) -> list[int]:
    """Spaced by distance, since poses spaced by time would stand inside each other."""
    import bpy

    assert bpy.context.scene and rig.pose
    places: dict[int, Floats] = {}
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        place = np.mean([(rig.matrix_world @ bone.head)[:2] for bone in rig.pose.bones], axis=0)
        if all(np.linalg.norm(place - other) > _SPACING for other in places.values()):
            places[frame] = place
    return list(places)
