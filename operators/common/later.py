"""Running an operator for a field of the sidebar, once the user has stopped changing that."""

from contextlib import suppress
from operator import attrgetter
from typing import Any

import bpy

from . import working
from .not_none import not_none

_REST = 0.35  # seconds
_calls: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {}  # the options, and where it was asked


def run(operator: str, **options: Any) -> None:
    """The options add to those of a call that is still waiting."""
    place = {name: getattr(bpy.context, name) for name in ("window", "area", "region")}
    _calls[operator] = waiting(operator) | options, place
    if bpy.app.timers.is_registered(run_now):
        bpy.app.timers.unregister(run_now)
    bpy.app.timers.register(run_now, first_interval=_REST)


def waiting(operator: str) -> dict[str, Any]:
    return _calls[operator][0] if operator in _calls else {}


def run_now() -> float | None:
    """As a timer: with the seconds after which to try again, if another operator is at work."""
    if _calls and not working.is_busy():
        operator, (options, place) = _calls.popitem()
        windows = not_none(bpy.context.window_manager).windows[:]
        is_open = place["window"] in windows and place["area"] in place["window"].screen.areas[:]
        with bpy.context.temp_override(**place if is_open else {"window": windows[0]}):
            if (call := attrgetter(f"motionsmith.{operator}")(bpy.ops)).poll():
                call("EXEC_DEFAULT", True, **options)
    return _REST if _calls else None


def cancel() -> None:
    _calls.clear()
    with suppress(ValueError):
        bpy.app.timers.unregister(run_now)
