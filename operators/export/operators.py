"""Flatten and Add Game Rig."""

from typing import Any

from bpy.types import Context, Event

from ..common.base import ArmatureOperator
from .settings import OPTIONS, PROPERTIES, draw_options


class MOTIONSMITH_OT_flatten(ArmatureOperator):
    """Write all that the armature plays as one action, ready to export. The strips stay"""

    bl_idname = "motionsmith.flatten"
    bl_label = "Flatten"
    __annotations__ = dict(PROPERTIES)

    def invoke(self, context: Any, _event: Event) -> set[Any]:
        settings = context.scene.motionsmith.flatten
        OPTIONS.fill(self, settings)
        for name in ("root_bone", *(("frame_start", "frame_end") if settings.use_range else ())):
            if not self.is_given(name):
                setattr(self, name, getattr(settings, name))
        return self.execute(context)

    def draw(self, context: Context) -> None:
        draw_options(self.layout, context, self)


class MOTIONSMITH_OT_add_game_rig(ArmatureOperator):
    """Add a copy of the character that has only deform bones, and plays what it does"""

    bl_idname = "motionsmith.add_game_rig"
    bl_label = "Add Game Rig"
