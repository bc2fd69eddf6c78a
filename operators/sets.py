"""Transition Set."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from bpy.props import BoolProperty, CollectionProperty, IntProperty
from bpy.types import Action, Context, Event, Object, UIList

from ..core.errors import MotionsmithError
from ..core.transition import SetOptions
from . import transitions
from .base import ArmatureOperator
from .scene import stored
from .scene.lookup import active_armature, named_action
from .scene.own_actions import suited_actions
from .scene.present import present
from .scene.selection import all_strips, selected_strips, update_parents
from .scene.transaction import Transaction
from .wording import with_slip

if TYPE_CHECKING:
    from .set_clips import Made

OPTIONS = transitions.OPTIONS.for_kind(SetOptions)

Named = stored.group("MotionsmithSetAction")
Choice = stored.group(
    "MotionsmithSetChoice",
    use=BoolProperty(name="Use", description="Make transitions to and from this action"),
)
_HIDDEN: Any = {"options": {"SKIP_SAVE", "HIDDEN"}}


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
        "actions": CollectionProperty(name="Actions", type=Named, **_HIDDEN),
        "choices": CollectionProperty(type=Choice, **_HIDDEN),
        "active_choice": IntProperty(
            name="Action", description="The highlighted action", **_HIDDEN
        ),
    } | OPTIONS.properties()

    def invoke(self, context: Any, _event: Event) -> set[Any]:
        chosen: Any = self.properties
        if chosen.actions:
            return self.execute(context)
        if not chosen.is_property_set("cut_search"):
            chosen.cut_search = SetOptions.cut_search  # the sidebar's is meant for strips
        OPTIONS.fill(self, context.scene.motionsmith.transitions)
        obj = present(active_armature(context))
        ticked = _last_set(obj) or _selected(obj)
        for action in suited_actions(obj):
            choice = chosen.choices.add()
            choice.name, choice.use = action.name, action in ticked
        return set(context.window_manager.invoke_props_dialog(self))

    def draw(self, _context: Context) -> None:
        layout, chosen = present(self.layout), self.properties
        if choices := chosen.choices:
            layout.template_list(
                "MOTIONSMITH_UL_set_choices", "", chosen, "choices", chosen, "active_choice", rows=8
            )
            count = sum(choice.use for choice in choices)
            layout.label(text=f"{count * (count - 1)} clips" if count > 1 else "Tick two or more")
        transitions.draw_options(layout, self)

    def run(self, context: Context, transaction: Transaction) -> str:
        from .set_clips import make_set

        obj = self.armature(context)
        chosen: Any = self.properties
        named = [*chosen.actions, *(choice for choice in chosen.choices if choice.use)]
        actions = [named_action(name) for name in dict.fromkeys(item.name for item in named)]
        if not (chosen.actions or chosen.choices):
            actions = _selected(obj)
        if len(actions) < 2:
            raise MotionsmithError(f'A set needs two or more actions of "{obj.name}": choose them')
        update_parents(context, obj)
        made = make_set(obj, actions, present(context.scene), OPTIONS.read(self), transaction)
        for clip in made:
            self.inform(clip.description)
        return _summary(made)


def _selected(obj: Object) -> list[Action]:
    from .scene import history

    return list(history.source_actions(obj, selected_strips(obj)))


def _last_set(obj: Object) -> list[Action]:
    made = [stored.of(strip.action) for _, strip in all_strips(obj) if strip.action]
    return [data.leads_to for data in made if data.leads_to]


def _summary(made: Sequence[Made]) -> str:
    least, most = (extreme(clip.frames for clip in made) for extreme in (min, max))
    lengths = f"{least} to {most}" if least < most else str(most)
    text = f"Made {len(made)} transition clips of {lengths} frames"
    return with_slip(text, (clip.slip for clip in made))


CLASSES = (Named, Choice, MOTIONSMITH_UL_set_choices, MOTIONSMITH_OT_transition_set)
