"""The flat paper that a tear starts from: an A4 sheet, or the user's own mesh."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from ...core import vector
from ...core.arrays import Floats, Indices, Planar, Vectors
from ...core.errors import MotionsmithError
from ...core.paper import A4, Outline
from ...core.paper.outline import cross
from ..rigs.matrices import transformed

FLAT = 1e-3  # of its size: how far a mesh may stray from its plane
_THICKEST, _SLAB_FACE = 0.25, 0.3  # of its size; of its area seen face on, that each side has
_SAME = 1e-6  # of its size: importers split vertices along seams
# Vertices, their triangles and some points -> the triangle that is nearest to each point.
FindNearest: TypeAlias = Callable[[Planar, Indices, Planar], Indices]


@dataclass(frozen=True, eq=False)
class Surface:
    """What triangles look like."""

    slots: Indices  # (triangles,)
    uvs: dict[str, Floats]  # (triangles, 3, 2) by name; the map that renders is first


@dataclass(frozen=True, eq=False)
class FlatSheet:
    points: Planar  # metres, in the sheet's space
    triangles: Indices
    surface: Surface
    find_nearest: FindNearest

    @classmethod
    def from_mesh(
        cls,
        points: Vectors,
        triangles: Indices,
        surface: Surface,
        find_nearest: FindNearest,
        name: str,
    ) -> "FlatSheet":
        used = points[triangles.ravel()]
        size = vector.length(np.ptp(used, axis=0))
        if np.ptp(used[:, 2]) > FLAT * size:
            raise MotionsmithError(f'"{name}" is not flat: flatten it, or choose a plane')
        if not surface.uvs:  # a picture then fills its bounds
            spread = (points[triangles] - used.min(0))[..., :2] / np.maximum(
                np.ptp(used[:, :2], axis=0), _SAME * size
            )
            surface = Surface(surface.slots, {"UVMap": spread})
        a, b, c = vector.to_planar(points)[triangles].T
        areas = abs(cross(b - a, c - a))
        real = areas > (_SAME * size) ** 2
        sheet = cls(vector.to_planar(points), triangles[real], part_of(surface, real), find_nearest)
        # Each triangle's middle is inside the border unless paper lies on paper.
        middles = ((a + b + c) / 3)[areas > (FLAT * size) ** 2]
        if not len(sheet.outline.edges) or not sheet.outline.contains(middles).all():
            raise MotionsmithError(f'"{name}" has faces that overlap: keep a single layer')
        return sheet

    @classmethod
    def a4(cls, find_nearest: FindNearest) -> "FlatSheet":
        triangles = np.array([(0, 1, 2), (0, 2, 3)])
        corners = np.array([(0.0, 0), (1, 0), (1, 1), (0, 1)])[triangles]
        return cls(
            A4.points, triangles, Surface(np.zeros(2, int), {"UVMap": corners}), find_nearest
        )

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
        return self.find_nearest(self.points / size, self.triangles, points / size)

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


def part_of(surface: Surface, chosen: Indices) -> Surface:
    return Surface(surface.slots[chosen], {name: uv[chosen] for name, uv in surface.uvs.items()})


def front_of(points: Vectors, triangles: Indices, scale: Sequence[float]) -> Indices | None:
    """All triangles of a flat mesh, or those on the face of a slab. None for any other shape."""
    corners = (points * scale)[triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    areas, size = vector.length(normals), vector.length(np.ptp(corners, axis=(0, 1)))
    _, axes = np.linalg.eigh(normals.T @ vector.unit(normals))
    # The front faces the object's +Z, or its -Y if it was modelled upright.
    normal = axes[:, -1] * np.sign(axes[:, -1] @ (0.25, -0.5, 1) or 1)
    depths = corners @ normal
    if np.ptp(depths) <= FLAT * size / 100:
        return np.arange(len(triangles))
    near = min(FLAT * size, np.ptp(depths) / 4)
    front, back = (depths > depths.max() - near).all(1), (depths < depths.min() + near).all(1)
    covers = min(areas[front].sum(), areas[back].sum()) > _SLAB_FACE * abs(normals @ normal).sum()
    if covers and np.ptp(depths) < _THICKEST * size:
        return np.flatnonzero(front)
    return np.arange(len(triangles)) if np.ptp(depths) <= FLAT * size else None


def fit_plane(points: Vectors, triangles: Indices, matrix: Floats, name: str) -> Floats:
    """An unscaled world matrix whose XY plane is a mesh's under `matrix`, facing as it does."""
    corners = transformed(points, matrix)[triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    areas = vector.length(normals)
    if not areas.max() > 0:
        raise MotionsmithError(f'"{name}" has no area to tear: choose a plane')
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
