"""Flatten against Blender's Bake Action, on the mannequin's joined clips."""

from collections.abc import Iterator
from functools import partial
from itertools import cycle, islice
from typing import Any

import bpy
from bpy_extras import anim_utils

from motionsmith.operators.scene import versions

from .measuring import Round, Rounds

ops: Any = bpy.ops
context: Any = bpy.context


def joined(clips: int) -> Iterator[Any]:
    """The mannequin, each time without the action that the last round made."""
    ops.motionsmith.add_sample()
    data = context.object.animation_data
    strips = data.nla_tracks[0].strips
    for model in islice(cycle(list(strips)), clips - len(strips)):
        strip = strips.new(model.name, round(strips[-1].frame_end) + 1, model.action)
        versions.assign(strip, model.action, versions.slot_of(model))
        strip.select = True
    ops.motionsmith.insert_transitions()
    while True:
        yield context.object
        bpy.data.actions.remove(data.action)


def flatten(clips: int) -> Rounds:
    for _ in joined(clips):
        yield Round(ops.motionsmith.flatten)


def thin(clips: int) -> Rounds:
    for _ in joined(clips):
        yield Round(partial(ops.motionsmith.flatten, travel="ROOT", tolerance=0.001))


def bake_action(clips: int) -> Rounds:
    baking: Any = anim_utils
    wanted = {"do_pose", "do_object", "do_location", "do_rotation", "do_scale"}
    options = baking.BakeOptions(
        **{name: name in wanted for name in baking.BakeOptions.__dataclass_fields__}
    )
    stride = max(clips // 4, 1)  # each frame costs more the more clips there are
    for rig in joined(clips):
        strips = rig.animation_data.nla_tracks[0].strips
        frames = range(round(strips[0].frame_start), round(strips[-1].frame_end) + 1, stride)
        work = partial(baking.bake_action, rig, action=None, frames=frames, bake_options=options)
        yield Round(work, stride)
