"""The Mocap panel, and its entry in the File > Import menu."""

from typing import Any

from bpy.types import Context

from ..operators.common.selection import active_armature
from .retarget import BoneMap, Retarget
from .sidebar import Section, in_editors, main_button, strips_button

_IMPORT = "motionsmith.import_mocap"


class Mocap(Section):
    bl_label = "Mocap"

    def fill(self, layout: Any, context: Any) -> None:
        main_button(layout, context, _IMPORT, "", text="Import Takes…", icon="IMPORT")
        column = layout.column(align=True)
        strips_button(column)
        if active_armature(context):
            onto = column.operator(_IMPORT, text="Import onto Active…", icon="ARMATURE_DATA")
            onto.target = "ACTIVE"
            layout.operator("motionsmith.layer_clip", text="Layer Clip…", icon="RENDERLAYERS")


def draw_import_menu(menu: Any, _context: Context) -> None:
    menu.layout.operator(_IMPORT, text="Motion Capture (.bvh, .bva, .amc, .fbx, .glb)")


CLASSES = in_editors(Mocap, Retarget, BoneMap)
