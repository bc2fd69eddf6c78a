"""Adding curves to walk along: a route to edit, or the path that core plans to a goal."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Collection, Context, Object
from mathutils import Matrix, Vector

from ...core import body, vector
from ...core.anatomy import HUMAN_LEG, Anatomy
from ...core.arrays import Floats, Planar, Vectors
from ...core.contact.soles import foot_points
from ...core.errors import MotionsmithError
from ...core.locomotion import PlannedPath, Trajectory, plan_path
from ...core.locomotion.library import BALL_HEIGHT
from ...core.locomotion.obstacles import Girth
from ...core.locomotion.polyline import TANGENT_REACH, Polyline
from ...core.rigs.spaces import about, highest_axis, tilt_to
from ..common.not_none import not_none
from ..common.transaction import Transaction
from ..scene import stored
from ..scene.geometry.curves import FACING, draw_route, new_curve
from ..scene.geometry.visibility import evaluated
from ..scene.library import AnalysisCache
from ..scene.playing.reader import Reader
from ..scene.playing.sources import shared_carrier
from ..scene.playing.stepping import world_matrices
from ..scene.rigs.roles import require_legs
from ..scene.units import current_frame, in_metres, metres_per_unit, time_stretch
from .ground import Grounds
from .obstacles import Furniture
from .recipe import WalkRecipe
from .repertoire import Repertoire
from .space import places_of

PLANNED = "motionsmith_planned"  # on curve data: the character and the goal that it was made for
_THERE, _FACING_IT = 0.03, 0.1  # metres for a human, and radians, within which a goal is reached
_OTHER_LEVEL = 0.18  # of a leg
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


def add_plan(
    obj: Any, goal: Object, obstacles: Collection | None, context: Context, transaction: Transaction
) -> PlannedPath:
    scene = transaction.scene
    not_none(context.view_layer).update()
    reader = Reader(obj, (), transaction)
    anatomy = require_legs(reader.anatomy(), obj.name)
    now = np.array([scene.frame_current * time_stretch(scene)])
    own, theirs = in_metres(world_matrices([obj, goal], now)[0], scene)
    deck = shared_carrier(obj, goal)
    level = np.eye(4)
    if deck:
        level = about(own[:3, 3], tilt_to(highest_axis(np.array(deck.matrix_world))))
        own, theirs = np.linalg.inv(level) @ [own, theirs]
    start, facing = standing_place(reader, anatomy, own)
    (place,), (heading,) = places_of(theirs[None])
    end = complex(vector.to_planar(place))
    if abs(end - start) < _THERE * anatomy.scale and np.cos(heading - facing) > np.cos(_FACING_IT):
        raise MotionsmithError(f'"{obj.name}" is at "{goal.name}" already: move the goal')

    floor = floor_under(reader, anatomy, own)
    ends = vector.from_planar(np.array([start, end]), floor)
    bent = (
        _way_round(obj, obstacles, goal, ends, level, anatomy.scale, transaction)
        if obstacles
        else None
    )
    path = plan_path(start, facing, end, float(heading), anatomy.scale, bent)
    curve = _curve_for(obj, goal, context, transaction)
    transaction.on_success(lambda: draw_path(curve, path, floor, metres_per_unit(scene)))
    if deck:
        level[:3, 3] /= metres_per_unit(scene)
        transaction.on_success(lambda: _put_on(deck, curve, level))
    transaction.on_success(lambda: setattr(obj.motionsmith_bake, "curve", curve))
    if obstacles:
        transaction.on_success(lambda: setattr(obj.motionsmith_bake, "obstacles", obstacles))
    return path


def standing_place(reader: Reader, anatomy: Anatomy, matrix: Floats) -> tuple[complex, float]:
    """Where the body is as it is posed, and its facing, with the object at that matrix."""
    row, place = reader.unkeyed[None], reader.rig.place
    pose, to_world = reader.rig.clip(row).world, matrix @ np.linalg.inv(place.matrices(row)[0])
    standing = Trajectory(1, body.pelvis(pose, anatomy), np.angle(body.facing(pose, anatomy)))
    standing = standing.carried(to_world @ place.to_world)
    return complex(vector.to_planar(standing.positions[0])), float(standing.facing[0])


def floor_under(reader: Reader, anatomy: Anatomy, matrix: Floats) -> float:
    """The object's own level, unless its feet are posed far from that, as after climbing stairs."""
    pose = reader.rig.clip(reader.unkeyed[None]).world
    above = float(foot_points(pose, anatomy)[1][..., 2].min() - pose.positions[0, 0, 2])
    return float(
        matrix[2, 3]
        + (above - BALL_HEIGHT * anatomy.scale) * (abs(above) > _OTHER_LEVEL * anatomy.size)
    )


def _way_round(
    obj: Any,
    obstacles: Collection,
    goal: Object,
    ends: Vectors,
    to_world: Floats,
    scale: float,
    transaction: Transaction,
) -> Callable[[Planar], Planar | None]:
    recipe, frame = WalkRecipe.of_settings(obj), current_frame(transaction.scene)
    girth, terrain = Girth.usual(scale), None
    if stored.walking_styles(obj):
        girth = Repertoire(recipe, transaction, AnalysisCache()).girth(recipe.options.style)
    if recipe.ground:
        with evaluated([recipe.ground]) as depsgraph:
            terrain = Grounds(depsgraph, transaction).terrain(
                recipe.ground, frame, to_world, scale * HUMAN_LEG
            )
    ground = (recipe.ground, terrain.heights) if recipe.ground and terrain else None
    furnishing = Furniture(transaction.scene, [goal]).around(
        ends, obstacles, frame, to_world, girth, ground
    )

    def bent(track: Planar) -> Planar | None:
        line = Polyline.of(vector.from_planar(track, ends[0, 2])).divided(TANGENT_REACH * scale)
        line = replace(line, points=terrain.drape(line.points)[0]) if terrain else line
        with furnishing.saying_where():
            way, _ = furnishing.wayfinder.round(line)
        return None if way is line else way.spots

    return bent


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


def draw_path(curve: Any, path: PlannedPath, floor: float, metres: float) -> None:
    """`floor` is in metres."""
    curve.parent = None
    curve.matrix_basis.identity()
    curve.data.splines.clear()
    points = curve.data.splines.new("BEZIER").bezier_points
    points.add(len(path.knots) - 1)
    rows = zip(points, path.knots, path.handles, path.facing_offsets, strict=True)
    for point, knot, handle, offset in rows:
        places = vector.from_planar(
            np.array([knot - handle, knot, knot + handle]) / metres, floor / metres
        )
        point.handle_left, point.co, point.handle_right = places
        point.handle_left_type = point.handle_right_type = "ALIGNED"
        point.tilt = offset
