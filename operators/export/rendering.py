"""A scene as a picture, or with its sound as an MP4."""

import shutil
import tempfile
from pathlib import Path
from typing import Any

import bpy

from ...core.errors import MotionsmithError
from ..common.calling import call, writing
from ..scene import versions

import addon_utils  # isort: skip  # importable only after bpy

_SAMPLES = 12


def require_video() -> None:
    if not (versions.HAS_AUDIO and versions.HAS_FFMPEG):
        raise MotionsmithError(
            f"This build of Blender {bpy.app.version_string} cannot write video with sound; "
            "use the module of 4.5 or later"
        )


def set_up_render(scene: Any, width: int, height: int, samples: int, bounces: int) -> None:
    """Cycles on the CPU needs no graphics driver. Denoising would take longer than the render."""
    if not hasattr(scene, "cycles"):
        addon_utils.enable("cycles")
    render, cycles = scene.render, scene.cycles
    render.engine, render.resolution_x, render.resolution_y = "CYCLES", width, height
    cycles.samples, cycles.max_bounces, cycles.filter_width = samples, bounces, 1.2
    cycles.use_light_tree = cycles.use_denoising = False


def set_up_video(scene: Any, height: int) -> None:
    """Make Render Animation write a 16:9 MP4 with sound."""
    # H.264 takes only even sizes.
    set_up_render(scene, 2 * round(height * 8 / 9), height + height % 2, _SAMPLES, bounces=2)
    render = scene.render
    render.use_persistent_data, scene.sync_mode = True, "AUDIO_SYNC"
    if versions.HAS_FFMPEG:
        versions.write_video(render.image_settings)
        render.ffmpeg.format, render.ffmpeg.codec = "MPEG4", "H264"
        render.ffmpeg.constant_rate_factor, render.ffmpeg.audio_codec = "HIGH", "AAC"


def render_to(path: Path, scene: Any) -> None:
    """Its animation if `path` is an MP4, and otherwise its current frame."""
    original, is_video = scene.render.filepath, path.suffix == ".mp4"
    # Blender reads "#" and "//" in a path as patterns, so it writes elsewhere first.
    with writing(path) as partial, tempfile.TemporaryDirectory() as folder:
        scene.render.filepath = written = str(Path(folder, f"render{path.suffix}"))
        try:
            call("render.render", animation=is_video, write_still=not is_video, scene=scene.name)
        finally:
            scene.render.filepath = original
        shutil.copyfile(written, partial)
