"""Transition Set."""

from typing import Any

from bpy.props import BoolProperty, CollectionProperty, IntProperty
from bpy.types import Context, Event, UIList

from ...core.transition import SetOptions
from ..common.base import ArmatureOperator
from ..common.not_none import not_none
from ..common.options import HIDDEN
from ..common.selection import active_armature
from ..scene import stored
from ..transitions import OPTIONS, draw_options

SET_OPTIONS = OPTIONS.for_kind(SetOptions)
Named = stored.group("MotionsmithSetAction")
Choice = stored.group(
    "MotionsmithSetChoice",
    use=BoolProperty(name="Use", description="Make transitions to and from this action"),
)


class MOTIONSMITH_UL_set_choices(UIList):
    def draw_item(  # type: ignore[override]
        self, _context: Any, layout: Any, _data: Any, item: Any, _icon: int, _owner: Any, _name: str
    ) -> None:
        layout.prop(item, "use", text=item.name, translate=False)


class MOTIONSMITH_OT_transition_set(ArmatureOperator):
    """Make a transition clip from each chosen action to each other one, for a game engine"""

    bl_idname = "motionsmith.transition_set"
    bl_label = "Transition Set"
    __annotations__ = {
        "actions": CollectionProperty(name="Actions", type=Named, **HIDDEN),
        "choices": CollectionProperty(type=Choice, **HIDDEN),
        "active_choice": IntProperty(name="Action", description="The highlighted action", **HIDDEN),
    } | SET_OPTIONS.properties()

    def invoke(self, context: Any, _event: Event) -> set[Any]:
        chosen: Any = self.properties
        if chosen.actions:
            return self.execute(context)
        if not chosen.is_property_set("cut_search"):
            chosen.cut_search = SetOptions.cut_search  # the sidebar's is meant for strips
        SET_OPTIONS.fill(self, context.scene.motionsmith.transitions)
        for name, is_ticked in self.feature.set_choices(active_armature(context)).items():
            choice = chosen.choices.add()
            choice.name, choice.use = name, is_ticked
        return set(context.window_manager.invoke_props_dialog(self))

    def draw(self, _context: Context) -> None:
        layout, chosen = not_none(self.layout), self.properties
        if choices := chosen.choices:
            layout.template_list(
                "MOTIONSMITH_UL_set_choices", "", chosen, "choices", chosen, "active_choice", rows=8
            )
            count = sum(choice.use for choice in choices)
            layout.label(text=f"{count * (count - 1)} clips" if count > 1 else "Tick two or more")
        draw_options(layout, self)
