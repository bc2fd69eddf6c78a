"""The empties at which a walker halts."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Object, Scene
from mathutils import Vector

from ...core import vector
from ...core.arrays import Vectors
from ...core.errors import MotionsmithError
from ...core.locomotion.itinerary import Stop, mark_of
from ...core.locomotion.polyline import Polyline
from ..common.options import require_numbers
from ..common.transaction import Transaction
from ..scene import stored
from ..scene.geometry.curves import read_curve
from ..scene.geometry.visibility import evaluated
from ..scene.units import metres_per_unit
from .settings import walker_of
from .space import WalkSpace, places_of

_SIZE, _TURNED = 0.35, 1e-3  # m for a human; radians


def all_stops(scene: Scene) -> dict[Object, list[Object]]:
    """By walker."""
    found = defaultdict(list)
    for obj in scene.objects:
        if walker := walker_of(obj):
            found[walker].append(obj)
    return found


def stops_on(curve: Object | None, stops: list[Object]) -> tuple[Object, ...]:
    """One that is the child of a curve is for that curve alone."""
    return tuple(
        stop
        for stop in stops
        if not stop.parent or stop.parent.type != "CURVE" or stop.parent == curve
    )


def new_stop(
    walker: Object,
    place: Vectors,
    heading: float,
    scale: float,
    transaction: Transaction,
    **settings: Any,
) -> Object:
    """`place` is in metres."""
    metres, name = metres_per_unit(transaction.scene), f"{walker.name[:50]} Stop"
    empty = bpy.data.objects.new(name, None)
    transaction.created(empty, empty.name)
    transaction.scene.collection.objects.link(empty)
    empty.empty_display_type, empty.empty_display_size = "ARROWS", _SIZE * scale / metres
    empty.location, empty.rotation_euler.z = Vector(place.tolist()) / metres, heading + np.pi / 2
    empty.show_name, stop = True, stored.mark(empty).stop
    for option, value in {"walker": walker, "unturned": empty.rotation_euler.z, **settings}.items():
        setattr(stop, option, value)
    return empty


def free_place(
    walker: Any, wanted: Vectors | None, scale: float, scene: Scene
) -> tuple[Vectors, float]:
    """For a new stop, with the way that the walk goes there.

    Unless one is `wanted`: the 3D cursor if that is near the curve, or else between its stops.
    """
    metres = metres_per_unit(scene)
    place = np.array(scene.cursor.location) * metres if wanted is None else wanted
    if not (curve := walker.motionsmith_bake.curve):
        return place, -np.pi / 2
    with evaluated([curve]) as depsgraph:
        drawn = read_curve(curve, depsgraph, metres)
    line = Polyline.of(drawn.points, drawn.cyclic)
    others = [np.array(stop.matrix_world.translation) * metres for stop in all_stops(scene)[walker]]
    marks = np.sort([0, line.length, *(mark_of(line, each, 0, scale) or 0 for each in others)])
    mark = mark_of(line, place, 0, scale)
    if wanted is None and (mark is None or abs(marks - mark).min() < scale):
        mark = float(marks[np.diff(marks).argmax() :][:2].mean())
        place = line.at(np.array([mark])).points[0]
    return place, float(np.angle(np.interp(mark or 0, line.marks, line.tangents(scale))))


def read_stops(
    empties: tuple[Object, ...], line: Polyline, space: WalkSpace, first: int, scale: float
) -> list[tuple[float, Stop, Object]]:
    """Those near the line, in order, with their marks. They count as on the first frame."""
    found = []
    for empty in empties:
        require_numbers(settings := stored.of(empty).stop)
        (place,), (heading,) = places_of(space.matrices_of(empty, np.array([float(first)])))
        if (mark := mark_of(line, place, settings.share, scale)) is None:
            continue
        if settings.arrive_by and settings.arrive_by < first:
            raise MotionsmithError(
                f'Stop "{empty.name}" is due before the walk starts: make that after frame {first}'
            )
        stop = Stop(empty.name, place, settings.seconds, float(heading) if _turns(empty) else None)
        due = settings.arrive_by - first if settings.arrive_by else None
        found.append((mark, replace(stop, due=due), empty))
    return sorted(found, key=lambda each: (each[0], each[1].name))


def _turns(empty: Object) -> bool:
    stop = stored.of(empty).stop
    if stop.facing != "AUTO":
        return bool(stop.facing == "EMPTY")
    across = complex(vector.to_planar(np.array(empty.matrix_basis)[:3, 0]))
    return bool(abs(np.angle(across * np.exp(-1j * stop.unturned))) > _TURNED)
