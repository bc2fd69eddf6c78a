"""The puppet on reverse feet, in the ways that riggers build them."""

import math

import bpy
from mathutils import Vector

from .puppet import Puppet

SIDES = ("Left", "Right")
BREAK = 0.6  # radians of roll at which the ball has bent fully, and the foot goes on to its tip
# Each pivot, and the part of the roll that it takes.
SHARES = {"Heel": (-1.5, 0), "Ball": (0, BREAK), "Tip": (BREAK, 1.5)}


def reverse_footed(roll="pivots", follow="IK", *, pole=True, toe=False):
    """Sole carries Heel, Tip, Ball and the leg's IK target, each on the last.

    `roll` is what turns the pivots: their own keys, a bone through "limits" or "transformations",
    or a "property". The foot and toe `follow` by IK, DAMPED_TRACK or COPY_ROTATION.
    """
    obj = Puppet().object
    bpy.ops.object.mode_set(mode="EDIT")
    for side in SIDES:
        _add_bones(obj.data.edit_bones, side)
    bpy.ops.object.mode_set(mode="OBJECT")
    for side in SIDES:
        bones = {b.name.removeprefix(side): b for b in obj.pose.bones if b.name.startswith(side)}
        ik = _constrain(bones["Leg"], "IK", bones["Goal"], chain_count=2)
        if pole:
            ik.pole_target, ik.pole_subtarget, ik.pole_angle = obj, side + "Aim", -math.pi / 2 + 0.3
        for name, target in (("Foot", "FootAim"), ("ToeBase", "ToeAim")):
            kind = "Copy" if follow == "COPY_ROTATION" else ""
            aim = _constrain(bones[name], follow, bones[target + kind])
            if follow == "IK":
                aim.chain_count = 1
        for name, bone in bones.items():
            if not bone.bone.use_deform and name not in ("Sole", "Aim"):
                is_free = name in {"pivots": SHARES, "property": ()}.get(roll, ("Roll",))
                bone.rotation_mode, bone.lock_location = "XYZ", (True,) * 3
                if not (toe and name == "Toe"):
                    bone.lock_rotation = (not is_free, True, True)
        _add_roll(bones, roll)
    return obj


def set_roll(obj, side, roll, angle):
    """Heel up for a positive angle. Returns the (owner, property) pairs to key."""
    bones = obj.pose.bones
    if roll == "property":
        bones[side + "Sole"]["roll"] = math.degrees(angle)
        return [(bones[side + "Sole"], '["roll"]')]
    angles = {"Roll": angle}
    if roll == "pivots":
        angles = {n: min(max(angle, a), b) - max(a, 0) for n, (a, b) in SHARES.items()}
    for name, own in angles.items():
        bones[side + name].rotation_euler.x = own
    return [(bones[side + name], "rotation_euler") for name in angles]


def _add_bones(bones, side):
    foot, toe, back = bones[side + "Foot"], bones[side + "ToeBase"], Vector((0, 0.1, 0))
    ankle, ball, tip = foot.head.copy(), toe.head.copy(), toe.tail.copy()
    below = ankle * Vector((1, 1, 0))
    for name, parent, head in (
        ("Sole", "", below),
        ("Aim", "", Vector((ankle.x, -0.5, 0.5))),
        ("Roll", "Sole", ankle + back),
        ("Heel", "Sole", below + back / 2),
        ("Tip", "Heel", tip * Vector((1, 1, 0))),
        ("Ball", "Tip", ball),
        ("Goal", "Ball", ankle),
        ("Toe", "Tip", ball),
        ("FootAim", "Ball", ball),
        ("ToeAim", "Toe", tip),
        ("FootAimCopy", "Ball", ankle),
        ("ToeAimCopy", "Toe", ball),
    ):
        bone = bones.new(side + name)
        bone.head, bone.tail, bone.use_deform = head, head + back, False
        bone.parent = bones[side + parent if parent else "Root"]
    for name, like in (("FootAimCopy", foot), ("ToeAimCopy", toe)):
        bones[side + name].tail, bones[side + name].roll = like.tail, like.roll


def _add_roll(bones, roll):
    if roll == "property":
        bones["Sole"]["roll"] = 0.0
    for name, (least, most) in SHARES.items():
        pivot, start = bones[name], max(least, 0)
        local = {"owner_space": "LOCAL", "target_space": "LOCAL"}
        if roll == "limits" and name != "Tip":
            _constrain(pivot, "COPY_ROTATION", bones["Roll"], use_y=False, use_z=False, **local)
            limit = pivot.constraints.new("LIMIT_ROTATION")
            limit.owner_space, limit.use_limit_x = "LOCAL", True
            limit.min_x, limit.max_x = least, 1.5 * (most > 0)
        elif roll == "transformations":
            mapping = _constrain(pivot, "TRANSFORM", bones["Roll"], **local)
            mapping.map_from = mapping.map_to = "ROTATION"
            mapping.from_min_x_rot, mapping.from_max_x_rot = least, most
            mapping.to_min_x_rot, mapping.to_max_x_rot = least - start, most - start
        elif roll == "property":
            driver = pivot.driver_add("rotation_euler", 0).driver
            target = driver.variables.new().targets[0]
            target.id, target.data_path = pivot.id_data, bones["Sole"].path_from_id() + '["roll"]'
            driver.expression = f"min(max(radians(var), {least}), {most}) - {start}"


def _constrain(bone, kind, target, **settings):
    constraint = bone.constraints.new(kind)
    constraint.target, constraint.subtarget = target.id_data, target.name
    for name, value in settings.items():
        setattr(constraint, name, value)
    return constraint
