"""The `motionsmith` command."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from .commands import convert, demo, info, join, tear, transition_set, walk
from .core.errors import MotionsmithError

COMMANDS = {
    "demo": demo,
    "join": join,
    "walk": walk,
    "set": transition_set,
    "tear": tear,
    "info": info,
    "convert": convert,
}


def main(arguments: Sequence[str] | None = None, program: str = "motionsmith") -> int:
    """Run one command and return its exit status."""
    parser = argparse.ArgumentParser(program, description="Animation tools for Blender.")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in COMMANDS.items():
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
    args = parser.parse_args(arguments)
    status = 0
    try:
        COMMANDS[args.command].execute(args)
    except* (MotionsmithError, OSError) as failures:
        for error in failures.exceptions:
            print(f"motionsmith: {error}", file=sys.stderr)
        status = 1
    return status


def run() -> NoReturn:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console's code page may lack a bone's letters
        sys.stdout.reconfigure(errors="backslashreplace")
    status = main()
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)  # bpy 4.x can crash or hang while Python shuts down, and lose the status
