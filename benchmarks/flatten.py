"""Flatten against Blender's Bake Action, on the mannequin's four joined clips."""

from typing import Any

import bpy
import harness  # type: ignore[import-not-found]  # beside this script
from bpy_extras import anim_utils

ops: Any = bpy.ops
context: Any = bpy.context


def flattening() -> bool:
    ops.motionsmith.add_sample()
    ops.motionsmith.insert_transitions()
    rig = context.object
    ours = harness.seconds(ops.motionsmith.flatten)
    first, last = map(int, rig.animation_data.action.frame_range)
    thinned = harness.seconds(lambda: ops.motionsmith.flatten(travel="ROOT", tolerance=0.001))
    rig.animation_data.action = None

    baking: Any = anim_utils
    wanted = {"do_pose", "do_object", "do_location", "do_rotation", "do_scale"}
    options = baking.BakeOptions(
        **{name: name in wanted for name in baking.BakeOptions.__dataclass_fields__}
    )
    frames = range(first, last + 1)
    baseline = harness.seconds(
        lambda: baking.bake_action(rig, action=None, frames=frames, bake_options=options)
    )
    return all(
        [
            harness.compare("Flatten / Bake Action", ours, baseline, 1),
            harness.compare("With root motion and a tolerance of 1 mm", thinned, baseline, 4),
        ]
    )


if __name__ == "__main__":
    harness.run(flattening)
