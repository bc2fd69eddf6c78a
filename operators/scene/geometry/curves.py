"""A curve object as a line of points, and back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from bpy.types import Depsgraph, Object

from ....core import vector
from ....core.arrays import Floats, Vectors
from ....core.errors import MotionsmithError
from ....core.rigs.matrices import transformed
from ...common.options import LARGEST
from ...common.transaction import Transaction

FACING = "motionsmith_facing"  # marks curve data whose tilt is the facing's offset from the tangent
PACE = "motionsmith_pace"  # and that whose radius is a share of the speed
RESOLUTION = 64  # points to a segment, however coarsely the curve is drawn


@dataclass(frozen=True, eq=False)
class Line:
    points: Vectors  # world space, metres; a cyclic line does not repeat its first
    cyclic: bool
    facing_offsets: Floats | None
    paces: Floats | None
    splines: int  # how many the curve has, of which this is the longest

    @property
    def length(self) -> float:
        closed = np.concatenate([self.points, self.points[: int(self.cyclic)]])
        return float(vector.length(np.diff(closed, axis=0)).sum())


def read_curve(
    obj: Object, depsgraph: Depsgraph, metres: float, space: Floats | None = None
) -> Line:
    """The centre line, with hooks and other modifiers that move the control points.

    `space` is a matrix from the world to another space to give it in.
    """
    if obj.mode == "EDIT":
        obj.update_from_editmode()
    evaluated = obj.evaluated_get(depsgraph)
    matrix = np.array(evaluated.matrix_world) * metres
    if space is not None:
        matrix = space @ matrix
    planned = bool(obj.data.get(FACING))  # type: ignore[union-attr]
    # A mirrored curve turns the other way.
    handedness = -1 if np.linalg.det(matrix[:2, :2]) < 0 else 1
    try:
        splines = evaluated.to_curve(depsgraph, apply_modifiers=True).splines
        lines = [
            Line(
                transformed(rows[:, :3], matrix),
                spline.use_cyclic_u,
                handedness * rows[:, 3] if planned else None,
                rows[:, 4] if obj.data.get(PACE) else None,  # type: ignore[union-attr]
                len(splines),
            )
            for spline in splines
            if len(rows := _sampled(spline)) > 1
        ]
    finally:
        evaluated.to_curve_clear()
    if not all((abs(line.points) < LARGEST).all() for line in lines):
        raise MotionsmithError(f'Curve "{obj.name}" has a point that is not a number: correct it')
    longest = max(lines, key=lambda line: line.length, default=None)
    if longest is None or np.ptp(longest.points[:, :2], axis=0).max() < 1e-4:
        raise MotionsmithError(
            f'Curve "{obj.name}" has no length over the ground: move its points apart'
        )
    return longest


def draw_route(curve: Any, points: Sequence[Any]) -> None:
    """Give new curve data one smooth spline through the points."""
    curve.resolution_u = 32
    knots = curve.splines.new("BEZIER").bezier_points
    knots.add(len(points) - 1)
    for knot, point in zip(knots, points, strict=True):
        knot.co = point
        knot.handle_left_type = knot.handle_right_type = "AUTO"


def _sampled(spline: Any) -> Floats:
    """(points, 5): x, y, z, tilt and radius."""
    if spline.type == "BEZIER":
        return _bezier(spline)
    rows = np.array([(*point.co[:3], point.tilt, point.radius) for point in spline.points])
    if spline.type == "POLY" or len(rows) < 3:
        return rows
    return np.column_stack([_nurbs(spline, rows[:, :3]), _nurbs(spline, rows[:, 2:])[:, 1:]])


def _bezier(spline: Any) -> Floats:
    points = spline.bezier_points
    left, knots, right = (
        np.array([(*getattr(point, name), point.tilt, point.radius) for point in points])
        for name in ("handle_left", "co", "handle_right")
    )
    controls = np.stack([knots, right, np.roll(left, -1, 0), np.roll(knots, -1, 0)], 1)
    t = np.arange(RESOLUTION)[:, None] / RESOLUTION
    basis = (1, 3, 3, 1) * t ** np.arange(4) * (1 - t) ** np.arange(4)[::-1]
    for column in (4,) if spline.tilt_interpolation == "EASE" else (3, 4):
        controls[:, 1:3, column] = controls[:, ::3, column] @ np.array([[2, 1], [1, 2]]) / 3
    rows: Floats = (basis @ controls).reshape(-1, 5)
    return rows if spline.use_cyclic_u else rows[: 1 - RESOLUTION]


def _nurbs(spline: Any, controls: Vectors) -> Vectors:
    """Blender's own evaluation, of a bare spline with these control points."""
    data: Any = bpy.data.curves.new("Spline", "CURVE")
    obj: Any = bpy.data.objects.new("Spline", data)
    try:
        data.dimensions = "3D"
        bare = data.splines.new("NURBS")
        bare.points.add(len(controls) - 1)
        weighted = np.column_stack([controls, [point.co[3] for point in spline.points]])
        bare.points.foreach_set("co", weighted.ravel())
        for name in ("use_cyclic_u", "use_endpoint_u", "use_bezier_u", "order_u"):
            setattr(bare, name, getattr(spline, name))
        bare.resolution_u = RESOLUTION
        return np.array([vertex.co for vertex in obj.to_mesh().vertices]).reshape(-1, 3)
    finally:
        bpy.data.objects.remove(obj)
        bpy.data.curves.remove(data)


def new_curve(name: str, transaction: Transaction) -> Any:
    """An object with no splines."""
    data: Any = transaction.created(bpy.data.curves.new(name, "CURVE"), name)
    data.dimensions = "3D"
    curve = transaction.created(bpy.data.objects.new(name, data), name)
    transaction.scene.collection.objects.link(curve)
    return curve
