"""Import Mocap against Blender's own BVH importer."""

from typing import Any

import bpy
from numpy.linalg import norm

from motionsmith.core.formats import read_capture
from motionsmith.operators.common.calling import call

from .playing import frames_between, heads
from .takes import Inputs, Table

SAMPLED_FRAMES = 20


def imports(inputs: Inputs) -> Table:
    context: Any = bpy.context
    gaps = []
    for path in (path for path in inputs.takes if path.suffix.lower() == ".bvh"):
        scale = read_capture(path).scale
        call("import_anim.bvh", filepath=str(path), global_scale=scale)
        theirs = context.object
        options = {"scale": scale, "up_axis": "Y", "drop_t_pose": False, "use_file_rate": True}
        call("motionsmith.import_mocap", filepath=str(path), **options)
        names = [bone.name for bone in context.object.pose.bones if bone.name in theirs.pose.bones]
        frames = frames_between(*context.object.animation_data.action.frame_range)
        frames = frames[:: len(frames) // SAMPLED_FRAMES + 1]
        apart = heads(context.object, names, frames) - heads(theirs, names, frames)
        gaps.append(norm(apart, axis=-1).max())
        bpy.data.batch_remove([*bpy.data.objects, *bpy.data.actions])
    yield ["BVH files", "Farthest from Blender's importer, mm"]
    yield [str(len(gaps)), f"{1000 * max(gaps):.3f}" if gaps else ""]
