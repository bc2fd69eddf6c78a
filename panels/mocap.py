"""The Mocap panel, and its entry in the File > Import menu."""

from typing import Any

from bpy.types import Context

from ..operators.scene.lookup import active_armature
from .sidebar import in_editors

_IMPORT = "motionsmith.import_mocap"


class Mocap:
    bl_label = "Mocap"
    layout: Any

    def draw(self, context: Context) -> None:
        column = self.layout.column(align=True)
        row = column.row()
        row.scale_y = 1.5
        row.operator(_IMPORT, text="Import Takes", icon="IMPORT")
        column.operator(_IMPORT, text="Import as Strips", icon="NLA").as_strips = True
        row = column.row()
        row.enabled = active_armature(context) is not None
        row.operator(_IMPORT, text="Import onto Active", icon="ARMATURE_DATA").target = "ACTIVE"
        self.layout.operator("motionsmith.layer_clip", icon="RENDERLAYERS")


def draw_import_menu(menu: Any, _context: Context) -> None:
    menu.layout.operator(_IMPORT, text="Motion Capture (.bvh, .bva, .amc)")


CLASSES = in_editors(Mocap)
