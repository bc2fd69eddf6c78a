"""A scene's units of time and length."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from bpy.types import Scene

from ..common.options import LAST_FRAME

if TYPE_CHECKING:  # enabling loads no numpy
    from ...core.arrays import Floats


def frame_rate(scene: Scene) -> float:
    return scene.render.fps / scene.render.fps_base


def metres_per_unit(scene: Scene) -> float:
    return 1.0 if scene.unit_settings.system == "NONE" else scene.unit_settings.scale_length


def set_frame_rate(scene: Scene, fps: float) -> None:
    scene.render.fps = max(round(fps), 1)
    scene.render.fps_base = scene.render.fps / fps


def time_stretch(scene: Scene) -> float:
    """Time Stretching: the frames of keys and strips that pass in one frame of the scene."""
    return scene.render.frame_map_old / scene.render.frame_map_new


def rate_restorer(scene: Scene) -> Callable[[], None]:
    """What puts the frame rate back as it is now."""
    render, before = scene.render, (scene.render.fps, scene.render.fps_base)

    def restore() -> None:
        render.fps, render.fps_base = before

    return restore


def in_metres(matrices: Floats, scene: Scene) -> Floats:
    """(..., 4, 4) world matrices, so that they lead from an object's own space to metres."""
    scaled: Floats = matrices * ([[metres_per_unit(scene)]] * 3 + [[1.0]])
    return scaled


def playing_range(scene: Scene) -> tuple[int, int]:
    """The scene's first and last frame, as keys and strips count."""
    stretch = time_stretch(scene)
    return math.ceil(scene.frame_start * stretch - 1e-3), math.ceil(
        scene.frame_end * stretch - 1e-3
    )


def current_frame(scene: Scene) -> int:
    """As keys and strips count."""
    return round(scene.frame_current * time_stretch(scene))


def extend_range(scene: Scene, last: float, first: float = math.inf) -> None:
    """So that the scene plays these frames of keys and strips."""
    if first < playing_range(scene)[0]:
        scene.frame_start = max(math.floor(first / time_stretch(scene)), 0)
    end = math.ceil(last / time_stretch(scene) - 1e-3)
    scene.frame_end = min(max(scene.frame_end, end), LAST_FRAME)
