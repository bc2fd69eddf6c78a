"""Detect Bone Roles."""

from ..common.base import ArmatureOperator


class MOTIONSMITH_OT_detect_roles(ArmatureOperator):
    """Find the hips, legs and arms of the active armature, discarding any corrections"""

    bl_idname = "motionsmith.detect_roles"
    bl_label = "Detect Bone Roles"
