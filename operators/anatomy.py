"""Detect Bone Roles."""

import numpy as np
from bpy.types import Context, Object, Scene

from ..core.clip import Clip
from .base import ArmatureOperator
from .scene.channels import Channels
from .scene.present import present
from .scene.rig import Rig
from .scene.roles import find_anatomy
from .scene.selection import all_strips, selected_strips
from .scene.strips import StripState
from .scene.transaction import Transaction

GLIMPSES = 8  # frames of each strip that are enough to see which bones it moves


class MOTIONSMITH_OT_detect_roles(ArmatureOperator):
    """Find the hips, legs and arms of the active armature, discarding any corrections"""

    bl_idname = "motionsmith.detect_roles"
    bl_label = "Detect Bone Roles"

    def run(self, context: Context, transaction: Transaction) -> str:
        obj = self.armature(context)
        rig, clips = _glimpse(obj, present(context.scene))
        anatomy = find_anatomy(rig, clips, transaction, keep_corrections=False)
        if anatomy.is_biped:
            return f'"{obj.name}" is a biped with its hips at "{rig.skeleton.names[anatomy.hips]}"'
        return f'Found no pair of legs on "{obj.name}", so its feet will not be planted'


def _glimpse(obj: Object, scene: Scene) -> tuple[Rig, list[Clip]]:
    channels = Channels(obj, ())
    rig = Rig(channels, scene, channels.current, channels.mask(()))
    clips = []
    for _, strip in selected_strips(obj) or all_strips(obj):
        if strip.action:
            state = StripState.of(strip)
            frames = np.linspace(state.action_frame_start, state.action_frame_end, GLIMPSES)
            clips.append(
                rig.clip(channels.read(state.animation.curves(), frames, channels.current))
            )
    return rig, clips


CLASSES = (MOTIONSMITH_OT_detect_roles,)
