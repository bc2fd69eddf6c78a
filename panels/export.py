"""The Export panel."""

from typing import Any

from ..operators.common.base import ArmatureOperator
from ..operators.export.settings import draw_options
from .sidebar import Section, in_editors, main_button


class Export(Section):
    bl_label = "Export"
    bl_options = {"DEFAULT_CLOSED"}

    def fill(self, layout: Any, context: Any) -> None:
        reason = ArmatureOperator.obstacle(context)
        main_button(layout, context, "motionsmith.flatten", reason, icon="ACTION")
        if not reason:
            draw_options(layout, context, context.scene.motionsmith.flatten)
            layout.operator("motionsmith.add_game_rig", icon="OUTLINER_OB_ARMATURE")


CLASSES = in_editors(Export)
