"""How well retargeted limbs follow their source, and how still the feet stay."""

from pathlib import Path
from typing import Any

import bpy
import numpy as np
from numpy.linalg import norm

from motionsmith.core.arrays import Floats, Indices, Vectors
from motionsmith.operators.common.calling import call

from .playing import columns, frames_between, joints, levels, play, slips
from .takes import Inputs, Table, import_takes

SHORT_LEGS = 0.7
ARMS, LEGS = columns("upper_arm", "forearm"), columns("thigh", "shin")  # each ends at the next


def characters(inputs: Inputs) -> Table:
    context: Any = bpy.context
    source, actions = import_takes(inputs.takes)
    theirs = []
    for action in actions:
        play(source, action)
        theirs.append(joints(source, frames_between(*action.frame_range)))
    yield ["Character", "Arms, °", "Legs, °", "Slip, cm/s"]
    yield ["The takes", "", "", _slip(theirs)]
    for path in None, *inputs.characters:
        name = _add_character(path)
        # Skinning is most of the cost of a frame, and moves no bone.
        bpy.data.batch_remove([obj for obj in bpy.data.objects if obj.type == "MESH"])
        ours = []
        for action in actions:
            call("motionsmith.retarget", source=source.name, action=action.name)
            ours.append(joints(context.object, frames_between(*action.frame_range)))
        angles = (_degrees(np.concatenate(theirs), np.concatenate(ours), j) for j in (ARMS, LEGS))
        cells = (f"{np.median(each):.1f}, {np.percentile(each, 99):.1f}" for each in angles)
        yield [name, *cells, _slip(ours)]
        bpy.data.objects.remove(context.object)


def _add_character(path: Path | None) -> str:
    """It is left active, with no animation."""
    if path:
        call("motionsmith.import_mocap", filepath=str(path.resolve()), clips="NONE")
        return path.stem
    call("motionsmith.add_sample")
    rig: Any = bpy.context.object
    rig.animation_data_clear()
    call("object.mode_set", mode="EDIT")
    hip = rig.data.edit_bones["thigh.L"].head.z
    ends = [(end, end.z) for bone in rig.data.edit_bones for end in (bone.head, bone.tail)]
    for end, height in ends:
        end.z = height - (1 - SHORT_LEGS) * min(height, hip)
    call("object.mode_set", mode="OBJECT")
    return f"The mannequin, with legs at {SHORT_LEGS:.0%}"


def _degrees(theirs: Vectors, ours: Vectors, bones: Indices) -> Floats:
    a, b = (points[:, bones + 1] - points[:, bones] for points in (theirs, ours))
    degrees: Floats = np.degrees(np.arctan2(norm(np.cross(a, b), axis=-1), (a * b).sum(-1)))
    return degrees


def _slip(takes: list[Vectors]) -> str:
    return f"{np.concatenate([slips(points, levels(points)) for points in takes]).mean():.1f}"
