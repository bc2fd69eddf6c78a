"""The user's own object as flat paper."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bpy.types import Object

from ...core.arrays import Floats, Indices, Vectors
from ...core.errors import MotionsmithError
from ...core.paper.flat_sheet import FlatSheet, Surface, fit_plane, front_of, part_of
from ...core.rigs.matrices import transformed
from ..common.options import LARGEST
from ..common.transaction import Transaction
from ..scene.geometry.meshes import evaluated_mesh, points_of
from ..scene.geometry.visibility import evaluated
from .mesh import find_nearest, read_surface


def read_flat_sheet(obj: Object, to_sheet: Floats, transaction: Transaction) -> FlatSheet:
    """`to_sheet` takes the object's coordinates to the sheet's, in metres."""
    points, triangles, surface = _flat_faces(obj, transaction)
    points = transformed(points, to_sheet)
    return FlatSheet.from_mesh(points, triangles, surface, find_nearest, obj.name)


def plane_of(obj: Object, matrix: Floats, transaction: Transaction) -> Floats:
    points, triangles, _ = _flat_faces(obj, transaction)
    return fit_plane(points, triangles, matrix, obj.name)


def _flat_faces(obj: Any, transaction: Transaction) -> tuple[Vectors, Indices, Surface]:
    """With its modifiers, but for those that bend it. Of a thick one, the front."""
    acting = [modifier for modifier in obj.modifiers if modifier.show_viewport]
    singly = [[modifier] for modifier in reversed(acting)]
    for off in [[], *singly, *(acting[start:] for start in reversed(range(len(acting) - 1)))]:
        with _without(off):
            points, triangles, surface = _faces(obj)
        if (front := front_of(points, triangles, obj.matrix_world.to_scale()[:])) is not None:
            if len(front) < len(triangles):
                transaction.notes.append(f'"{obj.name}" has thickness, so its front was torn')
            transaction.notes += [
                f'left out "{each.name}", since paper starts flat' for each in off
            ]
            return points, triangles[front], part_of(surface, front)
    return _faces(obj)  # for the refusal


@contextmanager
def _without(modifiers: list[Any]) -> Iterator[None]:
    try:
        for modifier in modifiers:
            modifier.show_viewport = False
        yield
    finally:
        for modifier in modifiers:
            modifier.show_viewport = True


def _faces(obj: Object) -> tuple[Vectors, Indices, Surface]:
    with evaluated([obj]) as depsgraph, evaluated_mesh(obj, depsgraph) as mesh:
        if mesh is None or not mesh.polygons:
            raise MotionsmithError(f'"{obj.name}" has no faces to tear: fill it, or choose a plane')
        points, (triangles, surface) = points_of(mesh), read_surface(mesh)
    if not (abs(points) < LARGEST).all():
        raise MotionsmithError(f'"{obj.name}" has a vertex that is not a number: correct it')
    return points, triangles, surface
