"""Measures of what Blender plays. They share no code with the add-on's reader or its contacts."""

from collections.abc import Iterable, Sequence
from typing import Any

import bpy
import numpy as np
from numpy.linalg import norm

from motionsmith.core import MotionsmithError
from motionsmith.core.arrays import Floats, Indices, Vectors

FPS = 30
LEG = 0.85  # metres; every length is scaled to a leg this long
LEG_PARTS, ARM_PARTS = ("thigh", "shin", "foot", "toe"), ("upper_arm", "forearm", "hand")
ROLES = [f"{side}_{part}" for side in ("left", "right") for part in (*LEG_PARTS, *ARM_PARTS)]
NEAR_FLOOR = 0.01  # m above a point's level, within which it may be bearing weight
LEVEL_PERCENTILE = 10  # of a point's heights: where it is when it is planted


def columns(*parts: str) -> Indices:
    return np.array([n for n, role in enumerate(ROLES) if role.partition("_")[2] in parts])


FEET = columns("foot", "toe")


def heads(rig: Any, bones: Sequence[str], frames: Iterable[int]) -> Vectors:
    """(frames, bones, 3), in the world."""
    scene: Any = bpy.context.scene
    posed, rows = [rig.pose.bones[name] for name in bones], []
    for frame in frames:
        scene.frame_set(frame)
        rows.append([(rig.matrix_world @ bone.head)[:] for bone in posed])
    return np.array(rows)


def joints(rig: Any, frames: Iterable[int]) -> Vectors:
    """(frames, ROLES, 3). A foot stands in for a toe that the rig lacks."""
    bones = {role.name: role.bone for role in rig.motionsmith.roles}
    names = [bones.get(role) or bones.get(role.replace("toe", "foot")) for role in ROLES]
    if not all(names):
        raise MotionsmithError(f'"{rig.name}" has no pair of legs and arms: give takes of bipeds')
    points = heads(rig, list(map(str, names)), frames)
    scaled: Vectors = points * LEG / norm(np.diff(points[0, :3], axis=0), axis=-1).sum()
    return scaled


def frames_between(first: float, last: float) -> range:
    return range(round(first), round(last) + 1)


def levels(points: Vectors) -> Floats:
    """(FEET,): the height of each ankle and toe when it is planted."""
    heights: Floats = np.percentile(points[:, FEET, 2], LEVEL_PERCENTILE, axis=0)
    return heights


def slips(points: Vectors, planted: Floats) -> Floats:
    """cm/s of the slowest ankle or toe, for each step of time in which one is near the floor."""
    feet = points[:, FEET]
    low = (feet[..., 2] < planted + NEAR_FLOOR).any(1)
    slowest: Floats = norm(np.diff(feet, axis=0), axis=-1).min(1)[low[1:] & low[:-1]]
    return 100 * FPS * slowest


def peak_acceleration(points: Vectors) -> float:
    """m/s²: the root mean square over the joints, on the worst frame."""
    accelerations = norm(np.diff(points, 2, axis=0), axis=-1) * FPS**2
    return float(np.sqrt((accelerations**2).mean(1)).max())


def play(rig: Any, action: Any) -> None:
    data = rig.animation_data_create()
    data.action = action
    if getattr(action, "slots", None):
        data.action_slot = action.slots[0]
