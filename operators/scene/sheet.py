"""A torn sheet as a mesh with a shape key for each frame."""

from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from bpy.types import Mesh, Object
from mathutils.geometry import delaunay_2d_cdt

from ...core.arrays import Floats, Indices, Planar, Vectors
from ...core.errors import MotionsmithError
from ...core.paper import Tear
from . import versions
from .blank import Blank, Surface, read_surface, values
from .keys import Animation
from .transaction import Transaction

FIRST_FRAME = 1
LEFT, RIGHT, EARLIER = range(3)  # values of the `piece` attribute


@dataclass(frozen=True, eq=False)
class Shot:
    """All that the mesh holds."""

    positions: Vectors  # (frames, vertices, 3), metres, from FIRST_FRAME
    triangles: Indices
    surface: Surface
    rim: Floats  # (vertices,), as are the rest
    torn_at: Floats  # scene frames
    piece: Indices


def triangulate(points: Planar, edges: Indices) -> tuple[Planar, Indices]:
    size = abs(points).max()
    rows: Any = (np.column_stack([points.real, points.imag]) / size).tolist()
    found, _, faces, *_ = delaunay_2d_cdt(rows, edges.tolist(), [], 0, 1e-7, False)
    return np.array(found) @ (size, size * 1j), np.array(faces)


def shot_of(tear: Tear, blank: Blank, first_frame: int) -> Shot:
    sheet = tear.sheet
    return Shot(
        tear.positions,
        sheet.triangles,
        blank.surface_of(sheet.points, sheet.triangles),
        tear.rim,
        tear.torn_at + first_frame,
        np.where(sheet.on_left, LEFT, RIGHT),
    )


def write_shot(shot: Shot, name: str, metres: float, transaction: Transaction) -> Mesh:
    mesh: Any = transaction.created(bpy.data.meshes.new(name), name)
    mesh.from_pydata((shot.positions[0] / metres).tolist(), [], shot.triangles.tolist())
    mesh.shade_smooth()
    if shot.surface.slots.any():
        mesh.polygons.foreach_set("material_index", shot.surface.slots.astype(np.int32))
    for layer, uv in shot.surface.uvs.items():
        mesh.uv_layers.new(name=layer).uv.foreach_set("vector", uv.astype(np.float32).ravel())
    for attribute in ("rim", "torn_at", "piece"):
        data = mesh.attributes.new(attribute, "FLOAT", "POINT").data
        data.foreach_set("value", getattr(shot, attribute).astype(np.float32))
    _add_shapes(mesh, shot.positions, metres, transaction)
    return mesh  # type: ignore[no-any-return]


def read_shot(obj: Object, metres: float) -> Shot:
    mesh: Any = obj.data
    attributes = [mesh.attributes.get(name) for name in ("rim", "torn_at", "piece")]
    if not mesh.shape_keys or not all(attributes):
        raise MotionsmithError(f'"{obj.name}" has lost its shape keys or attributes: update it')
    shapes = np.array([values(block.data, "co", 3) for block in mesh.shape_keys.key_blocks])
    rim, torn_at, piece = (values(found.data, "value", 1)[:, 0] for found in attributes)
    return Shot(shapes * metres, *read_surface(mesh), rim, torn_at, piece.astype(int))


def discard_mesh(mesh: Any, transaction: Transaction) -> None:
    """With its shape keys' action, unless another object shares them."""
    played = mesh.shape_keys and mesh.shape_keys.animation_data
    if mesh.users == 1 and played and played.action:
        transaction.discard(played.action)
        transaction.on_success(mesh.shape_keys.animation_data_clear)
    transaction.discard(mesh)


def _add_shapes(mesh: Any, positions: Vectors, metres: float, transaction: Transaction) -> None:
    """The basis is the first frame. Each other key is 1 on its frame and 0 on those beside it."""
    # Only an object can add shape keys, and the sheet's own keeps its old mesh until the end.
    holder = bpy.data.objects.new(mesh.name, mesh)
    try:
        for n, points in enumerate(positions):
            name = f"Frame {FIRST_FRAME + n}" if n else "Basis"
            block: Any = holder.shape_key_add(name=name, from_mix=False)
            block.points.foreach_set("co", (points / metres).astype(np.float32).ravel())
            block.value = 0
    finally:
        bpy.data.objects.remove(holder)
    transaction.created(mesh.shape_keys, "Tear")
    action = transaction.created(bpy.data.actions.new("Tear"), "Tear")
    animation = Animation(action, versions.add_slot(action, "Tear", "KEY"))
    for n, block in enumerate(mesh.shape_keys.key_blocks[1:], 1):
        weights = np.array([0.0, 1, 0])[: len(positions) - n + 1]
        frames = FIRST_FRAME + n - 1 + np.arange(len(weights))
        animation.write(frames, [((block.path_from_id("value"), 0), "", weights)])
    versions.assign(mesh.shape_keys.animation_data_create(), *animation)
