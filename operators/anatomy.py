"""Detect Bone Roles."""

from bpy.types import Context

from .base import ArmatureOperator
from .scene.present import present
from .scene.transaction import Transaction


class MOTIONSMITH_OT_detect_roles(ArmatureOperator):
    """Find the hips, legs and arms of the active armature, discarding any corrections"""

    bl_idname = "motionsmith.detect_roles"
    bl_label = "Detect Bone Roles"

    def run(self, context: Context, transaction: Transaction) -> str:
        from .scene.channels import Channels
        from .scene.controls import deform_roles
        from .scene.glimpses import plain_roles
        from .scene.roles import settle

        obj = self.armature(context)
        channels, scene = Channels(obj, ()), present(context.scene)
        skeleton, detected = deform_roles(channels, scene) or plain_roles(channels, scene)
        anatomy = settle(obj, skeleton, detected, {}, transaction)
        if anatomy.is_biped:
            return f'"{obj.name}" is a biped with its hips at "{skeleton.names[anatomy.hips]}"'
        return f'Found no pair of legs on "{obj.name}", so its feet will not be planted'


CLASSES = (MOTIONSMITH_OT_detect_roles,)
