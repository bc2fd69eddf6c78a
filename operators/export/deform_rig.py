"""A control rig cut down to its deform bones, for files that cannot hold constraints."""

from collections.abc import Iterator, Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Object, Scene

from ...core.arrays import Floats, Indices, Mask
from ...core.rigs.matrices import even_transforms
from ...core.rigs.table import LOCATION, SCALE
from ..common.not_none import not_none
from ..common.selection import set_mode
from ..common.transaction import Transaction
from ..scene.actions.animation import Animation
from ..scene.actions.channels import Channels
from ..scene.actions.keys import whole_frames
from ..scene.geometry.meshes import skin_of
from ..scene.playing.reader import Reader
from ..scene.playing.sources import drivers_of, inputs_of, targets_of
from ..scene.rigs.deform import Deform, deform_skeleton
from ..scene.rigs.wiring import Wiring, split_path


def has_rigging(obj: Any) -> bool:
    is_constrained = any(bone.constraints for bone in obj.pose.bones)
    return is_constrained or bool(Wiring(Channels(obj, ())).driven)


def cut_to_deform_bones(obj: Object, animations: Sequence[Animation], scene: Scene) -> None:
    """Rewrites the armature and the animations for good. A plain rig is left as it is.

    Every joint stays where it was. A bone's stretch becomes an even scale, since an uneven one
    would shear the bones below it.
    """
    if not has_rigging(obj):
        return
    reader = Reader(obj, animations, transaction := Transaction())
    channels, wiring = reader.channels, Wiring(reader.channels)
    for name in {*_bones_in_use(obj)} & {*wiring.index}:
        wiring.bones[wiring.index[name]].bone.use_deform = True
    deform = deform_skeleton(channels, scene, channels.current, wiring)

    takes, every = [], channels.every
    with transaction:
        stand_in = reader.stand_in(animations[0])
        for animation in animations:
            frames = whole_frames(*animation.frame_range)
            stand_in.play_values(frames, values := reader.values(animation, frames), every)
            held = reader.held(animation, frames, values)
            poses_held = None if held is None else held[:, reader.keyed_by(animation)].all(1)
            takes.append(
                (animation, frames, stand_in.own_matrices(frames, deform.bones), poses_held)
            )
    _keep_only(obj, deform)
    for take in takes:
        _key(obj, deform, *take)


def _bones_in_use(rig: Object) -> Iterator[str]:
    """Those that hold a prop, such as a sword, or drive a shape."""
    for obj in skin_of(rig):
        if obj.parent == rig and obj.parent_type == "BONE":
            yield obj.parent_bone
        yield from (bone for each in obj.constraints for on, bone in targets_of(each) if on == rig)
        for curve in drivers_of(getattr(obj.data, "shape_keys", None) or obj):
            for target in (each for each in inputs_of(curve) if each.id == rig):
                yield target.bone_target or split_path(target.data_path)[0]


def _keep_only(obj: Any, deform: Deform) -> None:
    for block in (obj, obj.data):
        for curve in drivers_of(block):
            block.animation_data.drivers.remove(curve)
    for bone in obj.pose.bones:
        bone.rotation_mode, bone.custom_shape = "QUATERNION", None
        for constraint in list(bone.constraints):
            bone.constraints.remove(constraint)
    names, parents = deform.skeleton.names, deform.skeleton.parents
    not_none(bpy.context.view_layer).objects.active = obj
    set_mode("EDIT")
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
    set_mode("OBJECT")
    for collection in obj.data.collections_all:  # a control rig hides its deform bones
        collection.is_visible = True


def _key(
    obj: Object,
    deform: Deform,
    animation: Animation,
    frames: Indices,
    posed: Floats,
    held: Mask | None,
) -> None:
    """`posed` is (frames, joints, 4, 4), in the armature's space."""
    channels = Channels(obj, ())
    joints = np.array([channels.index[name] for name in deform.skeleton.names[1:]])
    own = even_transforms(posed, channels.rest_matrices[[0, *joints]], deform.skeleton.parents)
    values = np.tile(channels.defaults, (len(frames), 1))
    channels.set_turns(values, joints, own.rotations)
    channels.by_joint(values)[:, joints, LOCATION] = own.positions.round(6)
    channels.by_joint(values)[:, joints, SCALE] = own.sizes[..., None].round(5)
    animation.keep_only(lambda path: not path.startswith("pose."))
    channels.write(animation, frames.astype(float), values, columns := ~channels.of_joints([0]))
    if held is not None:
        channels.hold(animation, frames.astype(float), np.outer(held, columns))
    animation.set_range(frames[0], frames[-1])
