"""A Skeleton as a new armature object, and its Clips as that object's actions."""

import bpy
import numpy as np
from bpy.types import Armature, Collection, Context, Object, Scene
from mathutils import Matrix

from ...core import quat, vector
from ...core.clip import Clip
from ...core.skeleton import Pose, Skeleton
from .channels import LOCATION, ROTATION, Channels
from .keys import Animation, new_animation
from .rig import Rig, metres_per_unit
from .transaction import Transaction

_SHORTEST_BONE = 1e-3  # of the skeleton's extent; Blender deletes a bone with no length


def new_armature(
    skeleton: Skeleton, name: str, context: Context, transaction: Transaction
) -> Object:
    """Leaves it at the origin, active, alone selected and in Object Mode.

    Its bones take the names of the joints, which must be unique and at most 63 bytes long.
    """
    assert context.scene
    data = transaction.created(bpy.data.armatures.new(name), name)
    obj = transaction.created(bpy.data.objects.new(name, data), name)
    _collection(context).objects.link(obj)
    _select_only(obj, context, transaction)
    bpy.ops.object.mode_set(mode="EDIT")
    try:
        _add_bones(data, skeleton, metres_per_unit(context.scene))
    finally:
        bpy.ops.object.mode_set(mode="OBJECT")
    return obj


def new_action(
    obj: Object, clip: Clip, name: str, scene: Scene, transaction: Transaction
) -> Animation:
    """Key a clip from frame 1, in the space of an armature made from its skeleton.

    Every bone's rotation is keyed, and the location of those that leave their place.
    """
    channels = Channels(obj, ())
    rig = Rig(channels, scene, channels.defaults, channels.mask(()))
    skeleton, source = rig.skeleton, clip.skeleton
    joints = [source.names.index(bone) for bone in skeleton.names[1:]]
    # A bone points at its tail, which the clip's joint need not.
    to_bone = quat.mul(quat.inverse(source.rest.rotations[joints]), skeleton.rest.rotations[1:])
    turns, positions = (
        quat.identity(len(clip), len(skeleton)),
        np.zeros((len(clip), len(skeleton), 3)),
    )
    turns[:, 1:] = quat.mul(clip.world.rotations[:, joints], to_bone)
    positions[:, 1:] = clip.world.positions[:, joints]
    played = Clip(skeleton, clip.fps, *skeleton.localize(Pose(turns, positions)))
    values = rig.values(played, channels.defaults)

    keyed = channels.mask(())
    moved = abs(clip.translations - source.rest_translations).max((0, 2)) > 1e-9
    channels.by_joint(keyed)[1:, LOCATION] = moved[joints, None]
    channels.by_joint(keyed)[1:, ROTATION] = True
    animation = new_animation(name, obj, transaction)
    frames = 1 + np.arange(len(clip)) * (rig.fps / clip.fps)
    channels.write(animation, frames, values, channels.with_whole_rotations(keyed))
    return animation


def _collection(context: Context) -> Collection:
    """The active one, unless a new object could not be edited there."""
    assert context.scene and context.view_layer
    layer = context.view_layer.active_layer_collection
    assert layer
    active = layer.collection
    locked = active.library or active.override_library or active.hide_select
    return active if layer.is_visible and not locked else context.scene.collection


def _select_only(obj: Object, context: Context, transaction: Transaction) -> None:
    assert context.view_layer
    objects = context.view_layer.objects
    active, selected = objects.active, list(objects.selected)
    mode = active.mode if active else "OBJECT"

    def undo() -> None:
        objects.active = active
        for other in selected:
            other.select_set(True)
        if mode != "OBJECT":
            bpy.ops.object.mode_set(mode=mode)

    transaction.on_failure(undo)
    if mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    for other in selected:
        other.select_set(False)
    obj.select_set(True)
    objects.active = obj


def _add_bones(data: Armature, skeleton: Skeleton, metres: float) -> None:
    heads, lengths = skeleton.rest.positions / metres, vector.length(skeleton.tails) / metres
    shortest = _SHORTEST_BONE * (max(np.ptp(heads, axis=0).max(), lengths.max()) or 1.0)
    tails = np.where(lengths[:, None] > 0, skeleton.tails, vector.Y)
    matrices = np.tile(np.eye(4), (len(skeleton), 1, 1))
    matrices[:, :3, :3] = quat.to_matrix(
        quat.mul(skeleton.rest.rotations, quat.between(vector.Y, tails))
    )
    matrices[:, :3, 3] = heads
    bones = [data.edit_bones.new(name) for name in skeleton.names]
    for joint, (bone, parent) in enumerate(zip(bones, skeleton.parents, strict=True)):
        bone.tail = (0.0, max(lengths[joint], shortest), 0.0)
        bone.matrix = Matrix(matrices[joint].tolist())
        if parent >= 0:
            bone.parent = bones[parent]
            # Connecting would drag the head to the parent's tail.
            touches = (bone.head - bones[parent].tail).length < shortest / 100
            bone.use_connect = bool(touches and not skeleton.movable[joint])
