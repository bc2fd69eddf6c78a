"""Whether a character's last bake is behind its settings, its route, its stops or its library."""

import zlib
from functools import cache
from typing import Any

import bpy
from bpy.types import Collection, Object, Scene

from ..common.not_none import not_none
from ..common.recent import now_and_then
from ..scene import freshness, stored
from ..scene.actions import keys
from ..scene.playing.sources import Stack, animations_of
from .obstacles import obstacles_in
from .settings import OBJECTS, OPTIONS
from .speed import SPEED, is_speed_keyed
from .stops import all_stops, stops_on


def is_out_of_date(obj: Object) -> bool:
    if not (made_from := stored.of(obj).last_bake.made_from):
        return False
    scene = not_none(bpy.context.scene)
    now = now_and_then(("bake", obj.session_uid), lambda: Fingerprints(scene).of_scene(obj))
    return bool(made_from != f"{_of_settings(obj)} {now}")


class Fingerprints:
    """What walkers share is looked at once."""

    def __init__(self, scene: Scene) -> None:
        self._stops, self._of_action = all_stops(scene), cache(freshness.of_action)
        self._of_object, self._of_obstacles = cache(freshness.of_object), cache(_of_obstacles)

    def of(self, obj: Object) -> str:
        return f"{_of_settings(obj)} {self.of_scene(obj)}"

    def of_scene(self, obj: Any) -> int:
        settings = obj.motionsmith_bake
        speeds = [
            curves[SPEED]
            for each in animations_of(obj, Stack())
            if SPEED in (curves := each.curves())
        ]
        parts = [
            *(self._of_object(getattr(settings, name)) for name in OBJECTS),
            self._of_obstacles(settings.obstacles),
            sorted(map(self._of_stop, stops_on(settings.curve, self._stops[obj]))),
            *((self._of_action(clip.action), clip.style) for clip in stored.of(obj).clips),
            *map(keys.packed, speeds),
        ]
        return zlib.crc32(repr(parts).encode())

    def _of_stop(self, empty: Object) -> tuple[object, ...]:
        stop = stored.of(empty).stop
        return (
            self._of_object(empty),
            self._of_action(stop.action),
            stop.seconds,
            stop.facing,
            stop.arrive_by,
            stop.style,
        )


def _of_obstacles(collection: Collection | None) -> list[int]:
    return sorted(map(freshness.of_object, obstacles_in(collection))) if collection else []


def _of_settings(obj: Any) -> int:
    settings, is_keyed = obj.motionsmith_bake, is_speed_keyed(obj)
    values = [getattr(settings, n) for n in OPTIONS.properties() if not (n == "speed" and is_keyed)]
    start = settings.is_property_set("chosen_start") and settings.chosen_start
    return zlib.crc32(repr([values, start]).encode())
