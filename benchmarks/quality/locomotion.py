"""Bakes along eight routes, from a library of all the takes that step or stand."""

from typing import Any

import bpy
import numpy as np

from motionsmith.core.arrays import Planar
from motionsmith.operators.common.calling import call

from .playing import FPS, frames_between, heads, joints, levels, peak_acceleration, slips
from .takes import Inputs, Table, import_takes

_ALONG = np.linspace(0, 1, 801)
_AHEAD = -1j * _ALONG  # points seen from above are complex, and a heading of 0 faces -Y
_ARC = 4 * (1 - np.exp(0.5j * np.pi * _ALONG))
_FIXED = {"facing": "FIXED", "heading": 0}
ROUTES: dict[str, tuple[Planar, float, dict[str, Any]]] = {
    "Straight": (8 * _AHEAD, 1.2, {}),
    "Slow": (4 * _AHEAD, 0.6, {}),
    "Left arc": (_ARC, 1.1, {}),
    "Slalom": (12 * _AHEAD + 0.6 * np.sin(4 * np.pi * _ALONG), 1.1, {}),
    "Side step": (3 * _ALONG + 0j, 0.4, _FIXED),
    "Fixed facing arc": (_ARC, 0.6, _FIXED),
    "Backwards": (-5 * _AHEAD, 0.8, _FIXED),
    "Run": (24 * _AHEAD, 3.0, {}),
}


def routes(inputs: Inputs) -> Table:
    rig, _ = import_takes(inputs.takes)
    call("motionsmith.add_all_clips")
    thighs = [rig.motionsmith.roles[f"{side}_thigh"].bone for side in ("left", "right")]
    yield [
        "Route",
        "Slip, cm/s",
        "Hips off the path, cm",
        "Speed error, %",
        "Peak acceleration, m/s²",
    ]
    for name, (route, speed, options) in ROUTES.items():
        rig.animation_data_clear()
        call("motionsmith.bake_locomotion", curve=_add_curve(route), speed=speed, **options)
        strip = rig.animation_data.nla_tracks[-1].strips[0]
        frames = frames_between(strip.frame_start, strip.frame_end)
        points, hips = joints(rig, frames), heads(rig, thighs, frames).mean(1) @ (1, 1j, 0)
        distances = abs(hips[:, None] - route)
        # The middle half leaves out setting off and stopping.
        covered = np.r_[0, abs(np.diff(route)).cumsum()][distances.argmin(1)]
        middle = slice(len(frames) // 4, -len(frames) // 4)
        reached = np.polyfit(np.array(frames[middle]) / FPS, covered[middle], 1)[0]
        off, error = distances.min(1).mean(), abs(reached / speed - 1)
        figures = slips(points, levels(points)).mean(), 100 * off, 100 * error
        yield [name, *(f"{figure:.1f}" for figure in figures), f"{peak_acceleration(points):.0f}"]


def _add_curve(route: Planar) -> str:
    curve: Any = bpy.data.objects.new("Route", bpy.data.curves.new("Route", "CURVE"))
    points = curve.data.splines.new("POLY").points
    points.add(len(route) - 1)
    for point, place in zip(points, route, strict=True):
        point.co = place.real, place.imag, 0, 1
    context: Any = bpy.context
    context.scene.collection.objects.link(curve)
    return str(curve.name)
