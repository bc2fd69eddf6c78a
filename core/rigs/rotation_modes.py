"""Blender's rotation modes, as (frames, joints, 4) channel values; Eulers use three."""

import numpy as np

from ...core import quat, vector
from ...core.arrays import Floats, Quats


def property_of(mode: str) -> tuple[str, tuple[float, ...]]:
    """The property that a mode uses, and its default."""
    if mode == "QUATERNION":
        return "rotation_quaternion", (1.0, 0.0, 0.0, 0.0)
    if mode == "AXIS_ANGLE":
        return "rotation_axis_angle", (0.0, 0.0, 1.0, 0.0)
    return "rotation_euler", (0.0, 0.0, 0.0)


def from_channels(values: Floats, mode: str) -> Quats:
    if mode == "QUATERNION":
        return quat.normalize(values)
    if mode == "AXIS_ANGLE":
        return quat.from_rotation_vector(vector.unit(values[..., 1:]) * values[..., :1])
    return quat.from_euler(values[..., :3], mode)


def to_channels(rotations: Quats, mode: str, start: Floats) -> Floats:
    """Values with no jump between frames, that begin as near as they can to `start`."""
    if mode not in ("QUATERNION", "AXIS_ANGLE"):
        angles = continuous_eulers(quat.to_euler(rotations, mode), mode, start[..., :3])
        return np.concatenate([angles, np.zeros_like(angles[..., :1])], axis=-1)
    smooth = quat.continuous(np.concatenate([from_channels(start, mode)[None], rotations]))[1:]
    return smooth if mode == "QUATERNION" else _continuous_axis_angles(smooth, start)


def _wrapped(angles: Floats) -> Floats:
    wrapped: Floats = angles - 2 * np.pi * np.round(angles / (2 * np.pi))
    return wrapped


def continuous_eulers(angles: Floats, order: str, start: Floats) -> Floats:
    # Each rotation has a second set of angles, which takes over as the middle one passes 90°.
    angles = np.concatenate([start[None], angles])
    twins = np.pi + angles * np.where(np.arange(3) == "XYZ".index(order[1]), -1, 1)
    stay, cross = (abs(_wrapped(a[1:] - angles[:-1])).sum(-1) for a in (angles, twins))
    crossed = np.cumsum(cross < stay, axis=0) % 2 == 1
    angles[1:] = np.where(crossed[..., None], twins[1:], angles[1:])
    continuous: Floats = start + np.cumsum(_wrapped(np.diff(angles, axis=0)), axis=0)
    return continuous


def _continuous_axis_angles(rotations: Quats, start: Floats) -> Floats:
    values = np.empty_like(rotations)
    angle, axis = start[..., 0], vector.unit(start[..., 1:])
    for frame, q in enumerate(rotations):
        # Without a turn there is no axis, so the last one is kept.
        turned = vector.length(q[..., 1:])[..., None] > 1e-9
        axis = np.where(turned, quat.nearest(vector.unit(q[..., 1:]), axis), axis)
        angle = angle + _wrapped(2 * np.arctan2(vector.dot(q[..., 1:], axis), q[..., 0]) - angle)
        values[frame, ..., 0], values[frame, ..., 1:] = angle, axis
    return values
