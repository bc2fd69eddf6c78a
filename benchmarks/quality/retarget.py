"""How well retargeted limbs follow their source, and how still the feet stay."""

from functools import cache
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from numpy.linalg import norm

from motionsmith.core.arrays import Floats, Indices, Vectors
from motionsmith.operators.common.calling import call
from motionsmith.operators.scene.geometry.meshes import points_of, skin_of

from .playing import columns, frames_between, joints, levels, play, slips
from .takes import Inputs, Table, import_takes

SHORT_LEGS, SKIN_STEP = 0.7, 5  # the latter is the frames between looks at the skin
ARMS, LEGS = columns("upper_arm", "forearm"), columns("thigh", "shin")  # each ends at the next


def characters(inputs: Inputs) -> Table:
    context: Any = bpy.context
    source, actions = import_takes(inputs.takes)
    theirs = []
    for action in actions:
        play(source, action)
        theirs.append(joints(source, frames_between(*action.frame_range)))
    yield ["Character", "Arms, °", "Legs, °", "Slip, cm/s", "Soles, cm deep"]
    yield ["The takes", "", "", _slip(theirs), ""]
    for path in None, *inputs.characters:
        name = _add_character(path)
        meshes, ours, depths = skin_of(context.object), [], []
        for action in actions:
            call("motionsmith.retarget", source=source.name, action=action.name)
            frames = frames_between(*action.frame_range)
            depths += _sole_depths(context.object, meshes, frames[::SKIN_STEP])
            ours.append(joints(context.object, frames))
        angles = (_degrees(np.concatenate(theirs), np.concatenate(ours), j) for j in (ARMS, LEGS))
        cells = (f"{np.median(each):.1f}, {np.percentile(each, 99):.1f}" for each in angles)
        yield [name, *cells, _slip(ours), f"{np.percentile(depths, 99):.1f}, {max(depths):.1f}"]
        _moved_by.cache_clear()
        bpy.data.batch_remove([*meshes, context.object])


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
    for vertex in rig.children[0].data.vertices:
        vertex.co.z -= (1 - SHORT_LEGS) * min(vertex.co.z, hip)
    return f"The mannequin, with legs at {SHORT_LEGS:.0%}"


def _sole_depths(rig: Any, meshes: list[Any], frames: Any) -> list[float]:
    """In cm. The meshes are left disabled, since skinning is most of the cost of a frame."""
    context: Any = bpy.context
    feet = [
        rig.data.bones[rig.motionsmith.roles[f"{side}_foot"].bone] for side in ("left", "right")
    ]
    names = {bone.name for foot in feet for bone in (foot, *foot.children_recursive)}
    soles = {obj: _moved_by(obj, frozenset(names)) for obj in meshes if obj.type == "MESH"}
    depths = []
    for obj in meshes:
        obj.hide_viewport = False
    for frame in frames:
        context.scene.frame_set(int(frame))
        lowest = 0.0
        for obj, vertices in soles.items():
            shown = obj.evaluated_get(context.evaluated_depsgraph_get())
            row = np.array(shown.matrix_world)[2]
            lowest = (points_of(shown.data)[vertices] @ row[:3] + row[3]).min(initial=lowest)
        depths.append(-100 * lowest)
    for obj in meshes:
        obj.hide_viewport = True
    return depths


@cache
def _moved_by(obj: Any, bones: frozenset[str]) -> list[int]:
    groups = {group.index for group in obj.vertex_groups if group.name in bones}
    vertices = obj.data.vertices
    return [v.index for v in vertices if sum(g.weight for g in v.groups if g.group in groups) > 0.5]


def _degrees(theirs: Vectors, ours: Vectors, bones: Indices) -> Floats:
    a, b = (points[:, bones + 1] - points[:, bones] for points in (theirs, ours))
    degrees: Floats = np.degrees(np.arctan2(norm(np.cross(a, b), axis=-1), (a * b).sum(-1)))
    return degrees


def _slip(takes: list[Vectors]) -> str:
    return f"{np.concatenate([slips(points, levels(points)) for points in takes]).mean():.1f}"
