"""Adding curves to walk along: a route to edit, or the path that core plans to a goal."""

from typing import Any

import numpy as np
from bpy.types import Context, Object
from mathutils import Matrix, Vector

from ...core import body, vector
from ...core.arrays import Floats
from ...core.errors import MotionsmithError
from ...core.locomotion import PlannedPath, Trajectory, plan_path
from ...core.rigs.spaces import about, highest_axis, tilt_to
from ..common.not_none import not_none
from ..common.transaction import Transaction
from ..scene.geometry.curves import FACING, draw_route, new_curve
from ..scene.playing.reader import Reader
from ..scene.playing.sources import shared_carrier
from ..scene.playing.stepping import world_matrices
from ..scene.rigs.roles import require_biped
from ..scene.units import in_metres, metres_per_unit, time_stretch
from .space import places_of

PLANNED = "motionsmith_planned"  # on curve data: the character and the goal that it was made for
_THERE, _FACING_IT = 0.03, 0.1  # metres for a human, and radians, within which a goal is reached
# Metres, for a person who faces -Y: ahead, round to the left, and back.
_ROUTE = ((0, 0, 0), (0.2, -2.5, 0), (2, -4.2, 0), (4, -2.8, 0), (3.6, -0.2, 0), (2, 2.5, 0))


def add_route(obj: Any, start: Vector, size: float, transaction: Transaction) -> None:
    """It is chosen for Bake."""
    curve = new_curve("Route", transaction)
    draw_route(
        curve.data, [Vector(point) * size / metres_per_unit(transaction.scene) for point in _ROUTE]
    )
    curve.location = start
    transaction.on_success(lambda: setattr(obj.motionsmith_bake, "curve", curve))


def add_plan(obj: Any, goal: Object, context: Context, transaction: Transaction) -> PlannedPath:
    scene = transaction.scene
    not_none(context.view_layer).update()
    reader = Reader(obj, (), transaction)
    anatomy = require_biped(reader.anatomy(), obj.name)
    pose = reader.rig.clip(reader.unkeyed[None]).world
    now = np.array([scene.frame_current * time_stretch(scene)])
    own, theirs = in_metres(world_matrices([obj, goal], now)[0], scene)
    deck = shared_carrier(obj, goal)
    level = np.eye(4)
    if deck:
        level = about(own[:3, 3], tilt_to(highest_axis(np.array(deck.matrix_world))))
        own, theirs = np.linalg.inv(level) @ [own, theirs]
    to_world = own @ np.linalg.inv(reader.rig.place.matrices(reader.unkeyed[None])[0])
    standing = Trajectory(1, body.pelvis(pose, anatomy), np.angle(body.facing(pose, anatomy)))
    standing = standing.carried(to_world @ reader.rig.place.to_world)
    start, facing = complex(vector.to_planar(standing.positions[0])), float(standing.facing[0])
    (place,), (heading,) = places_of(theirs[None])
    end = complex(vector.to_planar(place))
    if abs(end - start) < _THERE * anatomy.scale and np.cos(heading - facing) > np.cos(_FACING_IT):
        raise MotionsmithError(f'"{obj.name}" is at "{goal.name}" already: move the goal')

    path = plan_path(start, facing, end, float(heading), anatomy.scale)
    curve = _curve_for(obj, goal, context, transaction)
    floor = obj.matrix_world.translation.z
    transaction.on_success(lambda: _draw(curve, path, floor, metres_per_unit(scene)))
    if deck:
        level[:3, 3] /= metres_per_unit(scene)
        transaction.on_success(lambda: _put_on(deck, curve, level))
    transaction.on_success(lambda: setattr(obj.motionsmith_bake, "curve", curve))
    return path


def _curve_for(obj: Object, goal: Object, context: Context, transaction: Transaction) -> Any:
    """The earlier plan's object if there is one, so that baking it again replaces its strip."""
    scene: Any = context.scene
    for other in scene.objects:
        made_for = other.data.get(PLANNED) if other.type == "CURVE" and not other.library else None
        if made_for and (made_for.get("character"), made_for.get("goal")) == (obj, goal):
            return other
    curve = new_curve(f"{obj.name} to {goal.name}", transaction)
    curve.data[FACING], curve.data[PLANNED] = 1, {"character": obj, "goal": goal}
    return curve


def _put_on(deck: Object, curve: Object, level: Floats) -> None:
    curve.parent = deck
    curve.matrix_parent_inverse = deck.matrix_world.inverted_safe() @ Matrix(level.tolist())


def _draw(curve: Any, path: PlannedPath, floor: float, metres: float) -> None:
    curve.parent = None
    curve.matrix_basis.identity()
    curve.data.splines.clear()
    points = curve.data.splines.new("BEZIER").bezier_points
    points.add(len(path.knots) - 1)
    rows = zip(points, path.knots, path.handles, path.facing_offsets, strict=True)
    for point, knot, handle, offset in rows:
        places = vector.from_planar(np.array([knot - handle, knot, knot + handle]) / metres, floor)
        point.handle_left, point.co, point.handle_right = places
        point.handle_left_type = point.handle_right_type = "ALIGNED"
        point.tilt = offset
