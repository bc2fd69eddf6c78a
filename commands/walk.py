"""Bake a walk or a run along a route, blended from clips in files or from the mannequin's."""

import argparse
from typing import TYPE_CHECKING, Any

from ..core.errors import MotionsmithError
from ..core.locomotion import Facing
from . import capture, character, finishing, numbers, session
from .output import SUFFIXES, check_output
from .source import Source

if TYPE_CHECKING:
    from bpy.types import Object


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "clips",
        nargs="*",
        metavar="FILE[:ACTION]",
        help="walks, runs, turns, side steps and idles, in the formats that join reads "
        "(default: the sample clips, on the mannequin or on --character)",
    )
    finishing.add_arguments(parser)
    character.add_argument(parser)
    route = parser.add_mutually_exclusive_group(required=True).add_argument
    route(
        "--points",
        type=numbers.points,
        metavar='"X,Y[,Z] ..."',
        help="a smooth route through these points, in metres",
    )
    route("--curve", metavar="FILE[:OBJECT]", help="a curve in a .blend")
    add = parser.add_argument
    add("--speed", type=numbers.positive, metavar="M/S", help="default: that of Bake")
    add(
        "--facing",
        type=str.lower,
        choices=[facing.value.lower() for facing in Facing],
        help="default: path, unless --heading or --target is given",
    )
    add("--heading", type=numbers.angle, metavar="DEGREES", help="a fixed facing, from +X to +Y")
    add("--target", type=numbers.point, metavar="X,Y", help="a point to face")
    add("--fps", type=numbers.rate, help="the scene's frame rate (default: the first clip's)")
    capture.add_arguments(parser, drop_t_pose=True)


def execute(args: argparse.Namespace) -> None:
    sources, cast = [Source.parse(text) for text in args.clips], character.chosen(args)
    drawn = Source.parse(args.curve) if args.curve is not None else None
    inputs = [source.path for source in (*sources, cast, drawn) if source]
    check_output(args.output, SUFFIXES, inputs)
    options: dict[str, Any] = {"facing": _facing(args)}
    options |= {
        name: vars(args)[name] for name in ("speed", "heading") if vars(args)[name] is not None
    }
    with session.blender():
        from . import route

        with session.quiet():
            rig, notes = _character(sources, cast, args)
            curve = route.append_curve(drawn) if drawn else route.add_curve(args.points)
        for note in notes:
            print(note)
        if args.target:
            options["target"] = route.add_target(args.target).name
        session.call("motionsmith.bake_locomotion", curve=curve.name, **options)
        session.fit_frame_range(rig)
        finishing.save(rig, args)


def _facing(args: argparse.Namespace) -> str:
    given = {"fixed": args.heading is not None, "target": args.target is not None}
    facing: str = args.facing or next((name for name in given if given[name]), "path")
    for name, flag in ("fixed", "--heading"), ("target", "--target"):
        if given[name] and facing != name:
            raise MotionsmithError(f"{flag} has no effect when the facing is {facing}; drop it")
    if facing == "target" and not given["target"]:
        raise MotionsmithError("There is no target to face; add --target X,Y")
    return facing.upper()


def _character(
    sources: list[Source], cast: Source | None, args: argparse.Namespace
) -> tuple["Object", list[str]]:
    """Left active, with a library and no animation."""
    import bpy

    from .importing import set_frame_rate
    from .sequence import SAMPLE_FPS, fill_library

    if sources or cast:
        return fill_library(sources, args.fps or 0, capture.Reading.from_arguments(args), cast)
    assert bpy.context.scene
    set_frame_rate(bpy.context.scene, args.fps or SAMPLE_FPS)
    session.call("motionsmith.add_sample")
    assert bpy.context.object
    bpy.context.object.animation_data_clear()
    return bpy.context.object, []
