"""Quick fingerprints of what a result was made from, for the sidebar to see that it is behind."""

import zlib
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from bpy.types import Action, Object

from . import versions
from .actions import keys
from .actions.animation import Animation
from .geometry.meshes import attribute
from .playing.sources import Stack, animations_of, drivers_of, movers


def of_action(action: Action | None) -> int:
    """Of where its keys are, and whether they play as they are."""
    if action is None:
        return 0
    slots = versions.all_slots(action)
    curves = [curve for slot in slots for curve in versions.fcurves(action, slot)]
    return _checksum([*map(keys.read, curves), [(c.mute, len(c.modifiers)) for c in curves]])


def of_object(obj: Object | None) -> int:
    """Of its shape and its place, on whichever frame."""
    return (
        _checksum([*_shape(obj), *(part for each in movers([obj]) for part in _place(each))])
        if obj
        else 0
    )


def of_stand(rig: Object) -> int:
    """Of where it is put, whatever its own strips do."""
    carriers = [
        part for each in movers([rig.parent] if rig.parent else []) for part in _place(each)
    ]
    return _checksum([*carriers, *_unkeyed(rig, animations_of(rig, Stack()))])


def _place(obj: Any) -> Iterator[Any]:
    played = animations_of(obj, Stack())
    yield [of_action(each.action) for each in played]
    yield [
        (s.frame_start, s.frame_end)
        for t in (obj.animation_data.nla_tracks if played else ())
        for s in t.strips
    ]
    yield from _unkeyed(obj, played)


def _unkeyed(obj: Any, played: Iterable[Animation]) -> Iterator[Any]:
    moving = {path for each in played for path, _ in each.curves()} | {
        c.data_path for c in drivers_of(obj)
    }
    for name in "location", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale":
        yield from (getattr(obj, name)[:],) * (name not in moving)
    yield obj.matrix_parent_inverse


def _shape(obj: Any) -> Iterator[Any]:
    if obj.type == "MESH":
        yield attribute(obj.data.vertices, "co", 3)
    for spline in obj.data.splines if obj.type == "CURVE" else ():
        yield spline.use_cyclic_u
        yield from (attribute(spline.points, name, n) for name, n in (("co", 4), ("tilt", 1)))
        for name, width in (
            ("co", 3),
            ("handle_left", 3),
            ("handle_right", 3),
            ("tilt", 1),
            ("radius", 1),
        ):
            yield attribute(spline.bezier_points, name, width)


def _checksum(parts: Iterable[Any]) -> int:
    total = 0
    for part in parts:
        total = zlib.crc32(np.asarray(part).tobytes(), total)
    return total
