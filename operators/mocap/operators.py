"""Import Mocap, from the File menu, the sidebar, or files dropped on an editor."""

from typing import Any

from bpy.types import Context, Event, FileHandler

from ..common.base import MotionsmithOperator
from ..common.not_none import not_none
from ..common.options import as_form
from ..retarget import ARM_PROPERTIES
from .settings import OFFERED_SUFFIXES, OPTIONS, PROPERTIES


class MOTIONSMITH_OT_import_mocap(MotionsmithOperator):
    """Import BVH, BVA, ASF/AMC, FBX or glTF takes as actions, at the scene's frame rate"""

    bl_idname = "motionsmith.import_mocap"
    bl_label = "Import Mocap"
    __annotations__ = PROPERTIES | OPTIONS.properties() | ARM_PROPERTIES

    def invoke(self, context: Context, _event: Event) -> set[Any]:
        if self.filepath or self.files:  # dropped; the redo panel has the options
            if len(self.files) > 1 and not (self.is_given("target") or self.is_given("as_strips")):
                self.target, self.as_strips = "ONE", True
            return self.execute(context)
        not_none(context.window_manager).fileselect_add(self)
        return {"RUNNING_MODAL"}

    def draw(self, _context: Context) -> None:
        layout = as_form(self.layout)
        for names in (
            ("target", "as_strips", "use_file_rate", "drop_t_pose", "on_floor"),
            ("scale", "up_axis"),
            ("skeleton_path", "amc_fps"),
            ("clips", "action"),
            ARM_PROPERTIES,
        ):
            column = layout.column()
            for name in names:
                column.prop(self, name)


class MOTIONSMITH_FH_mocap(FileHandler):
    bl_idname = "MOTIONSMITH_FH_mocap"
    bl_label = "Motion Capture (Motionsmith)"
    bl_import_operator = MOTIONSMITH_OT_import_mocap.bl_idname
    bl_file_extensions = ";".join(OFFERED_SUFFIXES)

    @classmethod
    def poll_drop(cls, context: Any) -> bool:
        return bool(context.area and context.area.type in ("VIEW_3D", "OUTLINER", "NLA_EDITOR"))
