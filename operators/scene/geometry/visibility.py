"""Blender does not evaluate what is disabled, and a ground or a route often is."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager

import bpy
from bpy.types import Depsgraph, Object, Scene

from ...common.not_none import not_none


@contextmanager
def enabled(objects: Iterable[Object], scene: Scene) -> Iterator[None]:
    """For the length of the block, whatever hides them or their collections."""
    with ExitStack() as stack:
        for obj in objects:
            if obj.hide_viewport:
                obj.hide_viewport = False
                stack.callback(setattr, obj, "hide_viewport", True)
            if scene.collection.objects.get(obj.name) != obj and not obj.visible_get():
                scene.collection.objects.link(obj)
                stack.callback(scene.collection.objects.unlink, obj)
        yield


@contextmanager
def evaluated(objects: Iterable[Object]) -> Iterator[Depsgraph]:
    """On the current frame, with whatever a script has just changed."""
    with enabled(objects, not_none(bpy.context.scene)):
        yield bpy.context.evaluated_depsgraph_get()
