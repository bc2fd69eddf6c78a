"""motionsmith tear"""

import argparse
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ..core.arrays import Vectors
from ..core.errors import MotionsmithError
from ..core.paper import TearOptions
from ..core.rigs.matrices import transformed
from ..core.samples.poster import HEIGHT, WIDTH, poster
from ..operators.common.calling import call, quiet
from ..operators.common.not_none import not_none
from ..operators.export import render_to, require_video, set_up_video
from ..operators.sample import build_room, build_table
from ..operators.scene.geometry.meshes import attribute
from ..operators.scene.units import set_frame_rate
from . import session
from .flags import options_of

_FPS = 24
# Towards the camera, for a sheet that is upright.
_VIEWS = {"AIR": (0.9, -1.0, 0.3), "PEEL": (0.35, -1.0, 0.15), "BURST": (-0.45, -1.0, 0.4)}
_FRAMED_SHAPES = 12  # enough to find the bounds of the action


def execute(args: argparse.Namespace) -> None:
    options = options_of(args, TearOptions)
    options |= {name: getattr(args, name) for name in ("sheet", "reveal", "projectile")}
    options["curve"] = args.along
    image, behind = (str(path.resolve()) if path else "" for path in (args.image, args.behind))
    with session.blender(args.fps or _FPS, args.scene):
        if args.video:
            require_video()
        if args.scene:
            if args.video and not not_none(bpy.context.scene).camera:
                raise MotionsmithError(f"'{args.scene}' has no camera for a video; add one")
            if args.fps:
                set_frame_rate(not_none(bpy.context.scene), args.fps)
            call("motionsmith.tear_paper", image=image, behind=behind, **options)
        else:
            add_sheet(image, behind=behind, **options)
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
    if not (is_staged := vars(args).get("scene")):
        set_up_video(scene, args.height)
        stage(scene, sheet)
    session.save(path)
    wav, mp4 = path.with_suffix(".wav"), path.with_suffix(".mp4")
    with quiet():
        call("motionsmith.save_sound", filepath=str(wav.absolute()))
    print(f"Saved {wav}")
    if args.video:
        if is_staged:
            set_up_video(scene, args.height)
        print(f"Rendering {scene.frame_end} frames", flush=True)
        with quiet():
            render_to(mp4, scene)
        print(f"Saved {mp4}")


def stage(scene: Any, sheet: Any) -> None:
    points, style = (
        transformed(_points_of(sheet), np.array(sheet.matrix_world)),
        sheet.motionsmith_tear.style,
    )
    if style in _VIEWS:
        build_room(
            scene, points, np.array(_VIEWS[style]), sheet.location.y if style == "PEEL" else None
        )
    else:
        build_table(scene, points)


def _points_of(sheet: Any) -> Vectors:
    shapes = sheet.data.shape_keys.key_blocks
    some = np.linspace(0, len(shapes) - 1, _FRAMED_SHAPES).round().astype(int).tolist()
    return np.concatenate([attribute(shapes[index].data, "co", 3) for index in some])
