"""The bone roles of a plain rig, from a few frames of each of its strips."""

import numpy as np
from bpy.types import Scene

from ...core.anatomy import detect_roles
from ...core.skeleton import Skeleton
from .channels import Channels
from .rig import Rig
from .roles import moving
from .selection import all_strips, selected_strips
from .strips import StripState

GLIMPSES = 8  # frames of each strip that are enough to see which bones it moves


def plain_roles(channels: Channels, scene: Scene) -> tuple[Skeleton, dict[str, str]]:
    obj = channels.object
    rig = Rig(channels, scene, channels.current, channels.mask(()))
    clips = []
    for _, strip in selected_strips(obj) or all_strips(obj):
        if strip.action:
            state = StripState.of(strip)
            frames = np.linspace(state.action_frame_start, state.action_frame_end, GLIMPSES)
            clips.append(
                rig.clip(channels.read(state.animation.curves(), frames, channels.current))
            )
    return rig.skeleton, detect_roles(rig.skeleton, moving(clips) if clips else None)
