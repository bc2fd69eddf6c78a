"""Which meshes of the scene the source's hands rest on or carry."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...core import series, vector
from ...core.arrays import Floats, Mask, Vectors
from ...core.rigs.matrices import transformed
from ..scene.playing.sources import is_still, movers
from ..scene.playing.stepping import world_matrices
from ..scene.units import frame_rate, in_metres

# For a human: the metres from a palm's middle, the m/s over the surface, and the least seconds.
NEAR, SLOW, BRIEFEST = 0.07, 0.15, 0.15


def on_props(palms: Vectors, frames: Floats, scale: float, rigs: set[Object]) -> Mask:
    """(frames, 2). What the `rigs` carry or deform goes along with them anyway."""
    context: Any = bpy.context
    scene, touching = context.scene, np.zeros(palms.shape[:2], bool)
    props = [
        obj
        for obj in context.view_layer.objects
        if obj.type == "MESH" and obj.visible_get() and not obj.find_armature()
        if rigs.isdisjoint(movers([obj]))
    ]
    moving, fps = [obj for obj in props if not is_still(obj)], frame_rate(scene)
    places = {obj: np.array(obj.matrix_world)[None] for obj in props}
    if moving:
        places |= zip(moving, world_matrices(moving, frames).swapaxes(0, 1), strict=True)
    reach, low, high = NEAR * scale, palms.min((0, 1)), palms.max((0, 1))
    for obj, place in places.items():
        matrices, box = in_metres(place, scene), np.array(obj.bound_box)
        corners = transformed(box, matrices).reshape(-1, 3)
        if (corners.min(0) > high + reach).any() or (corners.max(0) < low - reach).any():
            continue
        own, linear = (
            transformed(palms, np.linalg.pinv(matrices)),
            matrices[:, :3, :3].swapaxes(1, 2),
        )
        speeds = vector.length(series.rate(own, fps) @ linear)
        gaps = vector.length((own - own.clip(box.min(0), box.max(0))) @ linear)
        near, nearest = (gaps < reach) & (speeds < SLOW * scale), own.copy()
        if not near.any():
            continue
        shown = obj.evaluated_get(context.evaluated_depsgraph_get())
        if not shown.data.polygons:
            continue
        nearest[near] = [shown.closest_point_on_mesh(point)[1] for point in own[near]]
        touching |= near & (vector.length((own - nearest) @ linear) < reach)
    for side in touching.T:
        for start, stop in series.runs(side):
            side[start:stop] = stop - start >= min(BRIEFEST * fps, len(side))
    return touching
