"""Tear a sheet of paper on a table, and save the scene, its sound and, on request, a video."""

import argparse
import math
from pathlib import Path
from typing import Any

import numpy as np

from ..core.errors import MotionsmithError
from ..core.paper import Preset, TearOptions
from ..core.samples.poster import HEIGHT, WIDTH, poster
from . import numbers, session
from .output import check_output

_OPTIONS = "frames", "seed", "left_angle", "right_angle", "roughness", "resolution", "through"
_FRAMED_SHAPES = 12  # enough to find the bounds of the action


def add_arguments(parser: argparse.ArgumentParser) -> None:
    default, add = TearOptions(), parser.add_argument
    add(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="FILE",
        help="the scene; the sound goes beside it as a WAV",
    )
    add("--image", type=Path, metavar="FILE", help="a picture to print on the sheet")
    add(
        "--preset",
        type=str.lower,
        choices=[preset.value.lower() for preset in Preset],
        default=default.preset.value.lower(),
        help="default: %(default)s",
    )
    add("--through", action="store_true", help="tear all the way, and pull the pieces apart")
    add("--frames", type=numbers.count, metavar="N", help=f"default: {default.frames}")
    add("--fps", type=numbers.rate, default=24, help="default: %(default)s")
    add("--seed", type=numbers.count, metavar="N", help="each gives another tear")
    for side, angle in ("left", default.left_angle), ("right", default.right_angle):
        purpose = f"how far the {side} hand turns (default: {math.degrees(angle):g})"
        add(f"--{side}-angle", type=numbers.angle, metavar="DEGREES", help=purpose)
    add("--roughness", type=numbers.amount, metavar="X", help="0 to 1 (default: the preset's)")
    density = f"the mesh's density (default: {default.resolution:g})"
    add("--resolution", type=numbers.positive, metavar="X", help=density)
    add_video_arguments(parser)


def add_video_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--video", action="store_true", help="also render the tear as an MP4; takes minutes")
    add(
        "--height",
        type=numbers.pixels,
        default=540,
        metavar="PIXELS",
        help="of the video (default: %(default)s)",
    )


def execute(args: argparse.Namespace) -> None:
    check_output(args.output, ".blend")
    options = {name: vars(args)[name] for name in _OPTIONS if vars(args)[name] is not None}
    with session.blender():
        import bpy

        from .importing import set_frame_rate

        if args.video:
            require_video()
        _require_in_range(options)
        assert bpy.context.scene
        set_frame_rate(bpy.context.scene, args.fps)
        add_sheet(_load(args.image) if args.image else "", preset=args.preset.upper(), **options)
        save_shot(args.output, args)


def require_video() -> None:
    from ..operators.scene import video

    video.require_video()


def add_poster() -> str:
    """The name of a new, packed image."""
    import bpy

    image: Any = bpy.data.images.new("Poster", WIDTH, HEIGHT)
    image.pixels.foreach_set(poster().astype(np.float32).ravel())
    image.pack()
    return str(image.name)


def add_sheet(image: str, **options: Any) -> None:
    """Left active, with the scene's range fitted to it."""
    import bpy

    session.call("motionsmith.tear_paper", image=image, **options)
    assert bpy.context.scene
    bpy.context.scene.frame_end = options.get("frames", TearOptions.frames)


def save_shot(path: Path, args: argparse.Namespace) -> None:
    """Stage the active sheet, and save the .blend with the other files beside it."""
    import bpy

    from ..operators.scene.stage import build_table
    from ..operators.scene.video import render_video, set_up_video

    scene, sheet = bpy.context.scene, bpy.context.object
    assert scene
    set_up_video(scene, args.height)
    build_table(scene, _points_of(sheet))
    session.save(path)
    wav, mp4 = path.with_suffix(".wav"), path.with_suffix(".mp4")
    with session.quiet():
        session.call("motionsmith.save_sound", filepath=str(wav.absolute()))
    print(f"Saved {wav}")
    if args.video:
        print(f"Rendering {scene.frame_end} frames", flush=True)
        with session.quiet():
            render_video(scene, mp4)
        print(f"Saved {mp4}")


def _require_in_range(options: dict[str, Any]) -> None:
    """Blender would clamp the values without a word."""
    import bpy

    operators: Any = bpy.ops
    properties = operators.motionsmith.tear_paper.get_rna_type().properties
    for name, value in options.items():
        limits = properties[name]
        if limits.type != "BOOLEAN" and not (
            limits.hard_min - 1e-6 <= value <= limits.hard_max + 1e-6
        ):
            unit = math.degrees(1) if limits.subtype == "ANGLE" else 1
            raise MotionsmithError(
                f"--{name.replace('_', '-')} is out of range; give a value "
                f"from {limits.hard_min * unit:g} to {limits.hard_max * unit:g}"
            )


def _load(path: Path) -> str:
    """The name of the image, packed."""
    import bpy

    with session.quiet():
        image: Any = bpy.data.images.load(str(path.resolve())) if path.is_file() else None
        if image is None or not image.size[0]:
            raise MotionsmithError(f"There is no picture in '{path}'; give a PNG or JPEG file")
        image.pack()
    return str(image.name)


def _points_of(sheet: Any) -> Any:
    shapes = sheet.data.shape_keys.key_blocks
    points = np.empty((_FRAMED_SHAPES, 3 * len(sheet.data.vertices)), np.float32)
    for row, index in zip(points, np.linspace(0, len(shapes) - 1, len(points)), strict=True):
        shapes[round(index)].data.foreach_get("co", row)
    return points.reshape(-1, 3)
