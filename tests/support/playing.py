"""Setting a scene up and measuring it with Blender alone, for every test here."""

import math

import bpy
import numpy as np

FPS = 30


def start_afresh():
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.context.scene.render.fps = FPS


def activate(obj):
    """Make it the active object and the only selected one."""
    bpy.context.view_layer.update()
    for other in bpy.context.view_layer.objects:
        other.select_set(other == obj)
    bpy.context.view_layer.objects.active = obj


def play(obj, action, *, alone=False):
    """Make an action, or None, the active one. `alone` switches the strips off."""
    data = obj.animation_data_create()
    data.action = action
    if alone:
        data.use_nla = False
    if action and bpy.app.version >= (4, 4):
        data.action_slot = action.slots[0]


def frames_of(action):
    first, last = action.frame_range
    return range(round(first), round(last) + 1)


def heads(obj, names, frames, end="head"):
    """(frames, names, 3), in the world."""
    bones, rows = [obj.pose.bones[name] for name in names], []
    for frame in frames:
        bpy.context.scene.frame_set(math.floor(frame), subframe=frame % 1)
        rows.append([(obj.matrix_world @ getattr(bone, end))[:] for bone in bones])
    return np.array(rows)


def gap(a, b):
    return np.linalg.norm(a - b, axis=-1).max()


def slip(feet):
    """The mean speed of the slowest of (frames, points, 3), in m/s."""
    return np.linalg.norm(np.diff(feet, axis=0), axis=-1).min(1).mean() * FPS


def in_nla_editor(operator, **options):
    window = bpy.context.window_manager.windows[0]
    area = window.screen.areas[0]
    area.type = "NLA_EDITOR"
    region = next(region for region in area.regions if region.type == "WINDOW")
    with bpy.context.temp_override(window=window, area=area, region=region):
        operator(**options)
