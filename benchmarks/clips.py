"""Clean Up against Blender's Bake Action, on a slalom that jitters."""

from typing import Any

import bpy
import numpy as np

from motionsmith.operators.scene import versions

from .locomotion import add_walk
from .measuring import Round, Rounds

ops: Any = bpy.ops
context: Any = bpy.context

JITTER = 0.01  # in metres, and in half radians


def clean_up(frames: int) -> Rounds:
    strip, random = add_walk(frames), np.random.default_rng(0)
    for curve in versions.fcurves(strip.action, versions.slot_of(strip)):
        keys = np.empty((len(curve.keyframe_points), 2), np.float32)
        curve.keyframe_points.foreach_get("co", keys.ravel())
        keys[:, 1] += random.normal(0, JITTER, len(keys))
        curve.keyframe_points.foreach_set("co", keys.ravel())
    while True:
        yield Round(lambda: ops.motionsmith.clean_up(actions=[{"name": strip.action.name}]))
