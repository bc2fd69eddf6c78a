"""The flat paper that a tear starts from: an A4 sheet, or the user's own mesh."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from bpy.types import Depsgraph, Object
from mathutils.bvhtree import BVHTree

from ...core import vector
from ...core.arrays import Floats, Indices, Planar, Vectors
from ...core.errors import MotionsmithError
from ...core.paper import A4, Outline
from ...core.paper.outline import cross

FLAT = 1e-3  # of its size: how far a mesh may stray from its plane
_SAME = 1e-6  # of its size: importers split vertices along seams


@dataclass(frozen=True, eq=False)
class Surface:
    """What triangles look like."""

    slots: Indices  # (triangles,)
    uvs: dict[str, Floats]  # (triangles, 3, 2) by name; the map that renders is first


@dataclass(frozen=True, eq=False)
class Blank:
    points: Planar  # metres, in the sheet's space
    triangles: Indices
    surface: Surface

    @classmethod
    def a4(cls) -> "Blank":
        triangles = np.array([(0, 1, 2), (0, 2, 3)])
        corners = np.array([(0.0, 0), (1, 0), (1, 1), (0, 1)])[triangles]
        return cls(A4.points, triangles, Surface(np.zeros(2, int), {"UVMap": corners}))

    @cached_property
    def outline(self) -> Outline:
        """Its border, with the borders between materials and UV islands as seams."""
        grid = np.round(self.points / (_SAME * abs(self.points - self.points[0]).max()))
        _, kept, welded = np.unique(grid, return_index=True, return_inverse=True)
        corners = welded[self.triangles]
        slots = np.broadcast_to(self.surface.slots[:, None, None], (*corners.shape, 1))
        looks = np.concatenate([slots, *self.surface.uvs.values()], axis=2)
        real = (corners != np.roll(corners, 1, 1)).all(1)
        sides = np.array([(0, 1), (1, 2), (2, 0)])
        edges = corners[real][:, sides].reshape(-1, 2)
        looks = looks[real][:, sides].reshape(len(edges), 2, -1)
        looks = np.where((edges[:, 0] < edges[:, 1])[:, None, None], looks, looks[:, ::-1])
        edges = np.sort(edges, axis=1)
        _, first, edge, uses = np.unique(
            edges @ (len(kept), 1), return_index=True, return_inverse=True, return_counts=True
        )
        differs = abs(looks - looks[first[edge]]).max((1, 2)) > 1e-5
        border, seams = edges[first[uses == 1]], edges[differs]
        used, indices = np.unique(np.append(border, seams), return_inverse=True)
        border, seams = np.split(indices.reshape(-1, 2), [len(border)])
        return Outline(self.points[kept[used]], border, seams)

    def locate(self, points: Planar) -> Indices:
        """The triangle that each point lies in, or nearest to."""
        size = self.outline.scale
        tree = BVHTree.FromPolygons(in_space(self.points / size).tolist(), self.triangles.tolist())
        return np.array([tree.find_nearest(p)[2] for p in in_space(points / size).tolist()])

    def weights(self, points: Planar, found: Indices) -> Floats:
        """(..., 3): barycentric coordinates in the triangles found."""
        offsets = self.points[self.triangles[found]] - points[..., None]
        areas = cross(np.roll(offsets, -1, -1), np.roll(offsets, -2, -1))
        shares: Floats = areas / areas.sum(-1, keepdims=True)
        return shares

    def surface_of(self, points: Planar, triangles: Indices) -> Surface:
        """Carry materials and UVs over to another mesh of the same paper."""
        corners = points[triangles]
        if len(self.outline.seams):
            # From just inside its triangle, a corner on a seam finds the right side of it.
            inset = corners + 0.05 * (corners.mean(1, keepdims=True) - corners)
            found = self.locate(inset.ravel()).reshape(-1, 3)
        else:
            found = self.locate(points)[triangles]
        weights = self.weights(corners, found)[..., None]
        uvs = {name: (uv[found] * weights).sum(2) for name, uv in self.surface.uvs.items()}
        return Surface(np.median(self.surface.slots[found], axis=1).astype(int), uvs)


def read_blank(obj: Object, depsgraph: Depsgraph, to_sheet: Floats) -> Blank:
    """With its modifiers. `to_sheet` takes the mesh's coordinates to the sheet's, in metres."""
    points, triangles, surface = _evaluated(obj, depsgraph)
    points = transformed(points, to_sheet)
    used = points[triangles.ravel()]
    size = vector.length(np.ptp(used, axis=0))
    if np.ptp(used[:, 2]) > FLAT * size:
        raise MotionsmithError(f'"{obj.name}" is not flat: flatten it, or choose a plane')
    flat = on_table(points)
    a, b, c = flat[triangles].T
    real = abs(cross(b - a, c - a)) > (_SAME * size) ** 2
    blank = Blank(flat, triangles[real], part_of(surface, real))
    # Each triangle's middle is inside the border unless paper lies on paper.
    middles = ((a + b + c) / 3)[abs(cross(b - a, c - a)) > (FLAT * size) ** 2]
    if not len(blank.outline.edges) or not blank.outline.contains(middles).all():
        raise MotionsmithError(f'"{obj.name}" has faces that overlap: keep a single layer')
    return blank


def plane_of(obj: Object, depsgraph: Depsgraph) -> Floats:
    """An unscaled world matrix whose XY plane is the mesh's, facing as the mesh does."""
    points, triangles, _ = _evaluated(obj, depsgraph)
    matrix = np.array(obj.evaluated_get(depsgraph).matrix_world)
    corners = transformed(points, matrix)[triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    areas = vector.length(normals)
    if not areas.max() > 0:
        raise MotionsmithError(f'"{obj.name}" has no area to tear: choose a plane')
    signs = np.sign(normals @ normals[areas.argmax()])
    normal = signs @ normals * (-1 if (signs @ areas) * np.linalg.det(matrix) < 0 else 1)
    normal /= np.linalg.norm(normal)
    # The tear starts at the top: the object's +Y, or its +Z if it was modelled upright.
    axes = matrix[:3, 1:3].T
    ups = axes - np.outer(axes @ normal, normal)
    up = ups[int(np.linalg.norm(ups[0]) <= 0.5 * np.linalg.norm(axes[0]))]
    up /= np.linalg.norm(up)
    middle = areas @ corners.mean(1) / areas.sum()
    plane = np.eye(4)
    plane[:3] = np.column_stack([np.cross(up, normal), up, normal, middle])
    return plane


def read_surface(mesh: Any) -> tuple[Indices, Surface]:
    """A mesh's triangles, and their look."""
    mesh.calc_loop_triangles()
    loops = values(mesh.loop_triangles, "loops", 3, np.int32)
    layers = sorted(mesh.uv_layers, key=lambda layer: not layer.active_render)
    return values(mesh.loop_triangles, "vertices", 3, np.int32), Surface(
        values(mesh.loop_triangles, "material_index", 1, np.int32)[:, 0],
        {layer.name: values(layer.uv, "vector", 2)[loops] for layer in layers},
    )


def part_of(surface: Surface, chosen: Indices) -> Surface:
    return Surface(surface.slots[chosen], {name: uv[chosen] for name, uv in surface.uvs.items()})


def values(items: Any, name: str, width: int, kind: type = np.float32) -> Floats:
    found: Floats = np.empty(len(items) * width, kind)
    items.foreach_get(name, found)
    return found.reshape(-1, width)


def transformed(points: Vectors, matrix: Floats) -> Vectors:
    moved: Vectors = points @ matrix[:3, :3].T + matrix[:3, 3]
    return moved


def on_table(points: Vectors) -> Planar:
    flat: Planar = points[..., 0].astype(float) + 1j * points[..., 1].astype(float)
    return flat


def in_space(points: Planar) -> Vectors:
    return np.stack([points.real, points.imag, np.zeros(points.shape)], axis=-1)


def _evaluated(obj: Object, depsgraph: Depsgraph) -> tuple[Vectors, Indices, Surface]:
    evaluated = obj.evaluated_get(depsgraph)
    mesh: Any = evaluated.to_mesh(preserve_all_data_layers=True, depsgraph=depsgraph)
    try:
        points = values(mesh.vertices, "co", 3).astype(float)
        triangles, surface = read_surface(mesh)
    finally:
        evaluated.to_mesh_clear()
    if not len(triangles):
        raise MotionsmithError(f'"{obj.name}" has no faces to tear: fill it, or choose a plane')
    if not np.isfinite(points).all():
        raise MotionsmithError(f'"{obj.name}" has a vertex that is not a number: correct it')
    return points, triangles, surface
