"""Bringing a result into sight, after a button has made it."""

from typing import Any

from bpy.types import Object
from mathutils import Vector

from .units import metres_per_unit

_ELBOW_ROOM = 1.5  # m between a new character and a prop
_LARGEST_PROP = 5.0  # m; anything wider is a floor or a room, and is there to stand in


def frame(context: Any, obj: Object) -> None:
    """At 30 cm, a sheet is a speck in the default view."""
    if view := _free_view(context):
        low, high = map(Vector, _bounds(obj))
        view.view_location, view.view_distance = (low + high) / 2, 2.4 * (high - low).length


def look_at(context: Any, origin: Vector, offset: tuple[float, ...], distance: float) -> None:
    """From the direction that the view has. `offset` and `distance` are in metres."""
    if view := _free_view(context):
        metres = metres_per_unit(context.scene)
        view.view_location, view.view_distance = origin + Vector(offset) / metres, distance / metres


def _free_view(context: Any) -> Any:
    """The 3D view that the button is in, unless it looks through the camera."""
    area = context.area
    view = area.spaces[0].region_3d if area and area.type == "VIEW_3D" else None
    return view if view and view.view_perspective != "CAMERA" else None


def clear_spot(context: Any) -> Vector:
    """The 3D cursor, or beside the props, such as the default cube, that would hide a character."""
    spot, metre = context.scene.cursor.location.copy(), 1 / metres_per_unit(context.scene)
    meshes = [obj for obj in context.view_layer.objects if obj.type == "MESH" and obj.visible_get()]
    for low, high in sorted(map(_bounds, meshes)):
        knee = spot + Vector((0, 0, 0.5 * metre))
        inside = all(a <= at <= b for a, at, b in zip(low, knee, high, strict=True))
        if inside and high[0] - low[0] < _LARGEST_PROP * metre:
            spot.x = high[0] + _ELBOW_ROOM * metre
    return Vector(spot)


def _bounds(obj: Object) -> tuple[list[float], list[float]]:
    corners: Any = [obj.matrix_world @ Vector(corner) for corner in obj.bound_box]
    axes = list(zip(*corners, strict=True))
    return [min(axis) for axis in axes], [max(axis) for axis in axes]
