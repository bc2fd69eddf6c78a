"""A figure's armature object."""

import math

import bpy
from mathutils import Matrix, Vector

from ..playing import activate


def add_armature(figure, bones, names, rng):
    design = figure.design
    obj = bpy.data.objects.new("Biped", bpy.data.armatures.new("Biped"))
    bpy.context.collection.objects.link(obj)
    if design.space == "centimetres_y_up":
        obj.scale, obj.rotation_euler = (0.01, 0.01, 0.01), (math.pi / 2, 0, 0)
    if design.origin == "hips":
        obj.location = bones["hips"].head * design.size
    activate(obj)

    to_object = from_figure(obj, design)
    # Nothing else says where a limb without a hand or a foot ends.
    stumps = {
        figure.last_bone(limb, side)
        for limb, end in (("leg", "foot"), ("arm", "hand"))
        for side in "LR"
        if f"{end}.{side}" not in bones
    }
    bpy.ops.object.mode_set(mode="EDIT")
    first = rng.choice((".L", ".R"))
    order = sorted(bones, key=lambda key: ("." in key, not key.endswith(first)))
    made = {key: obj.data.edit_bones.new(names[key]) for key in order}
    for key, bone in made.items():
        head, tail = Vector(bones[key].head), Vector(bones[key].tail)
        if design.axes == "arbitrary" and key not in stumps:
            direction = Vector([rng.gauss(0, 1) for _ in range(3)]).normalized()
            tail = head + direction * rng.uniform(0.02, 0.4)
        bone.head, bone.tail = to_object @ head, to_object @ tail
        if design.axes == "along":
            is_ahead = abs((tail - head).normalized().y) > 0.7
            bone.align_roll(to_object.to_3x3() @ Vector((0, 0, 1) if is_ahead else (0, -1, 0)))
        else:
            bone.roll = rng.uniform(-math.pi, math.pi)
        # An imported file does not say which bones deform, nor which are connected.
        bone.use_deform = bones[key].deforms or design.axes == "arbitrary"
    for key, bone in made.items():
        if parent := bones[key].parent:
            bone.parent = made[parent]
            meets = math.dist(bones[key].head, bones[parent].tail) < 1e-6
            bone.use_connect = meets and design.axes != "arbitrary"
    bpy.ops.object.mode_set(mode="OBJECT")
    return obj


def from_figure(obj, design):
    """The matrix from a figure's coordinates to its armature's."""
    return obj.matrix_basis.inverted() @ Matrix.Scale(design.size, 4)
