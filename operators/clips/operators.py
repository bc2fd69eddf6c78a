"""Layer Clip."""

from typing import Any

import bpy
from bpy.props import IntProperty, StringProperty
from bpy.types import Event

from ..common.base import ArmatureOperator
from ..common.options import UNSAVED, as_form
from ..scene.units import current_frame
from .settings import OPTIONS


class MOTIONSMITH_OT_layer_clip(ArmatureOperator):
    """Play an action on one bone and those below it, over the rest of the animation"""

    bl_idname = "motionsmith.layer_clip"
    bl_label = "Layer Clip"
    __annotations__ = {
        "action": StringProperty(name="Action", description="The action to play"),
        "bone": StringProperty(name="Bone", description="The topmost bone that it plays on"),
        "frame_start": IntProperty(
            name="Start Frame",
            description="Where the layer begins; the current frame if not given",
            **UNSAVED,
        ),
        **OPTIONS.properties(),
    }

    def invoke(self: Any, context: Any, _event: Event) -> set[Any]:
        self.frame_start = current_frame(context.scene)
        if context.active_bone and not self.bone:
            self.bone = context.active_bone.name
        return set(context.window_manager.invoke_props_dialog(self))

    def draw(self, context: Any) -> None:
        layout = as_form(self.layout)
        layout.prop_search(self, "action", bpy.data, "actions")
        layout.prop_search(self, "bone", context.object.data, "bones")
        layout.prop(self, "frame_start")
        layout.prop(self, "fade")
