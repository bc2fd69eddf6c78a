"""The Export panel."""

from typing import Any

from ..operators.flatten import draw_options
from .sidebar import in_editors


class Export:
    bl_label = "Export"
    bl_options = {"DEFAULT_CLOSED"}
    layout: Any

    def draw(self, context: Any) -> None:
        row = self.layout.row()
        row.scale_y = 1.5
        row.operator("motionsmith.flatten", icon="ACTION")
        draw_options(self.layout, context, context.scene.motionsmith.flatten)
        self.layout.operator("motionsmith.add_game_rig", icon="OUTLINER_OB_ARMATURE")


CLASSES = in_editors(Export)
