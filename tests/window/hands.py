"""A mouse and a keyboard, for a script in a Blender started with --enable-event-simulate.

Each action is a generator that yields to Blender's event loop. Waiting is counted in turns of that
loop, in which queued events are handled and the window is drawn, so a busy machine fails nothing.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
import traceback
from pathlib import Path

import bpy
import numpy as np

STEP = 14  # pixels; a button is 20 high
PATIENCE, LONGEST_WORK = 200, 5  # turns of the event loop; and seconds, for timers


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
            if "MOTIONSMITH_SCREENS" in os.environ:
                list(screen())
            status = 1
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)  # Blender's own Quit always gives 0

    bpy.app.timers.register(advance, persistent=True)


def module(name):
    """Of the add-on."""
    return sys.modules[f"bl_ext.user_default.motionsmith.{name}"]


def is_working():
    """Whether one of the add-on's operators is at work in slices."""
    return module("operators.common.working").is_busy()


def screen():
    """(rows from the bottom, columns, 3). Blender's own screenshots are black without a GPU."""
    grab = "-f", "x11grab", "-draw_mouse", "0", "-i", os.environ["DISPLAY"], "-frames:v", "1"
    for _ in range(4):
        yield
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/screen.png"
        subprocess.run(["ffmpeg", "-nostdin", "-v", "error", *grab, path], check=True)
        image = bpy.data.images.load(path)
        pixels = np.array(image.pixels[:]).reshape(*image.size[:][::-1], 4)[..., :3]
        bpy.data.images.remove(image)
        if kept := os.environ.get("MOTIONSMITH_SCREENS"):
            shutil.copy(path, Path(kept, f"{len([*Path(kept).iterdir()]):02}.png"))
    return pixels


def begin(script):
    preferences = bpy.context.preferences
    preferences.view.show_splash = preferences.view.show_tooltips = False
    preferences.view.smooth_view = 0
    # Without these, the sidebar slides in by the clock, and software OpenGL draws many times.
    preferences.system.use_region_overlap = False
    preferences.system.viewport_aa = "OFF"
    play(script)


def until(condition, what):
    turns, deadline = 0, time.monotonic() + LONGEST_WORK
    while turns < PATIENCE or time.monotonic() < deadline:
        if found := not is_working() and condition():
            return found
        turns += not is_working()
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

    def hold(self, key, value="PRESS"):
        self.members()["window"].event_simulate(key, value, **self._at)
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

    def click(self, operator, *options, across=0.4):
        """The operator's button: the first that has these options, written as in a script."""
        start = f"bpy.ops.{operator}("
        yield from self.find(
            lambda said: said.startswith(start) and all(o in said for o in options), across
        )
        yield from self.press("LEFTMOUSE")

    def fill_in(self, path, text):
        """Type into the field of the property whose data path ends so."""
        yield from self.find(lambda said: said.endswith(path), 0.65)
        yield from self.press("LEFTMOUSE", ctrl=True)
        yield from self.press("A", ctrl=True)
        for character in text:
            self.members()["window"].event_simulate("A", "PRESS", unicode=character, **self._at)
            yield
        yield from self.press("RET")

    def open_panel_below(self, operator):
        yield from self.find(lambda said: said.startswith(f"bpy.ops.{operator}("), 0.4)
        yield from self.click_above(-2.4 * STEP)

    def click_above(self, pixels):
        """From where the pointer is."""
        yield from self.point(self.region.width * 0.4, self._at["y"] - self.region.y + pixels)
        yield from self.press("LEFTMOUSE")

    def find(self, is_wanted, across):
        """Run the pointer down the region, scrolling as needed, until it is over such a button."""
        while (yield from self._scroll(1)):
            pass
        seen = set()
        while True:
            for y in range(self.region.height - STEP // 2, 0, -STEP):
                yield from self.point(self.region.width * across, y)
                if is_wanted(said := self._command()):
                    # What Blender says is under the pointer can be a step behind.
                    for back in 0, STEP // 2, STEP:
                        yield from self.point(self.region.width * across, y + back)
                        yield
                        yield
                        if is_wanted(self._command()):
                            return
                seen.add(said)
            assert (yield from self._scroll(-1)), f"there is no such button among {sorted(seen)}"

    def _command(self):
        """What the button under the pointer would run, or the data path of its property."""
        with bpy.context.temp_override(**self.members()):
            if bpy.ops.ui.copy_python_command_button.poll():
                bpy.ops.ui.copy_python_command_button()
            elif bpy.ops.ui.copy_data_path_button.poll():
                bpy.ops.ui.copy_data_path_button(full_path=True)
            else:
                return ""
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
