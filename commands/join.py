"""Play clips from several files one after another, with transitions between them."""

import argparse

from . import capture, character, finishing, session, transitions
from .numbers import amount
from .output import SUFFIXES, check_output
from .source import Source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "clips",
        nargs="+",
        metavar="FILE[:ACTION]",
        help="BVH, BVA, AMC, FBX, glTF or .blend files",
    )
    finishing.add_arguments(parser)
    character.add_argument(parser)
    parser.add_argument(
        "--fps",
        type=amount,
        default=0,
        help="the scene's frame rate (default: the first clip's)",
    )
    capture.add_arguments(parser, drop_t_pose=True)
    transitions.add_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    sources, cast = [Source.parse(text) for text in args.clips], character.chosen(args)
    check_output(args.output, SUFFIXES, [source.path for source in (*sources, cast) if source])
    reading = capture.Reading.from_arguments(args)
    with session.blender():
        from .sequence import lay_out

        with session.quiet():
            rig, notes = lay_out(sources, args.fps, reading, cast)
        for note in notes:
            print(note)
        transitions.insert(rig, args)
        finishing.save(rig, args)
