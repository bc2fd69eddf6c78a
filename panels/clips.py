"""The Clip panel."""

from typing import Any

from ..operators.common.base import ArmatureOperator
from .sidebar import Section, in_editors, main_button, settings


class Clips(Section):
    bl_label = "Clip"
    bl_options = {"DEFAULT_CLOSED"}

    def fill(self, layout: Any, context: Any) -> None:
        reason, chosen = ArmatureOperator.obstacle(context), context.scene.motionsmith.clips
        main_button(layout, context, "motionsmith.clean_up", reason, icon="BRUSH_DATA")
        if reason:
            return
        settings(layout, chosen, "scope", "smooth", "level", "lock_feet")
        layout.operator("motionsmith.make_loop", icon="FILE_REFRESH")
        settings(
            layout,
            chosen,
            "in_place",
            "only_gaits",
            "use_range",
            *("frame_start", "frame_end") * chosen.use_range,
        )
        column = layout.column(align=True)
        column.operator("motionsmith.mirror_clip", icon="MOD_MIRROR")
        column.operator("motionsmith.add_travel", icon="TRACKING")
        column.operator("motionsmith.add_root_bone", icon="BONE_DATA")


CLASSES = in_editors(Clips)
