"""The flag that names the character to put clips on."""

import argparse

from .source import Source


def add_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--character",
        metavar="FILE",
        help="a glTF, FBX or .blend file with the character; clips of another biped are "
        "retargeted onto it (default: the first clip's character)",
    )


def chosen(args: argparse.Namespace) -> Source | None:
    return None if args.character is None else Source.parse(args.character)
