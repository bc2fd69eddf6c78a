"""The manual's moving pictures of paper, and its close-up. It needs ffmpeg.

python tools/run.py python tools/paper_films.py [table] [air] [peel] [burst] [edge]
"""

import math
import sys
from typing import Any

import bpy
import numpy as np
from mathutils import Vector

from motionsmith.commands import session, tear
from motionsmith.operators.common.calling import quiet
from motionsmith.operators.export.rendering import set_up_render
from motionsmith.operators.scene.geometry.materials import new_material
from motionsmith.operators.scene.geometry.meshes import attribute
from motionsmith.tools.films import IMAGES, save_gif

FRAMES, FPS, EVERY = 84, 24, 2
FILMS: dict[str, dict[str, Any]] = {
    "table": {"through": True},
    "air": {"style": "AIR", "through": True},
    "peel": {"style": "PEEL", "reveal": "Title"},
    "burst": {"style": "BURST", "seed": 1},
}
CLOSE_UP, LENS = 0.03, 100.0  # metres across, and millimetres


def shoot(width: int, height: int, samples: int, **options: Any) -> Any:
    scene: Any = bpy.context.scene
    if "reveal" in options:
        bpy.ops.object.text_add(rotation=(math.pi / 2, 0, 0), location=(0, 0, 0.3))
        title: Any = bpy.context.object
        title.name, title.data.body, title.data.size = "Title", "THE END", 0.033
        title.data.offset = 0.0004
        title.data.materials.append(new_material("Title", (1.0, 0.75, 0.1), 0.6))
    tear.add_sheet(tear.add_poster(), frames=FRAMES, **options)
    set_up_render(scene, width, height, samples, bounces=2)
    scene.cycles.use_denoising = scene.render.use_persistent_data = True
    tear.stage(scene, bpy.context.object)
    if "reveal" in options:
        scene.objects["Wall"].location.y += 0.002
    return scene


def edge() -> None:
    """Beside the roll."""
    scene, frame = shoot(720, 405, 24, style="PEEL"), FRAMES // 2
    sheet: Any = bpy.context.object
    rim, torn_at, piece = (
        attribute(sheet.data.attributes[n].data, "value", 1)[:, 0]
        for n in ("rim", "torn_at", "piece")
    )
    vertex = int(np.where((rim > 0.999) & (piece == 1), abs(torn_at - frame + 9), np.inf).argmin())
    view, camera = Vector((0.25, -1, 0.2)).normalized(), scene.camera
    camera.data.lens, camera.data.clip_start = LENS, 0.005
    camera.location = (
        sheet.matrix_world @ sheet.data.vertices[vertex].co + view * CLOSE_UP * LENS / 36
    )
    camera.rotation_euler = view.to_track_quat("Z", "Y").to_euler()
    scene.frame_set(frame)
    scene.render.image_settings.file_format, scene.render.filepath = (
        "JPEG",
        str(IMAGES / "result-edge.jpg"),
    )
    with quiet():
        bpy.ops.render.render(write_still=True)


if __name__ == "__main__":
    for chosen in sys.argv[1:] or [*FILMS, "edge"]:
        with session.blender(FPS):
            if chosen in FILMS:
                save_gif(shoot(400, 300, 8, **FILMS[chosen]), f"paper-{chosen}", EVERY)
            else:
                edge()
        print(f"Saved {chosen}", flush=True)
