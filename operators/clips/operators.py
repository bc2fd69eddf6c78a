"""The tools that make one clip of another, and Add Root Bone."""

from typing import Any

import bpy
from bpy.props import CollectionProperty, IntProperty, StringProperty
from bpy.types import Context, Event, OperatorFileListElement

from ..common.base import ArmatureOperator
from ..common.options import HIDDEN, UNSAVED, as_form
from ..scene.units import current_frame
from .settings import CLEAN_UP, LAYER, LOOP, RANGE, SCOPE

_CHOICE = SCOPE | {
    "actions": CollectionProperty(
        type=OperatorFileListElement,
        name="Actions",
        description="Several, by name, whatever the scope",
        **HIDDEN,
    )
}


class ClipOperator(ArmatureOperator):
    """A button takes the options that it was not given from the sidebar."""

    def invoke(self, context: Any, _event: Event) -> set[Any]:
        settings = context.scene.motionsmith.clips
        for name in type(self).__annotations__:
            is_used = hasattr(settings, name) and (settings.use_range or name not in RANGE)
            if is_used and not self.is_given(name):
                setattr(self, name, getattr(settings, name))
        return self.execute(context)

    def draw(self, _context: Context) -> None:
        layout = as_form(self.layout)
        for name in type(self).__annotations__:
            if name not in _CHOICE and (name not in RANGE or self.is_given(name)):
                layout.prop(self, name)


class MOTIONSMITH_OT_clean_up(ClipOperator):
    """Make a copy of the action without jitter, on a level floor, and with feet that hold"""

    bl_idname = "motionsmith.clean_up"
    bl_label = "Clean Up"
    __annotations__ = CLEAN_UP.properties() | _CHOICE


class MOTIONSMITH_OT_make_loop(ClipOperator):
    """Make a loop of the action's best cycle, closed in pose and speed and heading straight"""

    bl_idname = "motionsmith.make_loop"
    bl_label = "Make Loop"
    __annotations__ = LOOP.properties() | RANGE | _CHOICE


class MOTIONSMITH_OT_mirror_clip(ClipOperator):
    """Make a copy of the action with left and right exchanged"""

    bl_idname = "motionsmith.mirror_clip"
    bl_label = "Mirror Clip"
    __annotations__ = dict(_CHOICE)


class MOTIONSMITH_OT_add_travel(ClipOperator):
    """Make a copy of a cycle in place that moves off at the pace of its feet"""

    bl_idname = "motionsmith.add_travel"
    bl_label = "Add Travel"
    __annotations__ = dict(_CHOICE)


class MOTIONSMITH_OT_add_root_bone(ArmatureOperator):
    """Add a bone at the floor that all others hang from. Every action plays as before"""

    bl_idname = "motionsmith.add_root_bone"
    bl_label = "Add Root Bone"
    __annotations__ = {
        "name": StringProperty(
            name="Name", description="Of the new bone", default="root", **UNSAVED
        )
    }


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
        **LAYER.properties(),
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
