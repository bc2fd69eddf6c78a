"""The Paper panel."""

from typing import Any

from ..operators.common.base import AddingOperator
from ..operators.paper import active_sheet, is_torn
from ..operators.paper.settings import shown_options
from ..operators.scene import stored
from .sidebar import BOX, Section, in_editors, main_button, paragraph, settings


class Paper(Section):
    bl_label = "Paper"

    def fill(self, layout: Any, context: Any) -> None:
        reason = AddingOperator.obstacle(context)
        main_button(layout, context, "motionsmith.tear_paper", reason, icon="MOD_EDGESPLIT")
        settings(layout, shown_options(context), "preset", "frames", "through")
        if sheet := active_sheet(context):
            tear = stored.of(sheet).tear
            text = f"Torn{' through' * tear.is_through}, frames {tear.first} to {tear.last}"
            paragraph(layout.box(), context, text, "CHECKMARK", BOX)
            column = layout.column(align=True)
            column.operator("motionsmith.update_tear", icon="FILE_REFRESH")
            column.operator("motionsmith.save_sound", text="Save Sound…", icon="SOUND")


class Sheet(Section):
    bl_label = "Sheet and Image"

    def fill(self, layout: Any, context: Any) -> None:
        inputs, sheet = context.scene.motionsmith.paper_inputs, active_sheet(context)
        layout.template_ID(inputs, "image", open="image.open", text="Image")
        column = settings(layout, inputs, "sheet", *["piece"] * is_torn(inputs.sheet), "curve")
        if sheet and sheet.motionsmith.tear.curve:
            column.prop(sheet.motionsmith.tear, "curve", text="Follows")


class Tearing(Section):
    bl_label = "Options"

    def fill(self, layout: Any, context: Any) -> None:
        options = shown_options(context)
        settings(layout, options, "seed", "left_angle", "right_angle")
        settings(layout, options, "roughness", "fibre_angle", "resolution", "sound")


# A tear has nothing to do with the NLA editor.
CLASSES = [p for p in in_editors(Paper, Sheet, Tearing) if p.bl_space_type == "VIEW_3D"]
