"""Make a clip from one file play on the same skeleton from another.

Keys are relative to the rest pose, and files of one skeleton often differ in theirs: BVH in the
root's OFFSET, and FBX without a skin in taking its first frame as the rest.
"""

from collections import defaultdict
from typing import Any

import numpy as np
from bpy.types import Bone, FCurve, Object
from bpy.utils import escape_identifier
from mathutils import Matrix, Vector

from ..core import quat
from ..core.anatomy import detect
from ..core.arrays import Floats
from .importing import Take, action_curves, bones_of, read_skeleton

_LARGEST_REST_ANGLE = np.radians(35)  # between a bone's directions in two takes of one skeleton
_LARGEST_STRETCH = 0.02  # of a limb's length, between two exports of one character


def fit(take: Take, rig: Object) -> None:
    """Rewrite the take's action for `rig`."""
    assert take.action
    if take.source.format == ".blend":
        return  # Blender's own keys are meant for whichever rest the bone has
    channels: dict[str, list[FCurve]] = defaultdict(list)
    for curve in action_curves(take.action):
        channels[curve.data_path].append(curve)
    for theirs in bones_of(take.rig):
        ours = bones_of(rig).get(theirs.name)
        if ours is None:
            continue
        if take.source.is_capture:  # its rotations are about the file's axes
            before = _world_rest(rig, ours).inverted() @ _world_rest(take.rig, theirs)
            after = before.to_quaternion().inverted().to_matrix().to_4x4()
        else:
            before, after = _local_rest(ours).inverted() @ _local_rest(theirs), Matrix()
        path = f'pose.bones["{escape_identifier(theirs.name)}"]'
        if len(curves := channels[f"{path}.rotation_quaternion"]) == 4:
            turned = quat.mul(np.array(before.to_quaternion()), _values(curves))
            _set_values(curves, quat.mul(turned, np.array(after.to_quaternion())))
        if len(curves := channels[f"{path}.location"]) == 3:
            # A captured joint's own place is the rig's business; only the root's says where it is.
            is_placed = theirs.parent is None or not take.source.is_capture
            shift = np.array(before.translation) * is_placed
            _set_values(curves, _values(curves) @ np.array(before.to_3x3()).T + shift)


def _world_rest(rig: Object, bone: Bone) -> Matrix:
    return rig.matrix_world @ bone.matrix_local


def _direction(rig: Object, bone: Bone) -> Vector:
    return _world_rest(rig, bone).to_quaternion() @ Vector((0, 1, 0))


def _local_rest(bone: Bone) -> Matrix:
    parent = bone.parent.matrix_local if bone.parent else Matrix()
    return parent.inverted() @ bone.matrix_local


def _keys(curve: FCurve) -> Floats:
    keys = np.empty((len(curve.keyframe_points), 2), np.float32)
    curve.keyframe_points.foreach_get("co", keys.ravel())
    return keys


def _frames(curves: list[FCurve]) -> Floats:
    frames: Floats = np.unique(np.concatenate([_keys(curve)[:, 0] for curve in curves]))
    return frames


def _values(curves: list[FCurve]) -> Floats:
    """(frames, components), at every frame where any component has a key."""
    frames = _frames(curves)
    curves.sort(key=lambda curve: curve.array_index)
    return np.stack([np.interp(frames, *_keys(curve).T) for curve in curves], axis=-1)


def _set_values(curves: list[FCurve], values: Floats) -> None:
    frames = _frames(curves)
    for curve, column in zip(curves, values.T, strict=True):
        points: Any = curve.keyframe_points
        points.add(len(frames) - len(points))
        points.foreach_set("co", np.stack([frames, column], axis=-1).astype(np.float32).ravel())
        curve.update()


def difference(take: Take, rig: Object) -> str | None:
    """What shows the take to be of another skeleton, if anything does.

    Either may have extra tips and props, but the bones they share must hang alike.
    """
    ours, theirs = bones_of(rig), bones_of(take.rig)
    shared = [bone for bone in theirs if bone.name in ours]
    if 2 * len(shared) < min(len(ours), len(theirs)):
        return f"'{next(bone.name for bone in theirs if bone.name not in ours)}' is unknown"
    for bone in shared:
        twin = ours[bone.name]
        if getattr(bone.parent, "name", None) != getattr(twin.parent, "name", None):
            return f"'{bone.name}' has another parent"
    if take.source.is_capture:
        angles = {
            bone.name: _direction(take.rig, bone).angle(_direction(rig, ours[bone.name]))
            for bone in shared
        }
        # A few may differ: the importer invents a direction for bones of no length.
        if np.median(list(angles.values())) > _LARGEST_REST_ANGLE:
            return f"'{max(angles, key=angles.__getitem__)}' rests in another direction"
    return None


def has_other_build(take: Take, rig: Object) -> bool:
    """Whether limbs of the same names have other lengths, or other units, which `fit` keeps."""
    sizes = [np.array(obj.matrix_world.to_scale()) for obj in (take.rig, rig)]
    if not take.source.is_capture and not np.allclose(sizes[0], sizes[1], rtol=_LARGEST_STRETCH):
        return True
    anatomy = detect(read_skeleton(take.rig))
    names = [[anatomy.skeleton.names[joint] for joint in limb] for limb in anatomy.limbs]
    if not names or any(name not in bones_of(rig) for limb in names for name in limb):
        return False

    def lengths(obj: Object) -> Floats:
        heads = [[_world_rest(obj, bones_of(obj)[n]).translation for n in limb] for limb in names]
        found: Floats = np.linalg.norm(np.diff(np.array(heads), axis=1), axis=-1)
        return found

    return not np.allclose(lengths(take.rig), lengths(rig), rtol=_LARGEST_STRETCH)
