"""Baking 3,000 frames of the mannequin against Blender's Bake Action, and ten times as many."""

from typing import Any

import bpy
import harness  # type: ignore[import-not-found]  # beside this script
import numpy as np

ops: Any = bpy.ops
context: Any = bpy.context

FRAMES, FPS, SPEED, ROUNDS = 3000, 30, 1.3, 3


def add_slalom(frames: int) -> str:
    along = np.arange(0, frames / FPS * SPEED, 0.25)
    points = np.cumsum(0.25 * np.exp(0.6j * np.sin(along)))
    curve: Any = bpy.data.curves.new("Slalom", "CURVE")
    spline = curve.splines.new("POLY")
    spline.points.add(len(points) - 1)
    for point, place in zip(spline.points, points, strict=True):
        point.co = (place.real, place.imag, 0, 1)
    obj = bpy.data.objects.new("Slalom", curve)
    context.collection.objects.link(obj)
    return obj.name


def time_bake(frames: int, rounds: int) -> tuple[float, range]:
    curve = add_slalom(frames)
    seconds = min(
        harness.seconds(lambda: ops.motionsmith.bake_locomotion(curve=curve, speed=SPEED))
        for _ in range(rounds)
    )
    strip = context.object.animation_data.nla_tracks[-1].strips[0]
    return seconds, range(round(strip.frame_start), round(strip.frame_end) + 1)


def bake_action(frames: range) -> None:
    ops.nla.bake(
        frame_start=frames[0],
        frame_end=frames[-1],
        only_selected=False,
        bake_types={"POSE"},
        channel_types={"LOCATION", "ROTATION"},
    )


def benchmark() -> bool:
    context.scene.render.fps = FPS
    ops.motionsmith.add_sample()
    # The skin and the other strips would slow only the baseline.
    bpy.data.batch_remove(context.object.children)
    context.object.animation_data_clear()
    long, _ = time_bake(10 * FRAMES, 1)
    short, frames = time_bake(FRAMES, ROUNDS)
    blenders = harness.seconds(lambda: bake_action(frames))
    fast = harness.compare(f"{len(frames)} frames / Bake Action", short, blenders, limit=1 / 3)
    linear = harness.compare("ten times the length / ten bakes", long, 10 * short, limit=1.5)
    return bool(fast and linear)


if __name__ == "__main__":
    harness.run(benchmark)
