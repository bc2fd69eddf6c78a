"""Tearing paper against simulating cloth."""

from functools import partial
from typing import Any

import bpy

from .measuring import Round, Rounds

ops: Any = bpy.ops
context: Any = bpy.context

CLOTH_STEPS = 5


def tear(frames: int, style: str = "TABLE") -> Rounds:
    """The whole operator, with its meshing, shape keys and sound."""
    while True:
        yield Round(partial(ops.motionsmith.tear_paper, frames=frames, style=style))


def cloth(frames: int, style: str = "TABLE") -> Rounds:
    """As many vertices hanging from one edge, at the default settings. A few frames are timed."""
    ops.motionsmith.tear_paper(sound=False, style=style)
    side = int(len(context.object.data.vertices) ** 0.5)
    ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    ops.mesh.primitive_grid_add(x_subdivisions=side - 1, y_subdivisions=side - 1, size=0.25)
    sheet = context.object
    held = sheet.vertex_groups.new()
    held.add(range(side), 1, "REPLACE")
    sheet.modifiers.new("Cloth", "CLOTH").settings.vertex_group_mass = held.name
    context.scene.frame_set(1)

    def simulate() -> None:
        for frame in range(2, 2 + CLOTH_STEPS):
            context.scene.frame_set(frame)
        fallen = sheet.evaluated_get(context.evaluated_depsgraph_get()).data.vertices[-1].co.z
        assert fallen < 0, "the cloth was not simulated"

    yield Round(simulate, frames / CLOTH_STEPS)


air, cloth_as_air = (partial(each, style="AIR") for each in (tear, cloth))
peel, cloth_as_peel = (partial(each, style="PEEL") for each in (tear, cloth))
burst, cloth_as_burst = (partial(each, style="BURST") for each in (tear, cloth))
