"""The Export panel."""

from typing import Any

from ..operators.flatten import draw_options
from ..operators.scene.lookup import active_armature
from .sidebar import Section, in_editors, main_button


class Export(Section):
    bl_label = "Export"
    bl_options = {"DEFAULT_CLOSED"}

    def fill(self, layout: Any, context: Any) -> None:
        reason = "" if active_armature(context) else "Make an armature active"
        main_button(layout, context, "motionsmith.flatten", reason, icon="ACTION")
        if not reason:
            draw_options(layout, context, context.scene.motionsmith.flatten)
            layout.operator("motionsmith.add_game_rig", icon="OUTLINER_OB_ARMATURE")


CLASSES = in_editors(Export)
