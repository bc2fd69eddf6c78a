"""Bringing a result into sight, after a button has made it."""

from typing import Any

from bpy.types import Object
from mathutils import Vector

from .units import metres_per_unit

_ELBOW_ROOM, _HAND_ROOM = 1.5, 0.5  # m from a prop to a new character, and to a new sheet
_GAP = 0.001  # m under a sheet, which would flicker on a surface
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
    for low, high in sorted(_props(context, with_characters=True)):
        if _is_within(spot + Vector((0, 0, 0.5 * metre)), low, high):
            spot.x = high[0] + _ELBOW_ROOM * metre
    return Vector(spot)


def sheet_spot(context: Any, only_up: bool) -> Vector:
    """The origin, or clear of the props that would hide a sheet of paper there.

    That is beside them, where it shows against the floor in the default view; or else on top.
    """
    spot, metre = Vector(), 1 / metres_per_unit(context.scene)
    for low, high in sorted(_props(context), key=lambda bounds: bounds[0][2]):
        if _is_within(spot + Vector((0, 0, _GAP * metre)), low, high):
            beside = high[0] + _HAND_ROOM * metre, high[1] + _HAND_ROOM * metre, 0
            spot = Vector((0, 0, high[2] + _GAP * metre) if only_up else beside)
    return spot


def _props(context: Any, with_characters: bool = False) -> list[tuple[list[float], list[float]]]:
    """The bounds of each."""
    meshes = [
        obj
        for obj in context.view_layer.objects
        if obj.type == "MESH" and obj.visible_get() and not obj.motionsmith.tear.last
        if with_characters or not obj.find_armature()
    ]
    widest = _LARGEST_PROP / metres_per_unit(context.scene)
    return [(low, high) for low, high in map(_bounds, meshes) if high[0] - low[0] < widest]


def _is_within(point: Vector, low: list[float], high: list[float]) -> bool:
    return all(a <= at <= b for a, at, b in zip(low, point[:], high, strict=True))


def _bounds(obj: Object) -> tuple[list[float], list[float]]:
    corners: Any = [obj.matrix_world @ Vector(corner) for corner in obj.bound_box]
    axes = list(zip(*corners, strict=True))
    return [min(axis) for axis in axes], [max(axis) for axis in axes]
