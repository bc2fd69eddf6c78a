"""Detect Bone Roles."""

import numpy as np
from bpy.types import Context, Scene

from ..core.anatomy import detect_roles
from ..core.skeleton import Skeleton
from .base import ArmatureOperator
from .scene.channels import Channels
from .scene.controls import deform_roles
from .scene.present import present
from .scene.rig import Rig
from .scene.roles import moving, settle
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
        channels, scene = Channels(obj, ()), present(context.scene)
        skeleton, detected = deform_roles(channels, scene) or _plain_roles(channels, scene)
        anatomy = settle(obj, skeleton, detected, {}, transaction)
        if anatomy.is_biped:
            return f'"{obj.name}" is a biped with its hips at "{skeleton.names[anatomy.hips]}"'
        return f'Found no pair of legs on "{obj.name}", so its feet will not be planted'


def _plain_roles(channels: Channels, scene: Scene) -> tuple[Skeleton, dict[str, str]]:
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


CLASSES = (MOTIONSMITH_OT_detect_roles,)
