"""An object that paper has to get round, as points all over it."""

from typing import Any

import numpy as np
from bpy.types import Object, Scene

from ...core import vector
from ...core.arrays import Floats, Indices, Vectors
from ...core.errors import MotionsmithError
from ...core.rigs.matrices import transformed
from ..common.options import LARGEST
from ..common.transaction import Transaction
from ..scene.geometry.meshes import can_deform, evaluated_mesh, points_of, skin_of, triangles_of
from ..scene.playing.sources import moving_range
from ..scene.playing.stepping import Stepper
from .settings import SHEETS

_LOOKING_ON = 1500  # frames
_SAMPLES = 1500  # each of vertices, of points on edges and of points on faces


def frames_of(obj: Object, frames: Floats, scene: Scene) -> Floats:
    """These, and any later ones in which it still moves."""
    last = np.clip(moving_range(obj, scene)[1], frames[-1], frames[-1] + _LOOKING_ON)
    return np.arange(frames[0], last + 1)


def read_body(obj: Object, frames: Floats, transaction: Transaction, but: Object | None) -> Vectors:
    """(frames, points, 3) in the world, with its children and its skin."""
    members = [obj, *obj.children_recursive, *(skin_of(obj) if obj.type == "ARMATURE" else ())]
    parts = [
        each
        for each in dict.fromkeys(members)
        if each.type in (*SHEETS, "META") and each != but and (each == obj or not each.hide_render)
    ]
    shapes: dict[Object, Vectors] = {}
    rows: list[Vectors] = []
    for depsgraph in Stepper(parts, transaction).at(frames) if parts else ():
        meshes = []
        for part in parts:
            if part not in shapes or can_deform(part):
                with evaluated_mesh(part, depsgraph) as mesh:
                    shapes[part] = points_of(mesh) if mesh else np.zeros((0, 3))
                    meshes += (
                        [triangles_of(mesh) if mesh else np.zeros((0, 3), int)] if not rows else []
                    )
        placed = [
            transformed(shapes[p], np.array(p.evaluated_get(depsgraph).matrix_world)) for p in parts
        ]
        points = np.concatenate(placed)
        if not (abs(points) < LARGEST).all():
            raise MotionsmithError(f'The place of "{obj.name}" is not a number: correct its keys')
        if not rows:
            counts = [len(each) for each in placed]
            triangles = np.concatenate([each + sum(counts[:n]) for n, each in enumerate(meshes)])
            if not len(triangles):
                break
            corners, weights = _samples(points, triangles)
        if [len(each) for each in placed] != counts:
            raise MotionsmithError(
                f'"{obj.name}" changes its number of vertices: choose a plain stand-in'
            )
        rows.append(np.einsum("pcx,pc->px", points[corners], weights).astype(np.float32))
    if not rows:
        raise MotionsmithError(f'"{obj.name}" has no faces: choose a mesh, or its parent')
    return np.array(rows)


def _samples(points: Vectors, triangles: Indices) -> tuple[Indices, Floats]:
    """Three vertices and their weights, for each."""
    random = np.random.default_rng(0)
    a, b, c = points[triangles.T]
    edges = np.concatenate([np.roll(triangles, n, 1) for n in range(3)])
    lengths = vector.length(points[edges[:, 0]] - points[edges[:, 1]])

    def evenly(rows: Indices, sizes: Floats) -> tuple[Indices, Any]:
        ends = np.cumsum(sizes + vector.TINY)
        marks = (np.arange(_SAMPLES) + 0.5) / _SAMPLES * ends[-1]
        chosen = np.searchsorted(ends, marks)
        return rows[chosen], (ends[chosen] - marks) / (sizes[chosen] + vector.TINY)

    vertices = random.permutation(np.unique(triangles))[:_SAMPLES]
    (on_edges, along), (on_faces, share) = (
        evenly(edges, lengths),
        evenly(triangles, vector.length(vector.cross(b - a, c - a))),
    )
    depth, across = np.sqrt(share), np.arange(_SAMPLES) * 0.618034 % 1
    weights = [
        np.tile([1.0, 0, 0], (len(vertices), 1)),
        np.column_stack([along, 1 - along, 0 * along]),
        np.column_stack([1 - depth, depth * across, depth * (1 - across)]),
    ]
    return np.concatenate([np.tile(vertices[:, None], 3), on_edges, on_faces]), np.concatenate(
        weights
    )
