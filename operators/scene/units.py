"""A scene's units of time and length."""

from collections.abc import Callable

from bpy.types import Scene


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
