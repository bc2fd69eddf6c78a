"""A Skeleton as a new armature object, and its Clips as that object's actions."""

import bpy
import numpy as np
from bpy.types import Armature, Collection, Context, Object
from mathutils import Matrix

from ....core import quat, vector
from ....core.clip import Clip
from ....core.rigs.matching import Similarity
from ....core.skeleton import Skeleton
from ...common.not_none import not_none
from ...common.selection import select_only, selection_restorer, set_mode
from ...common.transaction import Transaction
from ..actions.animation import Animation, new_animation
from ..actions.keying import Keying
from ..units import frame_rate, metres_per_unit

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
    transaction.on_failure(selection_restorer(context))
    select_only(context, [obj], obj)
    set_mode("EDIT")
    try:
        _add_bones(data, skeleton, metres_per_unit(context.scene))
    finally:
        set_mode("OBJECT")
    return obj


def new_action(obj: Object, clip: Clip, name: str, transaction: Transaction) -> Animation:
    """Key a clip from frame 1, in the space of an armature made from its skeleton.

    Every bone's rotation is keyed, and the location of those that leave their place.
    """
    skeleton = clip.skeleton
    bones = [not_none(obj.pose).bones[bone] for bone in skeleton.names]
    space = Similarity(1 / metres_per_unit(transaction.scene), quat.IDENTITY)
    moved = abs(clip.translations - skeleton.rest_translations).max((0, 2)) > 1e-9
    animation = new_animation(name, obj, transaction)
    frames = 1 + np.arange(len(clip)) * (frame_rate(transaction.scene) / clip.fps)
    Keying(bones, space, clip).write(animation, frames, moved)
    return animation


def _collection(context: Context) -> Collection:
    """The active one, unless a new object could not be edited there."""
    assert context.scene and context.view_layer
    layer = context.view_layer.active_layer_collection
    assert layer
    active = layer.collection
    locked = active.library or active.override_library or active.hide_select
    return active if layer.is_visible and not locked else context.scene.collection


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
