"""The sub-panels for retargeting, under Mocap."""

from typing import Any

from ..operators.common.not_none import not_none
from ..operators.common.selection import active_armature
from ..operators.scene import stored
from .sidebar import Section, draw_roles, main_button, paragraph


class Retarget(Section):
    bl_label = "Retarget"

    def fill(self, layout: Any, context: Any) -> None:
        settings = context.scene.motionsmith.retarget
        source, target = settings.source, active_armature(context)
        reason = obstacle(source, target)
        operator = "motionsmith.retarget_all" if settings.use_all else "motionsmith.retarget"
        button = main_button(layout, context, operator, reason, icon="ARMATURE_DATA")
        column = layout.column()
        column.prop(settings, "source")
        row = column.row()
        row.active = not settings.use_all
        row.prop(settings, "action")
        for name in "use_all", "part", "arm_spacing", "clear_hips":
            column.prop(settings, name)
        if obstacle(source, target):
            return
        button.source = source.name
        if settings.action and not settings.use_all:
            button.action = settings.action.name


class BoneMap(Section):
    bl_label = "Bone Map"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return not obstacle(context.scene.motionsmith.retarget.source, active_armature(context))

    def fill(self, layout: Any, context: Any) -> None:
        source = context.scene.motionsmith.retarget.source
        layout.operator("motionsmith.match_bones", icon="VIEWZOOM").source = source.name
        armatures = source, not_none(active_armature(context))
        if all(stored.of(obj).roles for obj in armatures):
            paragraph(layout, context, " to ".join(obj.name for obj in armatures), "ARMATURE_DATA")
            draw_roles(layout, *armatures)


def obstacle(source: Any, target: Any) -> str:
    """Why nothing can be retargeted yet, if there is a reason."""
    if source is None:
        return "Choose the source armature"
    if target in (None, source):
        return "Make the armature that gets the motion active"
    return ""
