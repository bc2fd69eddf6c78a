"""Reading meshes in bulk."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import bpy
import numpy as np
from bpy.types import Depsgraph, Object

from ....core.arrays import Floats, Indices, Vectors
from ...common.transaction import Transaction
from ..playing.sources import carried_by, is_still, movers
from ..playing.stepping import evaluated_at

_STAGE = "CAMERA", "LIGHT", "ARMATURE"  # which may follow a character without being its props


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


def can_deform(obj: Any) -> bool:
    """Whether its shape could change from frame to frame."""
    if obj.instance_type == "COLLECTION" and obj.instance_collection:
        return any(can_deform(o) or not is_still(o) for o in obj.instance_collection.all_objects)
    blocks = obj.data, getattr(obj.data, "shape_keys", None)
    return bool(obj.modifiers) or any(block and block.animation_data for block in blocks)


def skin_of(rig: Any) -> list[Object]:
    """The objects in the view layer that the rig deforms or carries, without its bones' shapes.

    A prop may be carried by a constraint. What the rig itself follows is no part of it.
    """
    view_layer: Any = bpy.context.view_layer
    shapes, carried = {bone.custom_shape for bone in rig.pose.bones}, set(rig.children_recursive)
    followed = set(movers([rig]))
    for obj in (each for each in view_layer.objects if each.constraints and each not in followed):
        if any(target == rig for each in obj.constraints for target, _ in carried_by(each)):
            carried |= {obj, *obj.children_recursive} if obj.type not in _STAGE else set()
    return [
        obj
        for obj in view_layer.objects
        if obj not in shapes
        and (obj in carried or any(m.type == "ARMATURE" and m.object == rig for m in obj.modifiers))
    ]


def shape_at(obj: Object, frame: int, now: Depsgraph) -> AbstractContextManager[Depsgraph]:
    """What shows an object as it is on a frame. `now` does, if that never changes."""
    return nullcontext(now) if is_still(obj) and not can_deform(obj) else evaluated_at([obj], frame)


def discard_mesh(mesh: Any, transaction: Transaction) -> None:
    """With its shape keys' action, unless another object shares them."""
    played = mesh.shape_keys and mesh.shape_keys.animation_data
    if mesh.users == 1 and played and played.action:
        transaction.discard(played.action)
        transaction.on_success(mesh.shape_keys.animation_data_clear)
    transaction.discard(mesh)
