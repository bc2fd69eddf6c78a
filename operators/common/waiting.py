"""What the user has while an operator works in slices: a progress bar, and Esc."""

import inspect
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Context, Event, Operator

from . import later, working

AT_ONCE, SLICE = 0.4, 0.1  # seconds of work: before Blender first gets a turn, and between turns
_PACKAGE = str(Path(__file__).parents[2])


def is_from_interface() -> bool:
    """Whether a button or a field has called the operator, rather than a script."""
    return bool(
        not bpy.app.background and bpy.context.window and _first_caller().startswith(_PACKAGE)
    )


def is_from_field() -> bool:
    """Blender shows the report of such a call only once it has been modal."""
    return _first_caller() == later.__file__


def _first_caller() -> str:
    """The file of the outermost Python code that is running."""
    frame = inspect.currentframe()
    while frame and frame.f_back:
        frame = frame.f_back
    return frame.f_code.co_filename if frame else ""


class Waiting:
    """From the operator's becoming modal until its end."""

    def __init__(self, operator: Operator, context: Any) -> None:
        manager = context.window_manager
        self._label, self._workspace = operator.bl_label, context.workspace
        self._timer = manager.event_timer_add(0.001, window=context.window)
        manager.modal_handler_add(operator)
        for window in manager.windows:
            if window != context.window:
                with context.temp_override(window=window):
                    bpy.ops.wm.motionsmith_wait("INVOKE_DEFAULT")  # type: ignore[attr-defined]

    def show(self, share: float) -> None:
        def draw(header: Any, _context: Context) -> None:
            row = header.layout.row()
            row.ui_units_x = 14
            row.progress(factor=share, text=f"{self._label}: {share:.0%}")
            header.layout.label(text="Cancel", icon="EVENT_ESC")

        self._workspace.status_text_set(draw)

    def end(self, context: Any) -> None:
        context.window_manager.event_timer_remove(self._timer)
        self._workspace.status_text_set(None)


def held_back(event: Event) -> set[Any]:
    """Nothing may change the file meanwhile. A field that is being dragged still has to let go."""
    if event.type == "ESC" and event.value == "PRESS":
        working.stop()
    return {
        "PASS_THROUGH"
        if event.value == "RELEASE" and event.type == "LEFTMOUSE"
        else "RUNNING_MODAL"
    }


class WM_OT_motionsmith_wait(Operator):
    """Hold back the input of another window while Motionsmith works"""

    bl_idname = "wm.motionsmith_wait"
    bl_label = "Wait for Motionsmith"
    bl_options = {"INTERNAL"}

    def invoke(self, context: Any, _event: Event) -> set[Any]:
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, _context: Context, event: Event) -> set[Any]:
        return held_back(event) if working.is_busy() else {"CANCELLED", "PASS_THROUGH"}
