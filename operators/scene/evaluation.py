"""Having Blender evaluate other frames, and leaving the user's scene as it was."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.types import Scene

from .transaction import Transaction


@contextmanager
def keeping_frame(scene: Scene) -> Iterator[None]:
    frame, subframe = scene.frame_current, scene.frame_subframe
    try:
        yield
    finally:
        scene.frame_set(frame, subframe=subframe)


def scratch_scene(name: str, like: Scene, transaction: Transaction) -> Any:
    """An empty one with the same frame rate."""
    scene = transaction.scratch(bpy.data.scenes.new(name))
    scene.render.fps, scene.render.fps_base = like.render.fps, like.render.fps_base
    return scene


def scratch_copy(original: Any, transaction: Transaction) -> Any:
    """Of an object. It is local, since an override's constraints and tracks cannot be removed."""
    copy = transaction.scratch(original.copy())
    if copy.override_library:
        return transaction.scratch(copy.make_local(clear_liboverride=True))
    return copy
