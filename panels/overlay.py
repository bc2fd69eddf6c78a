"""The viewport overlay. While it is off, there is no handler and no timer."""

from collections.abc import Iterator
from typing import Any

import bpy
from bpy.props import BoolProperty

from ..core.errors import MotionsmithError
from ..operators import overlay
from ..operators.common import working
from ..operators.common.selection import selected_armatures

_LOOKING_TIME = 0.25  # seconds between two looks at whether anything has changed


class Overlay:
    """It shows the selected armatures, or those that were selected last."""

    def __init__(self) -> None:
        self.sketch: Any = None
        self._handler: Any = None
        self._timer = self.look  # Blender knows a timer by the very object
        self._names: list[str] = []
        self._seen: list[object] | None = None  # their fingerprints
        self._parts: Iterator[None] | None = None  # of a sketch that is being made
        self._batches: Any = None

    @property
    def is_on(self) -> bool:
        return self._handler is not None

    def switch(self, on: bool) -> None:
        if on and not self.is_on:
            self._handler = bpy.types.SpaceView3D.draw_handler_add(
                self._draw, (), "WINDOW", "POST_VIEW"
            )
            bpy.app.timers.register(self._timer, persistent=True)
        elif self.is_on and not on:
            bpy.types.SpaceView3D.draw_handler_remove(self._handler, "WINDOW")
            if bpy.app.timers.is_registered(self._timer):
                bpy.app.timers.unregister(self._timer)
            self._handler = self.sketch = self._seen = self._parts = self._batches = None

    def look(self) -> float:
        """As a timer: the seconds until it is to be called again."""
        context: Any = bpy.context
        windows = context.window_manager.windows
        if working.is_busy() or (
            self.sketch and any(w.screen.is_animation_playing for w in windows)
        ):
            return _LOOKING_TIME
        try:
            return self._follow(context)
        except MotionsmithError:  # the operators say what is wrong
            self._parts = None
            return _LOOKING_TIME

    def _follow(self, context: Any) -> float:
        known = (context.scene.objects.get(name) for name in self._names)
        armatures = selected_armatures(context) or [obj for obj in known if obj and obj.pose]
        armatures = [obj for obj in armatures if obj.mode != "EDIT"]
        self._names, seen = [obj.name for obj in armatures], [*map(overlay.fingerprint, armatures)]
        if seen != self._seen:  # it waits until a drag has ended
            self._seen, self._parts = seen, self._read(self._names)
            return _LOOKING_TIME
        if self._parts is None or next(self._parts, "done") == "done":
            self._parts = None
            return _LOOKING_TIME
        return 0.0

    def _read(self, names: list[str]) -> Iterator[None]:
        sketch = overlay.Sketch()
        for name in names:
            yield from overlay.sketch(name, sketch)
        self.sketch, self._batches = sketch, None
        for window in bpy.context.window_manager.windows:  # type: ignore[union-attr]
            for area in window.screen.areas:
                area.tag_redraw()

    def _draw(self) -> None:
        from .drawing import batches_of, draw

        context: Any = bpy.context
        is_shown = context.space_data.overlay.show_overlays and all(
            n in context.scene.objects for n in self._names
        )
        if self.sketch and is_shown:
            self._batches = self._batches or batches_of(self.sketch)
            draw(self._batches)


OVERLAY = Overlay()
SWITCH = BoolProperty(
    name="Overlay",
    description="Show the path, the footprints and the chosen seam's ends, with doubts in red",
    options=set(),
    get=lambda _: OVERLAY.is_on,
    set=lambda _, on: OVERLAY.switch(on),
)
