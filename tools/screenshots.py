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
from mathutils import Euler

ROOT = Path(__file__).resolve().parents[1]
IMAGES = ROOT / "docs" / "images"
TAB_WIDTH = 21  # pixels, at the sidebar's right edge
PICTURE_HEIGHT = 560  # pixels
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
    view.show_region_ui, view.show_region_toolbar, view.show_gizmo = True, False, False
    panels = [p for p in bpy.types.Panel.__subclasses__() if p.__name__.startswith("MOTIONSMITH")]
    yield PAUSE

    yield from tutorial(context, ops, area, panels)
    view.overlay.show_overlays = False
    view.show_object_viewport_mesh = False  # the panels are found against a plain background
    ops.add_sample(route=True)
    rig = context.object
    ops.insert_transitions()
    yield from shoot(area, panels, "transitions")
    ops.bake_locomotion("INVOKE_DEFAULT")
    yield from shoot(area, panels, "locomotion", "library")
    yield from shoot(area, panels, "clips")
    yield from shoot(area, panels, "export")
    yield from shoot(area, panels, "mocap")
    ops.add_sample()
    context.object.name = "Hero"
    settings = context.scene.motionsmith.retarget
    settings.source, settings.action = rig, bpy.data.actions["Walk"]
    yield from shoot(area, panels, "retarget")
    ops.tear_paper()
    yield from shoot(area, panels, "paper")


def tutorial(context: Any, ops: Any, area: Any, panels: list[Any]) -> Iterator[float]:
    """The steps of docs/directing.md, in a scene that is left empty."""
    bpy.data.batch_remove(bpy.data.objects)
    view = area.spaces.active
    view.overlay.show_text = view.overlay.show_cursor = view.overlay.show_bones = False
    ops.add_sample()
    ops.insert_transitions()
    ops.choose_transition(index=1)
    ops.edit_transition(index=1, turn=np.pi / 2)
    context.window_manager.motionsmith_overlay = True
    view.region_3d.view_rotation = Euler((0.95, 0, 0.5)).to_quaternion()
    view.region_3d.view_location, view.region_3d.view_distance = (2.4, -4.2, -1.0), 9
    yield from shoot(area, panels, "transitions", picture="corner")

    mark = bpy.data.objects.new("Mark", None)
    context.collection.objects.link(mark)
    mark.location, mark.rotation_euler.z = (9, -1, 0), np.pi
    ops.choose_transition(index=-1)
    ops.choose_strip(strip="Jump")
    ops.pin_strip(strip="Jump", frame=400, target=mark.name)
    ops.update_transitions()
    context.scene.frame_set(412)
    view.region_3d.view_location, view.region_3d.view_distance = (6.8, -4.5, -2.2), 13
    yield from shoot(area, panels, "transitions", "sequence", picture="mark")
    context.window_manager.motionsmith_overlay = False
    context.scene.frame_set(1)
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.actions])


def shoot(
    area: Any, panels: list[Any], name: str, *opened: str, picture: str = ""
) -> Iterator[float]:
    """A script cannot open or scroll to a panel, so it is shown as an open copy, alone.

    A `picture` takes in the view beside it.
    """
    ids = [f"MOTIONSMITH_PT_{part}_view3d" for part in (name, *opened)]
    for panel in reversed(panels):
        if panel.is_registered:
            bpy.utils.unregister_class(panel)
    top = f"MANUAL_PT_{picture or name}"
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
    yield from [PAUSE] * (6 if picture else 1)  # the overlay is read a part at a time
    if picture:
        manager: Any = bpy.context.window_manager
        below = manager.windows[0].height - sidebar.y - sidebar.height
        grab(
            IMAGES / f"{picture}.jpg",
            "-vf",
            f"crop={area.width}:{PICTURE_HEIGHT}:{area.x}:{below}",
            "-q:v",
            "3",
        )
    else:
        save(sidebar, IMAGES / f"{name}.png")
    for copy in reversed(copies):
        bpy.utils.unregister_class(copy)


def grab(path: Path, *options: str) -> None:
    """Blender's own screenshots are black under software OpenGL."""
    screen = ["-f", "x11grab", "-draw_mouse", "0", "-i", os.environ["DISPLAY"], "-frames:v", "1"]
    subprocess.run(["ffmpeg", "-nostdin", "-v", "error", "-y", *screen, *options, path], check=True)


def save(sidebar: Any, path: Path) -> None:
    whole = str(Path(bpy.app.tempdir, "window.png"))
    grab(Path(whole))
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
