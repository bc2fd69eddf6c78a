"""The Mocap panel, and its entry in the File > Import menu."""

from typing import Any

from bpy.types import Context

from ..core.anatomy import ROLES
from ..core.errors import MotionsmithError
from ..operators.scene import stored
from ..operators.scene.lookup import active_armature
from .sidebar import in_editors, paragraph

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


class Retarget:
    bl_label = "Retarget"
    layout: Any

    def draw(self, context: Any) -> None:
        layout, settings = self.layout, context.scene.motionsmith.retarget
        source, target = settings.source, active_armature(context)
        column = layout.column()
        column.use_property_split, column.use_property_decorate = True, False
        column.prop(settings, "source")
        row = column.row()
        row.enabled = not settings.use_all
        row.prop(settings, "action")
        column.prop(settings, "use_all")

        reason = obstacle(source, target)
        row = layout.row()
        row.scale_y, row.enabled = 1.5, not reason
        operator = "motionsmith.retarget_all" if settings.use_all else "motionsmith.retarget"
        button = row.operator(operator, icon="ARMATURE_DATA")
        if reason:
            paragraph(layout, context, reason, "INFO")
            return
        button.source = source.name
        if settings.action and not settings.use_all:
            button.action = settings.action.name
        layout.operator("motionsmith.match_bones", icon="VIEWZOOM").source = source.name
        try:
            _draw_bone_map(layout, source, target)
        except MotionsmithError as error:
            paragraph(layout, context, str(error), "ERROR")


def obstacle(source: Any, target: Any) -> str:
    """Why nothing can be retargeted yet, if there is a reason."""
    if source is None:
        return "Choose the source armature"
    if target in (None, source):
        return "Make the armature that gets the motion active"
    return ""


def _draw_bone_map(layout: Any, *armatures: Any) -> None:
    """Two bones fill a narrow sidebar, so each role's name has a line of its own."""
    if not all(stored.of(obj).roles for obj in armatures):
        return
    column = layout.column(align=True)
    row = column.row(align=True)
    for obj in armatures:
        row.label(text=obj.name, icon="ARMATURE_DATA", translate=False)
    for name, label in ROLES.items():
        column.label(text=label)
        row = column.row(align=True)
        for obj in armatures:
            cell = row.row(align=True)
            if (role := stored.of(obj).roles.get(name)) is None:
                cell.label()
                continue
            cell.alert = bool(role.bone) and role.bone not in obj.data.bones
            cell.prop_search(role, "bone", obj.data, "bones", text="")


def draw_import_menu(menu: Any, _context: Context) -> None:
    menu.layout.operator(_IMPORT, text="Motion Capture (.bvh, .bva, .amc)")


CLASSES = in_editors(Mocap, Retarget)
