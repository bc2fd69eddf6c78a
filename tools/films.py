"""Rendering a scene as a moving picture for the manual. It needs ffmpeg."""

import subprocess
import tempfile
from pathlib import Path
from typing import Any

import bpy

from motionsmith.operators.common.calling import quiet

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
PALETTE = "split[a][b];[a]palettegen=96[p];[b][p]paletteuse=dither=none"


def save_gif(scene: Any, name: str, every: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        scene.render.filepath, scene.frame_step = f"{folder}/", every
        with quiet():
            bpy.ops.render.render(animation=True)
        frames = [
            "-framerate",
            str(scene.render.fps / every),
            "-pattern_type",
            "glob",
            "-i",
            f"{folder}/*.png",
        ]
        ending = ["-vf", PALETTE, "-final_delay", "100", str(IMAGES / f"{name}.gif")]
        subprocess.run(["ffmpeg", "-v", "error", "-y", *frames, *ending], check=True)
