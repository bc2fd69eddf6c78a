"""Whether a character's last bake is behind its settings, its route or its library."""

import zlib
from typing import Any

from bpy.types import Object

from ..common.recent import now_and_then
from ..scene import freshness, stored
from ..scene.actions import keys
from ..scene.playing.sources import Stack, animations_of
from .settings import OBJECTS, OPTIONS
from .speed import SPEED, is_speed_keyed


def is_out_of_date(obj: Object) -> bool:
    made_from = stored.of(obj).last_bake.made_from
    now = now_and_then(("bake", obj.session_uid), lambda: _of_scene(obj)) if made_from else ""
    return bool(made_from) and made_from != f"{_of_settings(obj)} {now}"


def fingerprint(obj: Object) -> str:
    return f"{_of_settings(obj)} {_of_scene(obj)}"


def _of_settings(obj: Any) -> int:
    settings, is_keyed = obj.motionsmith_bake, is_speed_keyed(obj)
    values = [getattr(settings, n) for n in OPTIONS.properties() if not (n == "speed" and is_keyed)]
    start = settings.is_property_set("chosen_start") and settings.chosen_start
    return zlib.crc32(repr([values, start]).encode())


def _of_scene(obj: Any) -> int:
    speeds = [
        curves[SPEED] for each in animations_of(obj, Stack()) if SPEED in (curves := each.curves())
    ]
    parts = [
        *(freshness.of_object(getattr(obj.motionsmith_bake, name)) for name in OBJECTS),
        *(freshness.of_action(clip.action) for clip in stored.of(obj).clips),
        *map(keys.packed, speeds),
    ]
    return zlib.crc32(repr(parts).encode())
