"""The Transitions panel, and its entries in the NLA editor's Add menu."""

from typing import Any

from bpy.types import Context

from ..core.anatomy import ROLES
from ..core.errors import MotionsmithError
from ..operators.scene import history, stored
from ..operators.scene.selection import selected_armatures, selected_strips
from ..operators.transitions import draw_options
from .sidebar import in_editors


class Transitions:
    bl_label = "Transitions"
    layout: Any

    def draw(self, context: Any) -> None:
        armatures = selected_armatures(context)
        column = self.layout.column(align=True)
        row = column.row()
        row.scale_y = 1.5
        row.operator("motionsmith.insert_transitions", icon="NLA")
        row = column.row()
        row.enabled = any(obj.motionsmith.chains for obj in armatures)  # type: ignore[attr-defined]
        row.operator("motionsmith.remove_transitions", icon="X")
        if not armatures:
            self.layout.label(text="Select an armature", icon="INFO")
        elif sum(len(selected_strips(obj)) for obj in armatures) < 2:
            self.layout.label(text="Select two or more strips", icon="INFO")
        draw_options(self.layout, context.scene.motionsmith.transitions)
        self.layout.operator("motionsmith.transition_set", text="Transition Set…", icon="ACTION")


class _ForArmature:
    layout: Any

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(context.object and context.object.type == "ARMATURE")

    def draw(self, context: Context) -> None:
        try:
            self.draw_armature(context.object)
        except MotionsmithError as error:
            self.layout.label(text=str(error), icon="ERROR")

    def draw_armature(self, obj: Any) -> None:
        raise NotImplementedError


class Roles(_ForArmature):
    bl_label = "Bone Roles"

    def draw_armature(self, obj: Any) -> None:
        roles = stored.of(obj).roles
        text = "Detect Again" if roles else "Detect"
        self.layout.operator("motionsmith.detect_roles", text=text, icon="VIEWZOOM")
        column = self.layout.column(align=True)
        column.use_property_split, column.use_property_decorate = True, False
        for role in roles:
            if role.name in ROLES:
                row = column.row()
                row.alert = bool(role.bone) and role.bone not in obj.data.bones
                row.prop_search(role, "bone", obj.data, "bones", text=ROLES[role.name])
        if roles:
            self.layout.label(text=f"Finger bones below the hands: {stored.of(obj).fingers}")


class Classes(_ForArmature):
    bl_label = "Clip Classes"

    def draw_armature(self, obj: Any) -> None:
        actions = history.source_actions(obj, selected_strips(obj))
        if not actions:
            self.layout.label(text="No strips selected")
        column = self.layout.column(align=True)
        column.use_property_split, column.use_property_decorate = True, False
        for action in actions:
            column.prop(stored.of(action), "motion_class", text=action.name, translate=False)


class Seams(_ForArmature):
    bl_label = "Seams"

    def draw_armature(self, obj: Any) -> None:
        seams = [seam for chain in stored.of(obj).chains for seam in chain.seams]
        if not seams:
            self.layout.label(text="No transitions yet")
        for seam in seams:
            column = self.layout.box().column(align=True)
            column.label(text=seam.name, icon="NLA", translate=False)
            column.label(text=seam.classes)
            slip = f", slip {100 * seam.slip:.1f} cm/s" if seam.slip >= 0 else ""
            column.label(text=f"{seam.frames} frames{slip}")


def draw_add_menu(menu: Any, _context: Context) -> None:
    layout = menu.layout
    layout.separator()
    layout.operator_context = "INVOKE_DEFAULT"  # so that the sidebar's settings apply
    layout.operator("motionsmith.insert_transitions", icon="NLA")
    layout.operator("motionsmith.remove_transitions")


CLASSES = in_editors(Transitions, Roles, Classes, Seams)
