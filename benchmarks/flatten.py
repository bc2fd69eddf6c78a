"""Flatten against Blender's Bake Action, on the mannequin's four joined clips."""

import bpy
from bpy_extras import anim_utils
from harness import compare, run, seconds


def flattening() -> bool:
    bpy.ops.motionsmith.add_sample()
    bpy.ops.motionsmith.insert_transitions()
    rig = bpy.context.object
    ours = seconds(bpy.ops.motionsmith.flatten)
    first, last = map(int, rig.animation_data.action.frame_range)
    thinned = seconds(lambda: bpy.ops.motionsmith.flatten(travel="ROOT", tolerance=0.001))
    rig.animation_data.action = None

    wanted = {"do_pose", "do_object", "do_location", "do_rotation", "do_scale"}
    options = anim_utils.BakeOptions(
        **{name: name in wanted for name in anim_utils.BakeOptions.__dataclass_fields__}
    )
    frames = range(first, last + 1)
    baseline = seconds(
        lambda: anim_utils.bake_action(rig, action=None, frames=frames, bake_options=options)
    )
    return all(
        [
            compare("Flatten / Bake Action", ours, baseline, 1),
            compare("With root motion and a tolerance of 1 mm", thinned, baseline, 10),
        ]
    )


if __name__ == "__main__":
    run(flattening)
