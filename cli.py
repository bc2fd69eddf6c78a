"""The `motionsmith` command."""

import argparse
import io
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from .commands import checks, flags
from .core.errors import MotionsmithError
from .core.files import remove_unfinished

# Each has a module in `commands`, and a function of that name in `flags`.
COMMANDS = {
    name: name for name in ("demo", "join", "walk", "set", "clips", "tear", "info", "convert")
}
COMMANDS["set"] = "transition_set"


def main(arguments: Sequence[str] | None = None, program: str = "motionsmith") -> int:
    """Run one command and return its exit status."""
    parser = argparse.ArgumentParser(program, description="Animation tools for Blender.")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in COMMANDS.items():
        add_flags = getattr(flags, module)
        command = commands.add_parser(name, help=add_flags.__doc__, description=add_flags.__doc__)
        add_flags(command)
    args = parser.parse_args(arguments)
    status = 0
    try:
        checks.check(args)
        _load(COMMANDS[args.command]).execute(args)
    except* (MotionsmithError, OSError) as failures:
        for error in failures.exceptions:
            print(f"motionsmith: {error}", file=sys.stderr)
        status = 1
    except* MemoryError:
        print("motionsmith: There is not enough memory; use shorter takes", file=sys.stderr)
        status = 1
    return status


def stop_on_signals() -> None:
    """An exception would be caught and printed by whichever of Blender's scripts is running."""

    def stop(number: int, _frame: object) -> NoReturn:
        remove_unfinished()
        os.write(2, b"motionsmith: Interrupted; the file in hand was not written\n")
        os._exit(128 + number)

    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, stop)


def _load(module: str) -> Any:
    """Only now, since most commands need Blender."""
    try:
        return import_module(f".commands.{module}", __package__)
    except ImportError as error:
        remedy = "install it with 'pip install bpy' under Python 3.11 or 3.13"
        if not isinstance(error, ModuleNotFoundError):
            remedy = "install that system library"
        raise MotionsmithError(f"Blender's module does not load ({error}); {remedy}") from error


def run() -> NoReturn:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console's code page may lack a bone's letters
        sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
    stop_on_signals()
    status = main()
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)  # bpy 4.x can crash or hang while Python shuts down, and lose the status
