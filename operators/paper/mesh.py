"""A torn sheet as a mesh with a shape key for each frame."""

from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np
from bpy.types import Mesh, Object
from mathutils.bvhtree import BVHTree
from mathutils.geometry import delaunay_2d_cdt

from ...core import vector
from ...core.arrays import Indices, Planar, Vectors
from ...core.errors import MotionsmithError
from ...core.paper.flat_sheet import Surface
from ...core.paper.pieces import SheetAnimation
from ...core.pausing import may_pause
from ...core.rigs.matrices import transformed
from ...core.rigs.spaces import is_identity
from ..common.transaction import Transaction
from ..scene import stored, versions
from ..scene.actions import keys
from ..scene.actions.animation import new_animation
from ..scene.geometry.meshes import attribute, triangles_of
from .edits import Edits

_NEEDED = "rim", "torn_at", "piece"  # attributes that every release has made


def triangulate(points: Planar, edges: Indices) -> tuple[Planar, Indices]:
    size = abs(points).max()
    rows: Any = (np.column_stack([points.real, points.imag]) / size).tolist()
    found, _, faces, *_ = delaunay_2d_cdt(rows, edges.tolist(), [], 0, 1e-7, False)
    return np.array(found) @ (size, size * 1j), np.array(faces)


def write_sheet(
    animated: SheetAnimation, name: str, metres: float, edits: Edits, transaction: Transaction
) -> Mesh:
    if not np.isfinite(animated.positions).all():
        raise MotionsmithError(f'"{name}" could not be given a shape: try another seed')
    mesh: Any = transaction.created(bpy.data.meshes.new(name), name)
    mesh.from_pydata(
        transformed(animated.positions[0] / metres, edits.applied).tolist(),
        [],
        animated.triangles.tolist(),
    )
    mesh.shade_smooth()
    if len(animated.creases):
        edges, numbers = attribute(mesh.edges, "vertices", 2, np.int32), (len(mesh.vertices), 1)
        is_sharp = np.isin(
            np.sort(edges).astype(np.int64) @ numbers, np.sort(animated.creases) @ numbers
        )
        mesh.attributes.new("sharp_edge", "BOOLEAN", "EDGE").data.foreach_set("value", is_sharp)
    if animated.surface.slots.any():
        mesh.polygons.foreach_set("material_index", animated.surface.slots.astype(np.int32))
    for layer, uv in animated.surface.uvs.items():
        mesh.uv_layers.new(name=layer).uv.foreach_set("vector", uv.astype(np.float32).ravel())
    for label in *_NEEDED, "rim_width", "layer":
        data = mesh.attributes.new(label, "FLOAT", "POINT").data
        data.foreach_set("value", getattr(animated, label).astype(np.float32))
    if not len(animated.creases):  # exporters take colours along, but neither those nor the shader
        mask = np.column_stack([*[animated.rim.clip(0)] * 3, np.ones(len(animated.rim))]).astype(
            np.float32
        )
        mesh.color_attributes.new("rim_mask", "BYTE_COLOR", "POINT").data.foreach_set(
            "color", mask.ravel()
        )
    shapes = (transformed(points / metres, edits.applied) for points in animated.positions)
    _add_shapes(mesh, shapes, animated.first + edits.delay, transaction)
    return mesh  # type: ignore[no-any-return]


def read_sheet(obj: Object, metres: float) -> SheetAnimation:
    mesh: Any = obj.data
    attributes = [mesh.attributes.get(name) for name in _NEEDED]
    if not mesh.shape_keys or not all(attributes):
        raise MotionsmithError(f'"{obj.name}" has lost its shape keys or attributes: update it')
    shapes = np.array([attribute(block.data, "co", 3) for block in mesh.shape_keys.key_blocks])
    if not is_identity(applied := Edits.of(obj).applied):
        shapes = transformed(shapes, np.linalg.pinv(applied))
    rim, torn_at, piece = (attribute(found.data, "value", 1)[:, 0] for found in attributes)
    first = stored.of(obj).tear.last - len(shapes) + 1
    width, layer = (
        attribute(found.data, "value", 1)[:, 0] if found else np.zeros(len(rim))
        for found in map(mesh.attributes.get, ("rim_width", "layer"))
    )
    flat = vector.to_planar(shapes[0].astype(float)) * metres
    whole = SheetAnimation(
        shapes * metres,
        *read_surface(mesh),
        rim,
        torn_at,
        piece.astype(int),
        width,
        flat,
        layer.astype(int),
        first,
    )
    return whole.single()


def _add_shapes(mesh: Any, shapes: Iterable[Vectors], first: int, transaction: Transaction) -> None:
    """The basis is the first frame. Each other key is 1 on its frame and 0 on those beside it."""
    # Only an object can add shape keys, and the sheet's own keeps its old mesh until the end.
    holder = bpy.data.objects.new(mesh.name, mesh)
    try:
        for n, points in enumerate(shapes):
            may_pause()
            name = f"Frame {first + n}" if n else "Basis"
            block: Any = holder.shape_key_add(name=name, from_mix=False)
            block.points.foreach_set("co", points.astype(np.float32).ravel())
            block.value = 0
    finally:
        bpy.data.objects.remove(holder)
    transaction.created(mesh.shape_keys, "Tear")
    animation = new_animation("Tear", mesh.shape_keys, transaction)
    for n, block in enumerate(mesh.shape_keys.key_blocks[1:], 1):
        weights = np.array([0.0, 1, 0])[: len(mesh.shape_keys.key_blocks) - n + 1]
        frames = first + n - 1 + np.arange(len(weights))
        keys.write(animation, frames, [((block.path_from_id("value"), 0), "", weights)])
    versions.assign(mesh.shape_keys.animation_data_create(), *animation)


def find_nearest(vertices: Planar, triangles: Indices, points: Planar) -> Indices:
    tree = BVHTree.FromPolygons(vector.from_planar(vertices).tolist(), triangles.tolist())
    return np.array([tree.find_nearest(point)[2] for point in vector.from_planar(points).tolist()])


def read_surface(mesh: Any) -> tuple[Indices, Surface]:
    """A mesh's triangles, and their look."""
    triangles = triangles_of(mesh)
    loops = attribute(mesh.loop_triangles, "loops", 3, np.int32)
    layers = sorted(mesh.uv_layers, key=lambda layer: not layer.active_render)
    return triangles, Surface(
        attribute(mesh.loop_triangles, "material_index", 1, np.int32)[:, 0],
        {layer.name: attribute(layer.uv, "vector", 2)[loops] for layer in layers},
    )
