"""Planning a path: read the two ends, let core find the way, write the curve."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Object

from ..core import body, vector
from ..core.errors import MotionsmithError
from ..core.locomotion import PlannedPath, plan_path
from .scene.controls import open_as_posed
from .scene.curves import FACING
from .scene.leader import Watched
from .scene.present import present
from .scene.rig import metres_per_unit
from .scene.roles import find_anatomy, require_biped
from .scene.transaction import Transaction

PLANNED = "motionsmith_planned"  # on curve data: the character and the goal that it was made for


def add_plan(obj: Any, goal: Object, context: Context, transaction: Transaction) -> PlannedPath:
    scene = present(context.scene)
    present(context.view_layer).update()
    rig = open_as_posed(obj, scene, transaction)
    anatomy = require_biped(find_anatomy(rig, [], transaction), obj.name)
    pose = rig.clip(rig.channels.current[None]).world
    start = complex(vector.to_planar(body.pelvis(pose, anatomy))[0])
    facing = float(np.angle(body.facing(pose, anatomy))[0])
    watched, now = Watched(goal, context), np.array([float(scene.frame_current)])
    end, heading = complex(vector.to_planar(watched.positions(now))[0]), watched.headings(now)[0]
    if abs(end - start) < 0.03 * anatomy.scale and np.cos(heading - facing) > 0.995:
        raise MotionsmithError(f'"{obj.name}" is at "{goal.name}" already: move the goal')

    path = plan_path(start, facing, end, float(heading), anatomy.scale)
    curve = _curve_for(obj, goal, context, transaction)
    floor = obj.matrix_world.translation.z
    transaction.on_success(lambda: _draw(curve, path, floor, metres_per_unit(scene)))
    transaction.on_success(lambda: setattr(obj.motionsmith_bake, "curve", curve))
    return path


def _curve_for(obj: Object, goal: Object, context: Context, transaction: Transaction) -> Any:
    """The earlier plan's object if there is one, so that baking it again replaces its strip."""
    scene: Any = context.scene
    for other in scene.objects:
        made_for = other.data.get(PLANNED) if other.type == "CURVE" and not other.library else None
        if made_for and (made_for.get("character"), made_for.get("goal")) == (obj, goal):
            return other
    name = f"{obj.name} to {goal.name}"
    data: Any = transaction.created(bpy.data.curves.new(name, "CURVE"), name)
    data.dimensions = "3D"
    data[FACING], data[PLANNED] = 1, {"character": obj, "goal": goal}
    curve = transaction.created(bpy.data.objects.new(name, data), name)
    scene.collection.objects.link(curve)
    return curve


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
