"""The Paper panel."""

from typing import Any

from ..operators.paper import active_sheet, shown_options
from ..operators.scene.torn import is_torn
from .sidebar import in_editors, paragraph


def _settings(layout: Any, owner: Any, *names: str) -> Any:
    column = layout.column()
    column.use_property_split, column.use_property_decorate = True, False
    for name in names:
        column.prop(owner, name)
    return column


class Paper:
    bl_label = "Paper"
    layout: Any

    def draw(self, context: Any) -> None:
        layout, sheet, options = self.layout, active_sheet(context), shown_options(context)
        row = layout.row()
        row.scale_y = 1.5
        row.operator("motionsmith.tear_paper", icon="MOD_EDGESPLIT")
        if sheet:
            column = layout.column(align=True)
            column.operator("motionsmith.update_tear", icon="FILE_REFRESH")
            column.operator("motionsmith.save_sound", icon="SOUND")
            hint = "Update follows your edits to the hands. Tear Paper resets them."
            paragraph(layout, context, hint, "INFO")
        _settings(layout, options, "preset", "frames", "seed")
        layout.prop(options, "through")
        inputs = context.scene.motionsmith.paper_inputs
        layout.template_ID(inputs, "image", open="image.open", text="Image")
        _settings(layout, inputs, "sheet", *["piece"] * is_torn(inputs.sheet), "curve")


class Tearing:
    bl_label = "More Settings"
    layout: Any

    def draw(self, context: Any) -> None:
        options, sheet = shown_options(context), active_sheet(context)
        column = self.layout.column(align=True)
        column.prop(options, "left_angle")
        column.prop(options, "right_angle")
        column = self.layout.column(align=True)
        for name in ("roughness", "fibre_angle", "resolution"):
            column.prop(options, name)
        self.layout.prop(options, "sound")
        if sheet and sheet.motionsmith.tear.curve:
            self.layout.prop(sheet.motionsmith.tear, "curve", text="Follows")


# A tear has nothing to do with the NLA editor.
CLASSES = [panel for panel in in_editors(Paper, Tearing) if panel.bl_space_type == "VIEW_3D"]
