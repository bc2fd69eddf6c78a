"""Insert Transitions and Remove Transitions."""

from typing import Any

from bpy.types import Context, Event

from ..common.base import MotionsmithOperator
from ..common.selection import selected_armatures
from .settings import OPTIONS, draw_options


class _OnArmatures(MotionsmithOperator):
    @classmethod
    def obstacle(cls, context: Context) -> str:
        reason = "Select an armature, and two or more of its NLA strips"
        return "" if selected_armatures(context) else reason


class MOTIONSMITH_OT_insert_transitions(_OnArmatures):
    """Join the selected NLA strips, so that the character flows from each clip into the next"""

    bl_idname = "motionsmith.insert_transitions"
    bl_label = "Insert Transitions"
    __annotations__ = OPTIONS.properties()

    def invoke(self, context: Any, _event: Event) -> set[Any]:
        OPTIONS.fill(self, context.scene.motionsmith.transitions)
        return self.execute(context)

    def draw(self, _context: Context) -> None:
        draw_options(self.layout, self)


class MOTIONSMITH_OT_remove_transitions(_OnArmatures):
    """Put joined strips back as they were: those with a strip selected, or else all"""

    bl_idname = "motionsmith.remove_transitions"
    bl_label = "Remove Transitions"
