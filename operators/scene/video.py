"""A scene's frames and sound as an MP4."""

import shutil
import tempfile
from pathlib import Path
from typing import Any

import bpy

from ...core.errors import MotionsmithError
from . import versions
from .sound import has_audio

_SAMPLES = 12


def _has_ffmpeg() -> bool:
    options: Any = bpy.app.build_options
    return bool(options.codec_ffmpeg)


def require_video() -> None:
    if not (has_audio() and _has_ffmpeg()):
        raise MotionsmithError(
            f"This build of Blender {bpy.app.version_string} cannot write video with sound; "
            "use the module of 4.5 or later"
        )


def set_up_video(scene: Any, height: int) -> None:
    """Make Render Animation write a 16:9 MP4 with sound. Cycles needs no graphics driver."""
    render, cycles = scene.render, scene.cycles
    render.engine, render.use_persistent_data = "CYCLES", True
    # H.264 takes only even sizes.
    render.resolution_x, render.resolution_y = 2 * round(height * 8 / 9), height + height % 2
    cycles.samples, cycles.max_bounces, cycles.filter_width = _SAMPLES, 2, 1.2
    cycles.use_light_tree = cycles.use_denoising = False
    scene.sync_mode = "AUDIO_SYNC"
    if _has_ffmpeg():
        versions.write_video(render.image_settings)
        render.ffmpeg.format, render.ffmpeg.codec = "MPEG4", "H264"
        render.ffmpeg.constant_rate_factor, render.ffmpeg.audio_codec = "HIGH", "AAC"


def render_video(scene: Any, path: Path) -> None:
    # Blender reads "#" and "//" in a path as patterns, so it writes elsewhere first.
    original = scene.render.filepath
    with tempfile.TemporaryDirectory() as folder:
        scene.render.filepath = written = str(Path(folder, "video.mp4"))
        try:
            bpy.ops.render.render(animation=True, scene=scene.name)
        finally:
            scene.render.filepath = original
        shutil.copyfile(written, path)
