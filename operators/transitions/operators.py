"""The operators for a chain, for one of its seams, and for one of its strips."""

from typing import Any

import bpy
from bpy.props import BoolProperty, IntProperty
from bpy.types import Context, Event

from ..common.base import ArmatureOperator, MotionsmithOperator
from ..common.options import HIDDEN, UNSAVED, as_form, name_property
from ..common.selection import active_armature, selected_armatures
from .forms import PIN_FRAME, PIN_TARGET
from .settings import OPTIONS, SEAM_OPTIONS, draw_options

_INDEX = {
    "index": IntProperty(
        name="Transition", description="Its number, from 0 in order of time", **HIDDEN
    )
}
_STRIP = {"strip": name_property("Strip", "The strip of the active armature", HIDDEN)}


class _OnArmatures(MotionsmithOperator):
    @classmethod
    def obstacle(cls, context: Context) -> str:
        reason = "Select an armature, and two or more of its NLA strips"
        return "" if selected_armatures(context) else reason


class MOTIONSMITH_OT_insert_transitions(_OnArmatures):
    """Join the selected NLA strips, so that the character flows from each clip into the next"""

    bl_idname = "motionsmith.insert_transitions"
    bl_label = "Insert Transitions"
    __annotations__ = OPTIONS.properties()

    def invoke(self, context: Any, _event: Event) -> set[Any]:
        OPTIONS.fill(self, context.scene.motionsmith.transitions)
        return self.execute(context)

    def draw(self, _context: Context) -> None:
        draw_options(self.layout, self)


class MOTIONSMITH_OT_remove_transitions(_OnArmatures):
    """Put joined strips back as they were: those with a strip selected, or else all"""

    bl_idname = "motionsmith.remove_transitions"
    bl_label = "Remove Transitions"


class MOTIONSMITH_OT_update_transitions(_OnArmatures):
    """Bring joined strips up to date with their order, their keys and their pins"""

    bl_idname = "motionsmith.update_transitions"
    bl_label = "Update Transitions"


class _OnSeam(ArmatureOperator):
    @classmethod
    def obstacle(cls, context: Context) -> str:
        obj: Any = active_armature(context)
        is_unjoined = obj and not obj.motionsmith.chains
        return (
            "Select strips, and insert transitions first"
            if is_unjoined
            else super().obstacle(context)
        )


class MOTIONSMITH_OT_edit_transition(_OnSeam):
    """Give one transition settings of its own, and rebuild what depends on them"""

    bl_idname = "motionsmith.edit_transition"
    bl_label = "Edit Transition"
    __annotations__ = {
        **_INDEX,
        **SEAM_OPTIONS.properties(),
        "lock": BoolProperty(
            name="Lock", description="Keep it as it is through every rebuild", **UNSAVED
        ),
    }

    def draw(self, _context: Context) -> None:
        draw_options(self.layout, self, [*SEAM_OPTIONS.properties(), "lock"])


class MOTIONSMITH_OT_next_take(_OnSeam):
    """Use the next best plan that differs, such as one with the other foot first"""

    bl_idname = "motionsmith.next_take"
    bl_label = "Next Take"
    __annotations__ = _INDEX


class MOTIONSMITH_OT_reset_transition(_OnSeam):
    """Discard its settings and its lock, and your keys in it and in the placed clip after it"""

    bl_idname = "motionsmith.reset_transition"
    bl_label = "Reset Transition"
    __annotations__ = _INDEX


class MOTIONSMITH_OT_choose_transition(_OnSeam):
    """Select this transition, preview the frames round it and show its settings; or stop that"""

    bl_idname = "motionsmith.choose_transition"
    bl_label = "Choose Transition"
    bl_options = {"UNDO"}
    __annotations__ = _INDEX


class MOTIONSMITH_OT_choose_strip(ArmatureOperator):
    """Show this clip's pins and settings, or hide them"""

    bl_idname = "motionsmith.choose_strip"
    bl_label = "Choose Clip"
    bl_options = {"UNDO", "INTERNAL"}
    __annotations__ = _STRIP


class MOTIONSMITH_OT_pin_strip(ArmatureOperator):
    """Have a clip keep its frames or its place, or start over an object, from the next join on"""

    bl_idname = "motionsmith.pin_strip"
    bl_label = "Pin Strip"
    __annotations__ = {
        **_STRIP,
        "time": BoolProperty(name="In Time", description="It keeps its frames", **UNSAVED),
        "frame": IntProperty(**PIN_FRAME, **HIDDEN),
        "place": BoolProperty(name="In Place", description="It keeps its place", **UNSAVED),
        "target": name_property(*PIN_TARGET),
    }

    def draw(self, context: Any) -> None:
        layout = as_form(self.layout)
        layout.prop(self, "time")
        layout.prop(self, "place")
        layout.prop_search(self, "target", context.scene, "objects")


class MOTIONSMITH_OT_move_strip(ArmatureOperator):
    """Play this clip earlier or later in its sequence"""

    bl_idname = "motionsmith.move_strip"
    bl_label = "Move Clip"
    __annotations__ = _STRIP | {
        "by": IntProperty(
            name="By", description="How many clips later; earlier if negative", default=1, **HIDDEN
        )
    }


class MOTIONSMITH_OT_remove_strip(ArmatureOperator):
    """Take this clip out of its sequence. Its action stays in the file"""

    bl_idname = "motionsmith.remove_strip"
    bl_label = "Remove Clip from Sequence"
    __annotations__ = _STRIP


class _WithAction(ArmatureOperator):
    def invoke(self, context: Any, _event: Event) -> set[Any]:
        if self.action:
            return self.execute(context)
        return set(context.window_manager.invoke_props_dialog(self))

    def draw(self, _context: Context) -> None:
        as_form(self.layout).prop_search(self, "action", bpy.data, "actions")


class MOTIONSMITH_OT_insert_strip(_WithAction):
    """Add a clip to the sequence, after this one or else at its end"""

    bl_idname = "motionsmith.insert_strip"
    bl_label = "Insert Clip"
    __annotations__ = _STRIP | {"action": name_property("Action", "The action to add")}


class MOTIONSMITH_OT_swap_strip(_WithAction):
    """Play another action in this clip's place"""

    bl_idname = "motionsmith.swap_strip"
    bl_label = "Swap Clip"
    __annotations__ = _STRIP | {"action": name_property("Action", "The action to play instead")}
