"""A mouse and a keyboard, for a script in a Blender started with --enable-event-simulate.

Each action is a generator that yields to Blender's event loop. Waiting is counted in turns of that
loop, in which queued events are handled and the window is drawn, so a busy machine changes nothing.
"""

import os
import sys
import traceback

import bpy

STEP = 14  # pixels; a button is 20 high
PATIENCE = 200  # turns of the event loop


def play(script):
    """Run a generator to its end, then leave Blender with a status that says how it went."""

    def advance():
        try:
            next(script)
            return 0.0
        except StopIteration:
            status = 0
        except Exception:
            traceback.print_exc()
            status = 1
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)  # Blender's own Quit always gives 0

    bpy.app.timers.register(advance, persistent=True)


def until(condition, what):
    for _ in range(PATIENCE):
        if found := condition():
            return found
        yield
    raise AssertionError(f"waited in vain for {what}")


class Region:
    """Looked up afresh at each use, since undo may replace the screen's data."""

    def __init__(self, editor, kind):
        self.editor, self.kind = editor, kind

    def members(self):
        for window in bpy.context.window_manager.windows:
            for area in window.screen.areas:
                for region in area.regions:
                    if (area.type, region.type) == (self.editor, self.kind) and region.width > 1:
                        return {"window": window, "area": area, "region": region}
        return None

    @property
    def region(self):
        return self.members()["region"]

    def point(self, x, y):
        """Pixels from the region's lower left corner."""
        self._at = {"x": self.region.x + int(x), "y": self.region.y + int(y)}
        self.members()["window"].event_simulate("MOUSEMOVE", "NOTHING", **self._at)
        yield

    def press(self, key, **modifiers):
        window = self.members()["window"]
        for value in "PRESS", "RELEASE":
            window.event_simulate(key, value, **self._at, **modifiers)
            yield
        yield

    def type(self, key, **modifiers):
        yield from self.point(self.region.width / 2, self.region.height / 2)
        yield from self.press(key, **modifiers)

    def open_tab(self, name):
        for y in range(self.region.height - STEP, 0, -STEP):
            yield from self.point(self.region.width - 10, y)
            yield from self.press("LEFTMOUSE")
            if self.region.active_panel_category == name:
                return
        raise AssertionError(f"there is no {name} tab")

    def click(self, operator, across=0.4):
        """Run the pointer down the region, scrolling as needed, and click the operator's button."""
        while (yield from self._scroll(1)):
            pass
        seen = set()
        while True:
            for y in range(self.region.height - STEP // 2, 0, -STEP):
                yield from self.point(self.region.width * across, y)
                if (command := self._command()).startswith(f"bpy.ops.{operator}("):
                    yield from self.press("LEFTMOUSE")
                    return
                seen.add(command)
            assert (yield from self._scroll(-1)), f"no button runs {operator}, among {sorted(seen)}"

    def _command(self):
        """What the button under the pointer would run."""
        with bpy.context.temp_override(**self.members()):
            if not bpy.ops.ui.copy_python_command_button.poll():
                return ""
            bpy.ops.ui.copy_python_command_button()
        return bpy.context.window_manager.clipboard

    def _scroll(self, pages):
        """Whether the region moved."""
        before = self.region.view2d.region_to_view(0, 0)[1]
        with bpy.context.temp_override(**self.members()):
            if bpy.ops.view2d.pan.poll():
                bpy.ops.view2d.pan(deltay=pages * (self.region.height - 4 * STEP))
        yield
        yield
        return abs(self.region.view2d.region_to_view(0, 0)[1] - before) > 1
