"""The Paper panel."""

from typing import Any

from ..operators.common.base import AddingOperator
from ..operators.paper import active_sheet, is_torn
from ..operators.paper.settings import for_style, shown_options
from ..operators.scene import stored
from .sidebar import BOX, Section, in_editors, main_button, paragraph, settings


class Paper(Section):
    bl_label = "Paper"

    def fill(self, layout: Any, context: Any) -> None:
        reason, options = AddingOperator.obstacle(context), shown_options(context)
        main_button(layout, context, "motionsmith.tear_paper", reason, icon="MOD_EDGESPLIT")
        settings(layout, options, "style", "preset", "frames")
        if sheet := active_sheet(context):
            tear = stored.of(sheet).tear
            is_through = tear.is_through and tear.style in ("TABLE", "AIR")
            text = f"Torn{' through' * is_through}, frames {tear.first} to {tear.last}"
            if is_restyled := options.style != tear.style:
                text = "Press Tear Paper for the new style"
            paragraph(layout.box(), context, text, "INFO" if is_restyled else "CHECKMARK", BOX)
            column = layout.column(align=True)
            if not is_restyled:
                column.operator("motionsmith.update_tear", icon="FILE_REFRESH")
            if options.style == tear.style == "PEEL":
                column.operator("motionsmith.add_strip", icon="ADD")
            column.operator("motionsmith.save_sound", text="Save Sound…", icon="SOUND")


class Sheet(Section):
    bl_label = "Sheet and Image"

    def fill(self, layout: Any, context: Any) -> None:
        inputs, style = context.scene.motionsmith.paper_inputs, shown_options(context).style
        for name in for_style(style, "image", "behind"):
            layout.template_ID(inputs, name, open="image.open", text=name.title())
        objects = for_style(style, "curve", "reveal", "projectile")
        column = settings(layout, inputs, "sheet", *["piece"] * is_torn(inputs.sheet), *objects)
        if not (sheet := active_sheet(context)):
            return
        tear = stored.of(sheet).tear
        if tear.curve:
            column.prop(tear, "curve", text="Follows")
        if tear.style == "BURST":
            column.prop(tear, "projectile", text="Burst By")
        for row in (row for row in tear.strips if row.handle and row.handle.users_scene):
            box = layout.box()
            box.label(text=row.handle.name, icon="EMPTY_DATA", translate=False)
            settings(box, row, "curve", "reveal", "width")


class Tearing(Section):
    bl_label = "Options"

    def fill(self, layout: Any, context: Any) -> None:
        options = shown_options(context)
        own = "through", "left_angle", "right_angle", "drop", "flap", "width"
        settings(layout, options, "seed", *for_style(options.style, *own))
        settings(layout, options, "thickness", "roughness", "fibre_angle", "resolution", "sound")


# A tear has nothing to do with the NLA editor.
CLASSES = [p for p in in_editors(Paper, Sheet, Tearing) if p.bl_space_type == "VIEW_3D"]
