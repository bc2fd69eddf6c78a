"""The Mocap panel, and its entry in the File > Import menu."""

from typing import Any

from bpy.types import Context

from ..core.anatomy import ROLES
from ..operators.scene import stored
from ..operators.scene.lookup import active_armature
from .sidebar import Section, in_editors, main_button, paragraph

_IMPORT = "motionsmith.import_mocap"


class Mocap(Section):
    bl_label = "Mocap"

    def fill(self, layout: Any, context: Any) -> None:
        main_button(layout, context, _IMPORT, "", text="Import Takes…", icon="IMPORT")
        column = layout.column(align=True)
        column.operator(_IMPORT, text="Import as Strips…", icon="NLA").as_strips = True
        if active_armature(context):
            onto = column.operator(_IMPORT, text="Import onto Active…", icon="ARMATURE_DATA")
            onto.target = "ACTIVE"
            layout.operator("motionsmith.layer_clip", text="Layer Clip…", icon="RENDERLAYERS")


class Retarget(Section):
    bl_label = "Retarget"

    def fill(self, layout: Any, context: Any) -> None:
        settings = context.scene.motionsmith.retarget
        source, target = settings.source, active_armature(context)
        reason = obstacle(source, target)
        if not (reason or settings.use_all or settings.action or _plays_action(source)):
            reason = "Choose an action"
        operator = "motionsmith.retarget_all" if settings.use_all else "motionsmith.retarget"
        button = main_button(layout, context, operator, reason, icon="ARMATURE_DATA")
        column = layout.column()
        column.prop(settings, "source")
        row = column.row()
        row.active = not settings.use_all
        row.prop(settings, "action")
        column.prop(settings, "use_all")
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
        _draw_bone_map(layout, context, source, active_armature(context))


def _plays_action(obj: Any) -> bool:
    return bool(obj.animation_data and obj.animation_data.action)


def obstacle(source: Any, target: Any) -> str:
    """Why nothing can be retargeted yet, if there is a reason."""
    if source is None:
        return "Choose the source armature"
    if target in (None, source):
        return "Make the armature that gets the motion active"
    return ""


def _draw_bone_map(layout: Any, context: Any, *armatures: Any) -> None:
    """Two bones side by side would be cut off, so the source's stands above the target's."""
    if not all(stored.of(obj).roles for obj in armatures):
        return
    layout.use_property_split = False
    paragraph(layout, context, " to ".join(obj.name for obj in armatures), "ARMATURE_DATA")
    for name, label in ROLES.items():
        column = layout.column(align=True)
        column.label(text=label)
        for obj in armatures:
            if role := stored.of(obj).roles.get(name):
                row = column.row(align=True)
                row.alert = bool(role.bone) and role.bone not in obj.data.bones
                row.prop_search(role, "bone", obj.data, "bones", text="")


def draw_import_menu(menu: Any, _context: Context) -> None:
    menu.layout.operator(_IMPORT, text="Motion Capture (.bvh, .bva, .amc)")


CLASSES = in_editors(Mocap, Retarget, BoneMap)
