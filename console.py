"""Offers the command line as `blender --command motionsmith`, and loads it only when it is run."""

from typing import Any

import bpy

from .operators.common.base import MotionsmithOperator

_handles: list[Any] = []


def _execute(arguments: list[str]) -> int:
    from .cli import main, stop_on_signals

    MotionsmithOperator.prints_reports = True
    stop_on_signals()
    return main(arguments, "blender --command motionsmith")


def register() -> None:
    _handles.append(bpy.utils.register_cli_command("motionsmith", _execute))


def unregister() -> None:
    bpy.utils.unregister_cli_command(_handles.pop())
