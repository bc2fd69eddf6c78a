"""Make a transition clip from each given clip to each other one, for a game engine."""

import argparse
from pathlib import Path

from ..core.transition import SetOptions
from . import capture, character, numbers, session, transitions
from .output import check_output
from .source import Source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "clips",
        nargs="+",
        metavar="FILE[:ACTION]",
        help="two or more, in the formats that join reads",
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE")
    character.add_argument(parser)
    parser.add_argument(
        "--fps", type=numbers.rate, help="the scene's frame rate (default: the first clip's)"
    )
    capture.add_arguments(parser, drop_t_pose=True)
    transitions.add_arguments(parser, SetOptions())


def execute(args: argparse.Namespace) -> None:
    sources, cast = [Source.parse(text) for text in args.clips], character.chosen(args)
    inputs = [source.path for source in (*sources, cast) if source]
    check_output(args.output, (".blend", ".glb", ".fbx"), inputs)
    reading = capture.Reading.from_arguments(args)
    with session.blender():
        import bpy

        from ..operators.scene import stored
        from . import export
        from .sequence import stash_clips

        with session.quiet():
            rig, clips, notes = stash_clips(sources, args.fps or 0, reading, cast)
        for note in notes:
            print(note)
        names = [{"name": action.name} for action in clips]
        session.call("motionsmith.transition_set", actions=names, **transitions.options(args))
        made = [action for action in bpy.data.actions if stored.of(action).leads_to in clips]
        export.write(args.output, rig, [*clips, *made])
