"""Saves the tests' Rigify rigs into a folder.

It runs in a process of its own, since Blender can crash on importing or exporting glTF once Rigify
has generated a rig.
"""

import math
import os
import sys
from pathlib import Path

import bpy
import numpy as np

import addon_utils  # isort: skip  # importable only after bpy

ANIMALS = ("basic_quadruped", "cat", "horse", "shark")


def add_metarig(kind):
    getattr(bpy.ops.object, f"armature_{kind}_metarig_add")()
    return bpy.context.object


def generate(kind):
    """Leaves only "rig" and its widgets in the file."""
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.armatures, *bpy.data.actions])
    metarig = add_metarig(kind)
    bpy.ops.pose.rigify_generate()
    bpy.data.objects.remove(metarig)
    bpy.context.view_layer.objects.active = rig = bpy.data.objects["rig"]
    return rig


def step_along_an_arc(obj):
    """On the IK controls, there and back in two strips."""
    for frame in range(1, 17, 5):
        way, swing = np.array([0.01, -0.04, 0]) * frame, 0.15 * math.sin(frame / 3)
        for name, offset in (
            ("torso", (0, 0, -0.12)),
            ("foot_ik.L", (0, swing, 0)),
            ("foot_ik.R", (0, -swing, 0)),
            ("hand_ik.L", (-0.15, -swing, -0.1)),
            ("hand_ik.R", (0.15, swing, -0.1)),
        ):
            bone = obj.pose.bones[name]
            axes = np.array(bone.bone.matrix_local)[:3, :3]
            bone.location = (way + offset) @ (axes if bone.bone.use_local_location else np.eye(3))
            bone.rotation_quaternion = (1, *(np.array([0, 0, frame / 80]) @ axes))
            bone.keyframe_insert("location", frame=frame)
            bone.keyframe_insert("rotation_quaternion", frame=frame)
    action, obj.animation_data.action = obj.animation_data.action, None
    track = obj.animation_data.nla_tracks.new()
    track.strips.new("There", 1, action)
    track.strips.new("Back", 16, action).use_reverse = True


def main(folder):
    def save(name):
        bpy.ops.wm.save_as_mainfile(filepath=str(folder / f"{name}.blend"), copy=True)

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.context.scene.render.fps = 30
    addon_utils.enable("rigify", default_set=True)
    for kind in ("basic_human", *ANIMALS):
        add_metarig(kind).name = kind
    save("metarigs")
    rig = generate("basic_human")
    save("basic")
    step_along_an_arc(rig)
    save("stepping")
    generate("human")
    save("full")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
    os._exit(0)  # bpy 4.x can crash or hang in an ordinary exit
