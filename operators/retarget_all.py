"""Retarget All."""

from typing import TYPE_CHECKING

from bpy.types import Context

from ..core.errors import MotionsmithError
from .base import ArmatureOperator
from .options import source_property
from .scene.lookup import source_armature
from .scene.own_actions import suited_actions
from .scene.present import present
from .scene.selection import update_parents
from .scene.transaction import Transaction
from .wording import counted


class MOTIONSMITH_OT_retarget_all(ArmatureOperator):
    """Put every action of another biped on the active armature"""

    bl_idname = "motionsmith.retarget_all"
    bl_label = "Retarget All"
    __annotations__ = {"source": source_property()}
    if TYPE_CHECKING:
        source: str

    def run(self, context: Context, transaction: Transaction) -> str:
        from .retargeting import Retargeter
        from .scene import takes

        obj = self.armature(context)
        source = source_armature(self.source, obj)
        actions = suited_actions(source, obj)
        if not actions:
            raise MotionsmithError(f'"{source.name}" has no action: import or make one')
        update_parents(context, obj, source)
        retargeter = Retargeter(obj, present(context.scene), transaction)
        takes.play(obj, retargeter.from_armature(source, actions)[0], transaction)
        return f'Retargeted {counted(len(actions), "action")} onto "{obj.name}"'


CLASSES = (MOTIONSMITH_OT_retarget_all,)
