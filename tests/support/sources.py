"""Sources to retarget from, made of the mannequin's bones."""

import bpy
from mathutils import Matrix, Vector

from motionsmith.core.samples import sample_clip
from motionsmith.operators.common.transaction import Transaction
from motionsmith.operators.scene.rigs.new_armature import new_action, new_armature

from .playing import activate, play


def add_performer(clip="walk", frames=67, spoil=lambda clip: clip):
    """Without a skin, playing a sample clip from frame 1; or with None, at rest."""
    with Transaction() as transaction:
        motion = spoil(sample_clip(clip or "walk")[:frames])
        source = new_armature(motion.skeleton, "Source", bpy.context, transaction)
        if clip:
            play(source, new_action(source, motion, clip.title(), transaction).action)
    return source


def retarget(source, target, **options):
    activate(target)
    assert bpy.ops.motionsmith.retarget(source=source.name, **options) == {"FINISHED"}
    return target.animation_data.action


def edit_bones(obj, change):
    activate(obj)
    bpy.ops.object.mode_set(mode="EDIT")
    change(obj.data.edit_bones)
    bpy.ops.object.mode_set(mode="OBJECT")


def add_bone(obj, name, parent, head, tail):
    def add(bones):
        bone = bones.new(name)
        bone.head, bone.tail, bone.parent = head, tail, bones.get(parent or "")

    edit_bones(obj, add)
    return obj.pose.bones[name]


def aim(obj, name, direction):
    """Turn a bone until it points that way in the armature."""
    bpy.context.view_layer.update()
    bone = obj.pose.bones[name]
    turn = bone.vector.rotation_difference(direction) @ bone.matrix.to_quaternion()
    bone.matrix = Matrix.LocRotScale(bone.head, turn, None)
    bpy.context.view_layer.update()


def reach(obj, side, wrist, elbow_way, hand_way):
    """Bend an arm of the mannequin until its wrist is at a point of the armature."""
    bpy.context.view_layer.update()
    upper, lower = (obj.pose.bones[f"{part}.{side}"] for part in ("upper_arm", "forearm"))
    line, start = Vector(wrist) - upper.head, upper.head.copy()
    along = (line.length**2 + upper.length**2 - lower.length**2) / (2 * line.length)
    out = (Vector(elbow_way) - Vector(elbow_way).project(line)).normalized()
    elbow = start + line.normalized() * along + out * (upper.length**2 - along**2) ** 0.5
    for bone, way in (upper.name, elbow - start), (lower.name, Vector(wrist) - elbow):
        aim(obj, bone, way)
    aim(obj, f"hand.{side}", hand_way)


def key_pose(obj, frame):
    for bone in obj.pose.bones:
        bone.keyframe_insert("rotation_quaternion", frame=frame)
        bone.keyframe_insert("location", frame=frame)
