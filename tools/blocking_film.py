"""The manual's moving picture of examples/blocking.py. It needs ffmpeg.

python tools/run.py python tools/blocking_film.py
"""

import runpy
import sys
import tempfile
from typing import Any

import bpy

from motionsmith.commands import session
from motionsmith.tools.films import IMAGES, save_gif

if __name__ == "__main__":
    with session.blender(30), tempfile.TemporaryDirectory() as folder:
        sys.argv[1:] = "--", "-o", f"{folder}/blocking.blend"
        runpy.run_path(str(IMAGES.parents[1] / "examples/blocking.py"), run_name="__main__")
        scene: Any = bpy.context.scene
        render, shading = scene.render, scene.display.shading
        render.engine, scene.display.render_aa = "BLENDER_WORKBENCH", "FXAA"
        render.resolution_x, render.resolution_y, render.dither_intensity = 720, 360, 0
        shading.show_shadows, shading.shadow_intensity = True, 0.3
        scene.view_settings.view_transform, scene.view_settings.exposure = "Standard", 0.7
        save_gif(scene, "blocking", every=3)
