"""The objects that tell a bake where to go, made from the command line."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import bpy
from bpy.types import Object
from mathutils import Matrix

from ..core.errors import MotionsmithError
from ..operators.common.not_none import not_none
from ..operators.common.transaction import Transaction
from ..operators.scene.geometry.curves import draw_route, new_curve
from .checks import Source
from .numbers import Point


def add_curve(points: Sequence[Point]) -> Object:
    """A smooth curve through the points."""
    # Blender would draw a loop between two that coincide.
    points = [point for point, _ in groupby(points)]
    if len(points) < 2:
        raise MotionsmithError("The route's points all coincide; give two that differ")
    with Transaction() as transaction:
        curve: Object = new_curve("Route", transaction)
        draw_route(curve.data, points)
    return curve


def add_target(point: Point) -> Object:
    target = bpy.data.objects.new("Target", None)
    target.location = point
    return _linked(target)


def append_curve(source: Source) -> Object:
    """The curve that a .blend holds, or the one named, in its place and in metres."""
    libraries: Any = bpy.data.libraries
    try:
        with libraries.load(str(source.path.resolve())) as (available, wanted):
            names = list(available.objects)
            wanted.objects, wanted.scenes = list(names), available.scenes[:1]
    except OSError as error:
        raise MotionsmithError(f"Blender cannot read '{source.path}'; give a .blend") from error
    objects = zip(names, wanted.objects, strict=True)
    curves = {name: obj for name, obj in objects if obj and obj.type == "CURVE"}
    curve = _linked(curves[_choose(source, sorted(curves))])
    metres = wanted.scenes[0].unit_settings.scale_length if wanted.scenes else 1.0
    bpy.data.batch_remove(wanted.scenes)
    not_none(bpy.context.view_layer).update()
    if metres != 1:
        curve.matrix_world = Matrix.Scale(metres, 4) @ curve.matrix_world
    return curve


def _choose(source: Source, names: list[str]) -> str:
    if not names:
        raise MotionsmithError(f"'{source.path}' has no curve; draw one, or use --points")
    if source.action in names or (source.action is None and len(names) == 1):
        return source.action or names[0]
    problem = f"has no curve '{source.action}'" if source.action else "has several curves"
    raise MotionsmithError(
        f"'{source.path}' {problem}; write FILE:OBJECT with one of {', '.join(names)}"
    )


def _linked(obj: Object) -> Object:
    not_none(bpy.context.scene).collection.objects.link(obj)
    return obj
