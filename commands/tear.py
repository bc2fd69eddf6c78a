"""motionsmith tear"""

import argparse
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ..core.arrays import Vectors
from ..core.paper import TearOptions
from ..core.samples.poster import HEIGHT, WIDTH, poster
from ..operators.common.calling import call, quiet
from ..operators.common.not_none import not_none
from ..operators.export import render_to, require_video, set_up_video
from ..operators.sample import build_table
from ..operators.scene.geometry.meshes import attribute
from . import session
from .flags import options_of

_FRAMED_SHAPES = 12  # enough to find the bounds of the action


def execute(args: argparse.Namespace) -> None:
    options = options_of(args, TearOptions)
    with session.blender(args.fps):
        if args.video:
            require_video()
        add_sheet(str(args.image.resolve()) if args.image else "", **options)
        save_shot(args.output, args)


def add_poster() -> str:
    """The name of a new, packed image."""
    image: Any = bpy.data.images.new("Poster", WIDTH, HEIGHT)
    image.pixels.foreach_set(poster().astype(np.float32).ravel())
    image.pack()
    return str(image.name)


def add_sheet(image: str, **options: Any) -> None:
    """Left active, with the scene's range fitted to it."""
    call("motionsmith.tear_paper", image=image, **options)
    not_none(bpy.context.scene).frame_end = options.get("frames", TearOptions.frames)


def save_shot(path: Path, args: argparse.Namespace) -> None:
    """Stage the active sheet, and save the .blend with the other files beside it."""
    scene, sheet = bpy.context.scene, bpy.context.object
    assert scene
    set_up_video(scene, args.height)
    build_table(scene, _points_of(sheet))
    session.save(path)
    wav, mp4 = path.with_suffix(".wav"), path.with_suffix(".mp4")
    with quiet():
        call("motionsmith.save_sound", filepath=str(wav.absolute()))
    print(f"Saved {wav}")
    if args.video:
        print(f"Rendering {scene.frame_end} frames", flush=True)
        with quiet():
            render_to(mp4, scene)
        print(f"Saved {mp4}")


def _points_of(sheet: Any) -> Vectors:
    shapes = sheet.data.shape_keys.key_blocks
    some = np.linspace(0, len(shapes) - 1, _FRAMED_SHAPES).round().astype(int).tolist()
    return np.concatenate([attribute(shapes[index].data, "co", 3) for index in some])
