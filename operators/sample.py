"""Add Sample."""

from bpy.types import Context

from ..core.samples import CLIP_NAMES, LIBRARY_NAMES
from .base import MotionsmithOperator
from .scene.mannequin import add_mannequin
from .scene.transaction import Transaction


class MOTIONSMITH_OT_add_sample(MotionsmithOperator):
    """Add a mannequin at the 3D cursor, with NLA strips to join and a library to bake walks from"""

    bl_idname = "motionsmith.add_sample"
    bl_label = "Add Sample"

    @classmethod
    def poll(cls, context: Context) -> bool:
        if context.mode in ("OBJECT", "POSE"):
            return True
        cls.poll_message_set("Switch to Object or Pose Mode")
        return False

    def run(self, context: Context, transaction: Transaction) -> str:
        add_mannequin(context, transaction)
        return f"Added a mannequin: {len(CLIP_NAMES)} strips, {len(LIBRARY_NAMES)} library clips"


CLASSES = (MOTIONSMITH_OT_add_sample,)
