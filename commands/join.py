"""Play clips from several files one after another, with transitions between them."""

import argparse
from pathlib import Path

from ..core.errors import MotionsmithError
from . import session, transitions
from .source import Source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "clips",
        nargs="+",
        metavar="FILE[:ACTION]",
        help="BVH, FBX, glTF or .blend files of one skeleton; the first supplies the character",
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE")
    parser.add_argument(
        "--fps",
        type=transitions.amount,
        default=0,
        help="the scene's frame rate (default: the first clip's)",
    )
    parser.add_argument(
        "--scale",
        type=transitions.amount,
        default=0,
        metavar="METRES",
        help="the first BVH file's unit (default: the usual unit that gives a person's size)",
    )
    transitions.add_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    sources = [Source.parse(text) for text in args.clips]
    session.check_output(args.output)
    if args.output.exists() and any(args.output.samefile(source.path) for source in sources):
        raise MotionsmithError(f"'{args.output}' is one of the inputs; choose another output")
    with session.blender():
        from .sequence import lay_out

        with session.quiet():
            rig = lay_out(sources, args.fps, args.scale)
        transitions.insert(rig, args)
        session.save(args.output)
