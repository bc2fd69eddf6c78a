"""The `motionsmith` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from .commands import demo, join
from .core.errors import MotionsmithError

COMMANDS = {"demo": demo, "join": join}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    parser = argparse.ArgumentParser("motionsmith", description="Character animation for Blender.")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in COMMANDS.items():
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
    args = parser.parse_args(arguments)
    try:
        COMMANDS[args.command].execute(args)
    except (MotionsmithError, OSError) as error:
        print(f"motionsmith: {error}", file=sys.stderr)
        return 1
    return 0


def run() -> NoReturn:
    status = main()
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)  # bpy 4.x can crash or hang while Python shuts down, and lose the status
