"""Bake Locomotion, and the operators of its library and its routes."""

from typing import Any

import bpy
from bpy.props import BoolProperty, IntProperty, StringProperty
from bpy.types import Context, Event

from ..common.base import ArmatureOperator
from ..common.not_none import not_none
from ..common.options import HIDDEN, UNSAVED, as_form, name_property
from .settings import FRAME_START, OBJECTS, OPTIONS


class MOTIONSMITH_OT_bake_locomotion(ArmatureOperator):
    """Walk or run along a curve, or after a leader, by blending the clips of the library"""

    bl_idname = "motionsmith.bake_locomotion"
    bl_label = "Bake Locomotion"
    __annotations__ = {
        **{name: name_property(label, tooltip) for name, (label, tooltip, _) in OBJECTS.items()},
        **OPTIONS.properties(),
        "frame_start": IntProperty(**FRAME_START, default=1, **UNSAVED),
        "selected": BoolProperty(
            name="Selected",
            description="Bake every selected armature, each by its own settings",
            **HIDDEN,
        ),
    }

    def invoke(self, context: Context, _event: Event) -> set[Any]:
        if self.selected:
            return self.execute(context)
        obj: Any = not_none(context.view_layer).objects.active
        settings, given = obj.motionsmith_bake, self.is_given
        by_keys = not given("speed") and self.feature.is_speed_keyed(obj)
        OPTIONS.fill(self, settings)
        if by_keys:
            self.properties.property_unset("speed")
        for option, name in self.own_objects(settings).items():
            setattr(self, option, name)
        if not given("frame_start") and settings.is_property_set("chosen_start"):
            self.frame_start = settings.frame_start
        return self.execute(context)

    def draw(self, context: Context) -> None:
        layout = as_form(self.layout)
        if self.selected:
            layout.label(text="Each character has its own settings")
            return
        layout.prop_search(self, "leader" if self.leader else "curve", context.scene, "objects")
        if not self.leader:
            layout.prop(self, "speed")
            layout.prop(self, "facing")
            if self.facing == "FIXED":
                layout.prop(self, "heading")
            elif self.facing == "TARGET":
                layout.prop_search(self, "target", context.scene, "objects")
        layout.prop_search(self, "ground", context.scene, "objects")
        for name in ("frame_start", "end_frame", "mirror"):
            layout.prop(self, name)

    def own_objects(self, settings: Any) -> dict[str, str]:
        """The names of those in a character's settings for which the caller gave no other."""
        given = self.is_given
        routed = given("curve") or given("leader")
        return {
            option: chosen.name
            for option in (("target", "ground") if routed else OBJECTS)
            if not given(option) and (chosen := getattr(settings, option))
        }


class MOTIONSMITH_OT_add_clip(ArmatureOperator):
    """Add a walk, run, turn, side step or idle to the active armature's locomotion library"""

    bl_idname = "motionsmith.add_clip"
    bl_label = "Add Clip"
    __annotations__ = {
        "action": name_property("Action", "The action to add"),
        "source": name_property(
            "Retarget From", "The armature that the action was made for, if that is another one"
        ),
    }

    def invoke(self, context: Any, _event: Event) -> set[Any]:
        if self.action:
            return self.execute(context)
        return set(context.window_manager.invoke_props_dialog(self))

    def draw(self, context: Any) -> None:
        layout = as_form(self.layout)
        layout.prop_search(self, "action", bpy.data, "actions")
        layout.prop_search(self, "source", context.scene, "objects")


class MOTIONSMITH_OT_add_all_clips(ArmatureOperator):
    """Add every action of the active armature that walks, runs, turns, side-steps or stands"""

    bl_idname = "motionsmith.add_all_clips"
    bl_label = "Add All Clips"


class MOTIONSMITH_OT_add_sample_clips(ArmatureOperator):
    """Retarget the mannequin's walks, runs, turns, side steps and idle into the library"""

    bl_idname = "motionsmith.add_sample_clips"
    bl_label = "Add Sample Clips"


class MOTIONSMITH_OT_remove_clip(ArmatureOperator):
    """Take a clip out of the locomotion library. Its action stays in the file"""

    bl_idname = "motionsmith.remove_clip"
    bl_label = "Remove Clip"
    __annotations__ = {
        "action": name_property(
            "Action", "The clip to remove; the list's active one if not given", HIDDEN
        ),
    }


class MOTIONSMITH_OT_add_route(ArmatureOperator):
    """Add a curve that starts at the active armature, and choose it for Bake"""

    bl_idname = "motionsmith.add_route"
    bl_label = "Add Route"


class MOTIONSMITH_OT_plan_path(ArmatureOperator):
    """Add the curve that a person would take from here to a goal's position and facing"""

    bl_idname = "motionsmith.plan_path"
    bl_label = "Plan Path"
    __annotations__ = {
        "goal": StringProperty(name="Goal", description="Where to arrive, facing its -Y axis")
    }

    def invoke(self, context: Any, _event: Event) -> set[Any]:
        others = [obj for obj in context.selected_objects if obj != context.object]
        if len(others) == 1:
            self.goal = others[0].name
            return self.execute(context)
        return set(context.window_manager.invoke_props_dialog(self))

    def draw(self, context: Any) -> None:
        not_none(self.layout).prop_search(self, "goal", context.scene, "objects")
