"""Reading meshes in bulk."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np
from bpy.types import Depsgraph, Object

from ....core.arrays import Floats, Indices, Vectors


def attribute(items: Any, name: str, width: int, kind: type = np.float32) -> Floats:
    found: Floats = np.empty(len(items) * width, kind)
    items.foreach_get(name, found)
    return found.reshape(-1, width)


def points_of(*meshes: Any) -> Vectors:
    return np.concatenate([attribute(mesh.vertices, "co", 3) for mesh in meshes]).astype(float)


def triangles_of(mesh: Any) -> Indices:
    mesh.calc_loop_triangles()
    return attribute(mesh.loop_triangles, "vertices", 3, np.int32)


@contextmanager
def evaluated_mesh(obj: Object, depsgraph: Depsgraph) -> Iterator[Any]:
    """With its modifiers, for the length of the block."""
    evaluated = obj.evaluated_get(depsgraph)
    try:
        yield evaluated.to_mesh(preserve_all_data_layers=True, depsgraph=depsgraph)
    finally:
        evaluated.to_mesh_clear()


def skin_of(rig: Any) -> list[Object]:
    """The objects in the view layer that the rig deforms or carries, without its bones' shapes."""
    view_layer: Any = bpy.context.view_layer
    shapes, carried = {bone.custom_shape for bone in rig.pose.bones}, set(rig.children_recursive)
    return [
        obj
        for obj in view_layer.objects
        if obj not in shapes
        and (obj in carried or any(m.type == "ARMATURE" and m.object == rig for m in obj.modifiers))
    ]
