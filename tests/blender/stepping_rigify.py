"""Saves a Rigify human that steps along an arc on its IK controls, in two strips."""

import math
import os
import sys

import bpy
import numpy as np

import addon_utils  # isort: skip  # importable only after bpy

bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
bpy.context.scene.render.fps = 30
addon_utils.enable("rigify", default_set=True)
bpy.ops.object.armature_basic_human_metarig_add()
metarig = bpy.context.object
bpy.ops.pose.rigify_generate()
bpy.data.objects.remove(metarig)
obj = bpy.data.objects["rig"]
bpy.context.view_layer.objects.active = obj
bones = obj.pose.bones
for frame in range(1, 17, 5):
    way, swing = np.array([0.01, -0.04, 0]) * frame, 0.15 * math.sin(frame / 3)
    for name, offset in (
        ("torso", (0, 0, -0.12)),
        ("foot_ik.L", (0, swing, 0)),
        ("foot_ik.R", (0, -swing, 0)),
        ("hand_ik.L", (-0.15, -swing, -0.1)),
        ("hand_ik.R", (0.15, swing, -0.1)),
    ):
        bone, axes = bones[name], np.array(bones[name].bone.matrix_local)[:3, :3]
        bone.location = (way + offset) @ (axes if bone.bone.use_local_location else np.eye(3))
        bone.rotation_quaternion = (1, *(np.array([0, 0, frame / 80]) @ axes))
        bone.keyframe_insert("location", frame=frame)
        bone.keyframe_insert("rotation_quaternion", frame=frame)
action, obj.animation_data.action = obj.animation_data.action, None
track = obj.animation_data.nla_tracks.new()
track.strips.new("There", 1, action)
track.strips.new("Back", 16, action).use_reverse = True
bpy.ops.wm.save_as_mainfile(filepath=sys.argv[1])
os._exit(0)  # bpy 4.x can crash or hang in an ordinary exit
