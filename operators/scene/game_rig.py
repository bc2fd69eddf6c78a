"""A control rig cut down to its deform bones, for files that cannot hold constraints."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Object, Scene

from ...core import quat, vector
from ...core.arrays import Floats, Indices
from . import rotations
from .channels import LOCATION, ROTATION, SCALE, WIDTH, Channels
from .controls.control_rig import unscaled
from .controls.deform import Deform, deform_skeleton
from .controls.wiring import Wiring, drivers_of
from .keys import Animation, whole_frames
from .rig import LEAST_SCALE, Rig
from .stand_in import StandIn
from .transaction import Transaction


def has_controls(obj: Any) -> bool:
    is_constrained = any(bone.constraints for bone in obj.pose.bones)
    return is_constrained or bool(Wiring(Channels(obj, ())).driven)


def skin_of(rig: Any) -> list[Object]:
    """The objects in the view layer that the rig deforms or carries, without its bones' shapes."""
    view_layer: Any = bpy.context.view_layer
    shapes, carried = {bone.custom_shape for bone in rig.pose.bones}, set(rig.children_recursive)
    return [
        obj
        for obj in view_layer.objects
        if obj not in shapes
        and (obj in carried or any(m.type == "ARMATURE" and m.object == rig for m in obj.modifiers))
    ]


def cut_to_deform_bones(obj: Object, animations: Sequence[Animation], scene: Scene) -> None:
    """Rewrites the armature and the animations for good. A plain rig is left as it is.

    Every joint stays where it was. A bone's stretch becomes an even scale, since an uneven one
    would shear the bones below it.
    """
    if not has_controls(obj):
        return
    channels = Channels(obj, {channel for each in animations for channel in each.curves()})
    wiring = Wiring(channels)
    for child in obj.children:  # such as a sword
        if child.parent_type == "BONE" and child.parent_bone in wiring.index:
            wiring.bones[wiring.index[child.parent_bone]].bone.use_deform = True
    whole = Rig(channels, scene, unscaled(channels, channels.current), channels.mask(())).skeleton
    deform = deform_skeleton(whole, wiring)

    takes = []
    for animation in animations:
        with Transaction() as transaction:
            stand_in, frames = (
                StandIn(channels, scene, transaction),
                whole_frames(*animation.frame_range),
            )
            stand_in.play(animation)
            world = stand_in.matrices(frames)[:, deform.bones]
            takes.append((animation, frames, np.linalg.inv(world[:, :1]) @ world))
    _keep_only(obj, deform)
    for animation, frames, posed in takes:
        _key(obj, deform, animation, frames, posed)


def _keep_only(obj: Any, deform: Deform) -> None:
    for block in (obj, obj.data):
        for curve in drivers_of(block):
            block.animation_data.drivers.remove(curve)
    for bone in obj.pose.bones:
        bone.rotation_mode, bone.custom_shape = "QUATERNION", None
        for constraint in list(bone.constraints):
            bone.constraints.remove(constraint)
    names, parents = deform.skeleton.names, deform.skeleton.parents
    view_layer: Any = bpy.context.view_layer
    view_layer.objects.active = obj
    bpy.ops.object.mode_set(mode="EDIT")
    bones = obj.data.edit_bones
    for bone in bones:
        bone.use_connect, bone.parent = False, None
    for name, parent in zip(names[1:], parents[1:], strict=True):
        bone = bones[name]
        bone.parent = bones[names[parent]] if parent else None
        bone.use_inherit_rotation = bone.use_local_location = True
        bone.inherit_scale, bone.bbone_segments = "FULL", 1
    for name in {bone.name for bone in bones} - set(names):
        bones.remove(bones[name])
    bpy.ops.object.mode_set(mode="OBJECT")
    for collection in obj.data.collections_all:  # a control rig hides its deform bones
        collection.is_visible = True


def _key(obj: Object, deform: Deform, animation: Animation, frames: Indices, posed: Floats) -> None:
    """`posed` is (frames, joints, 4, 4), in the armature's space."""
    channels = Channels(obj, ())
    numbers = {bone.name: n for n, bone in enumerate(channels.bones, 1)}
    joints = [numbers[name] for name in deform.skeleton.names[1:]]
    rest = np.array([np.eye(4), *(channels.bones[n - 1].bone.matrix_local for n in joints)])

    y = vector.unit(posed[..., :3, 1])
    z = vector.unit(vector.cross(posed[..., :3, 0], y))
    sizes = np.maximum(np.cbrt(abs(np.linalg.det(posed))), LEAST_SCALE)
    even = posed.copy()
    even[..., :3, :3] = np.stack([vector.cross(y, z), y, z], -1) * sizes[..., None, None]
    above = deform.skeleton.parents[1:]
    own = np.linalg.pinv(even[:, above] @ np.linalg.inv(rest[above]) @ rest[1:]) @ even[:, 1:]
    scales = sizes[:, 1:] / sizes[:, above]

    values = np.tile(channels.defaults, (len(frames), 1))
    table = channels.by_joint(values)
    turns = quat.from_matrix(own[..., :3, :3] / scales[..., None, None])
    table[:, joints, ROTATION] = rotations.to_channels(turns, "QUATERNION", turns[0])
    table[:, joints, LOCATION] = own[..., :3, 3].round(6)
    table[:, joints, SCALE] = scales[..., None].round(5)
    animation.keep_only(lambda path: not path.startswith("pose."))
    channels.write(animation, frames.astype(float), values, np.arange(len(channels)) >= WIDTH)
