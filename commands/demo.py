"""Join the sample mannequin's clips, and save the scene and a picture."""

import argparse
from pathlib import Path

import numpy as np

from . import session, transitions

_POSES = 14  # in the picture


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
    session.check_output(args.output)
    with session.blender():
        import bpy

        from ..operators.scene.picture import render_sequence

        session.call("motionsmith.add_sample")
        rig, scene = bpy.context.object, bpy.context.scene
        assert rig and scene
        transitions.insert(rig, args)
        session.save(args.output)

        picture = args.output.with_suffix(".png")
        frames = np.linspace(scene.frame_start, scene.frame_end, _POSES).astype(int)
        with session.quiet():
            render_sequence(rig, frames.tolist(), picture.resolve())
        print(f"Saved {picture}")
