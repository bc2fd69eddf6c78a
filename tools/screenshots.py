"""The manual's pictures of the sidebar, from a real window with the zip installed. Needs ffmpeg.

xvfb-run -s "-screen 0 1280x1200x24" python tools/screenshots.py /path/to/blender
"""

import os
import subprocess
import sys
import tempfile
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bpy
import numpy as np

ROOT = Path(__file__).resolve().parents[1]
IMAGES = ROOT / "docs" / "images"
TAB_WIDTH = 21  # pixels, at the sidebar's right edge
PAUSE = 1.5  # seconds for the window to draw itself


def launch(blender: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "motionsmith.zip")
        for arguments in (
            ["-c", "extension", "build", "--source-dir", ROOT, "--output-filepath", archive],
            ["-c", "extension", "install-file", "-r", "user_default", "-e", archive],
            ["-p", "0", "0", "1280", "1200", "--python", __file__],
        ):
            environment = os.environ | {"BLENDER_USER_RESOURCES": folder}
            subprocess.run([blender, *map(str, arguments)], env=environment, check=True)


def script(context: Any, ops: Any) -> Iterator[float]:
    area = next(area for area in context.screen.areas if area.type == "VIEW_3D")
    view = area.spaces.active
    view.show_region_ui, view.overlay.show_overlays = True, False
    view.show_object_viewport_mesh = False  # the panels are found against a plain background
    panels = [p for p in bpy.types.Panel.__subclasses__() if p.__name__.startswith("MOTIONSMITH")]
    yield PAUSE

    ops.add_sample(route=True)
    rig = context.object
    ops.insert_transitions()
    yield from shoot(area, panels, "transitions")
    ops.bake_locomotion("INVOKE_DEFAULT")
    yield from shoot(area, panels, "locomotion", "library")
    yield from shoot(area, panels, "export")
    yield from shoot(area, panels, "mocap")
    ops.add_sample()
    context.object.name = "Hero"
    settings = context.scene.motionsmith.retarget
    settings.source, settings.action = rig, bpy.data.actions["Walk"]
    yield from shoot(area, panels, "retarget")
    ops.tear_paper()
    yield from shoot(area, panels, "paper")


def shoot(area: Any, panels: list[Any], name: str, *opened: str) -> Iterator[float]:
    """A script cannot open or scroll to a panel, so it is shown as an open copy, alone."""
    ids = [f"MOTIONSMITH_PT_{part}_view3d" for part in (name, *opened)]
    for panel in reversed(panels):
        if panel.is_registered:
            bpy.utils.unregister_class(panel)
    top = f"MANUAL_PT_{name}"
    copies: list[Any] = []
    for panel in panels:
        if panel.__name__ == ids[0] or getattr(panel, "bl_parent_id", "") == ids[0]:
            is_top = panel.__name__ == ids[0]
            place = {
                "bl_space_type": "VIEW_3D",
                "bl_region_type": "UI",
                "bl_category": "Motionsmith",
                "bl_parent_id": "" if is_top else top,
                "bl_options": set() if panel.__name__ in ids else {"DEFAULT_CLOSED"},
            }
            copies.append(type(top if is_top else f"{top}_{len(copies)}", panel.__bases__, place))
            bpy.utils.register_class(copies[-1])
    sidebar = next(region for region in area.regions if region.type == "UI")
    area.tag_redraw()
    yield PAUSE
    sidebar.active_panel_category = "Motionsmith"
    area.tag_redraw()
    yield PAUSE
    save(sidebar, IMAGES / f"{name}.png")
    for copy in reversed(copies):
        bpy.utils.unregister_class(copy)


def save(sidebar: Any, path: Path) -> None:
    whole = str(Path(bpy.app.tempdir, "window.png"))
    # Blender's own screenshots are black under software OpenGL.
    grab = ["-f", "x11grab", "-draw_mouse", "0", "-i", os.environ["DISPLAY"], "-frames:v", "1"]
    subprocess.run(["ffmpeg", "-nostdin", "-v", "error", "-y", *grab, whole], check=True)
    window: Any = bpy.data.images.load(whole)
    pixels = np.array(window.pixels[:], np.float32).reshape(*window.size[:][::-1], 4)
    pixels = pixels[sidebar.y :, sidebar.x :][: sidebar.height, : sidebar.width - TAB_WIDTH]
    drawn = abs(pixels[4:, 20:-20] - pixels[4, 20]).max(axis=(1, 2)) > 0.015
    pixels = pixels[max(drawn.argmax() - 10, 0) :]
    image: Any = bpy.data.images.new(path.stem, *pixels.shape[1::-1])
    image.pixels.foreach_set(pixels.ravel())
    image.save(filepath=str(path))


def advance(steps: Iterator[float]) -> float:
    try:
        return next(steps)
    except StopIteration:
        os._exit(0)  # quitting would ask whether to save
    except Exception:
        traceback.print_exc()
        os._exit(1)


if bpy.app.background:
    launch(sys.argv[1])
else:
    CONTEXT: Any = bpy.context
    CONTEXT.preferences.view.show_splash = False
    STEPS = script(CONTEXT, bpy.ops.motionsmith)  # type: ignore[attr-defined]
    bpy.app.timers.register(lambda: advance(STEPS), first_interval=PAUSE)
