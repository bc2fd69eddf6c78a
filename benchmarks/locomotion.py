"""Baking the mannequin along a slalom, and retargeting that, against Blender's Bake Action."""

from functools import partial
from importlib import import_module
from typing import Any

import bpy
import numpy as np

from .measuring import Round, Rounds
from .transitions import build_armature

ops: Any = bpy.ops
context: Any = bpy.context

FPS, SPEED = 30, 1.3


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


def add_walker() -> Any:
    ops.motionsmith.add_sample()
    # The skin and the other strips would slow only the baseline.
    bpy.data.batch_remove(context.object.children)
    context.object.animation_data_clear()
    return context.object


def add_walk(frames: int) -> Any:
    """The strip of a baked slalom."""
    rig = add_walker()
    ops.motionsmith.bake_locomotion(curve=add_slalom(frames), speed=SPEED)
    return rig.animation_data.nla_tracks[-1].strips[0]


def bake(frames: int) -> Rounds:
    add_walker()
    curve = add_slalom(frames)
    while True:
        yield Round(partial(ops.motionsmith.bake_locomotion, curve=curve, speed=SPEED))


def retarget(frames: int) -> Rounds:
    """Onto a rig of other names, proportions and rest pose."""
    action, source = add_walk(frames).action, context.object
    build_armature()
    while True:
        yield Round(partial(ops.motionsmith.retarget, source=source.name, action=action.name))


def retarget_skin(frames: int) -> Rounds:
    """Onto a mannequin of 51,000 vertices."""
    action, source = add_walk(frames).action, context.object
    ops.motionsmith.add_sample()
    context.object.animation_data_clear()
    mesh, finer = context.object.children[0].data, import_module("bmesh")
    edited = finer.new()
    edited.from_mesh(mesh)
    finer.ops.subdivide_edges(edited, edges=edited.edges, cuts=1, use_grid_fill=True)
    edited.to_mesh(mesh)
    while True:
        yield Round(partial(ops.motionsmith.retarget, source=source.name, action=action.name))


def bake_action(frames: int) -> Rounds:
    strip = add_walk(frames)
    while True:
        yield Round(
            partial(
                ops.nla.bake,
                frame_start=round(strip.frame_start),
                frame_end=round(strip.frame_end),
                only_selected=False,
                bake_types={"POSE"},
                channel_types={"LOCATION", "ROTATION"},
            )
        )
        bpy.data.actions.remove(context.object.animation_data.action)
