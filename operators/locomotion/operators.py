"""Bake Locomotion, and the operators of its library and its routes."""

from functools import partial
from typing import Any

import bpy
from bpy.props import BoolProperty, FloatProperty, FloatVectorProperty, IntProperty, StringProperty
from bpy.types import Context, Event, Object

from ...core.errors import MotionsmithError
from ..common.base import ArmatureOperator
from ..common.not_none import not_none
from ..common.options import HIDDEN, UNSAVED, as_form, name_property
from ..scene import stored
from .settings import FRAME_START, OBJECTS, OBSTACLES, OPTIONS, active_walker


def _like_stop(name: str) -> dict[str, Any]:
    declared = stored.Stop.__annotations__[name].keywords
    return {"name": declared["name"], "description": declared["description"]}


class WalkerOperator(ArmatureOperator):
    """One that also works while a stop of the armature is active."""

    @classmethod
    def character(cls, context: Context) -> Object | None:
        return active_walker(context)


class MOTIONSMITH_OT_bake_locomotion(WalkerOperator):
    """Walk or run along a curve, or after a leader, by blending the clips of the library"""

    bl_idname = "motionsmith.bake_locomotion"
    bl_label = "Bake Locomotion"
    __annotations__ = {
        **{name: name_property(label, tooltip) for name, (label, tooltip, _) in OBJECTS.items()},
        "obstacles": name_property(*OBSTACLES),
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
        obj: Any = active_walker(context)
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
        layout.prop_search(self, "obstacles", bpy.data, "collections")
        layout.prop_search(self, "look_at", context.scene, "objects")
        for name in ("style", "frame_start", "end_frame", "mirror", "avoid", "seed"):
            layout.prop(self, name)

    def own_objects(self, settings: Any) -> dict[str, str]:
        """The names of those in a character's settings for which the caller gave no other."""
        given = self.is_given
        routed = given("curve") or given("leader")
        return {
            option: chosen.name
            for option in (*OBJECTS, "obstacles")
            if not (given(option) or (routed and option in ("curve", "leader")))
            and (chosen := getattr(settings, option))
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
        "style": name_property("Style", "A name for clips that go together, such as Sneak"),
    }

    def invoke(self, context: Any, _event: Event) -> set[Any]:
        if self.action:
            return self.execute(context)
        return set(context.window_manager.invoke_props_dialog(self))

    def draw(self, context: Any) -> None:
        layout = as_form(self.layout)
        layout.prop_search(self, "action", bpy.data, "actions")
        layout.prop_search(self, "source", context.scene, "objects")
        layout.prop(self, "style")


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
        "goal": StringProperty(name="Goal", description="Where to arrive, facing its -Y axis"),
        "obstacles": name_property(*OBSTACLES),
    }

    def invoke(self, context: Any, _event: Event) -> set[Any]:
        others = [obj for obj in context.selected_objects if obj != context.object]
        if len(others) == 1:
            self.goal = others[0].name
            return self.execute(context)
        return set(context.window_manager.invoke_props_dialog(self))

    def draw(self, context: Any) -> None:
        not_none(self.layout).prop_search(self, "goal", context.scene, "objects")


class MOTIONSMITH_OT_add_stop(WalkerOperator):
    """Add an empty near the curve, at which the next bake waits, turns or plays an action"""

    bl_idname = "motionsmith.add_stop"
    bl_label = "Add Stop"
    __annotations__ = {
        "location": FloatVectorProperty(
            name="Location",
            description="If not given, the 3D cursor or a free place on the curve",
            subtype="TRANSLATION",
            **HIDDEN,
        ),
        "seconds": FloatProperty(**_like_stop("seconds"), default=2, min=0, **UNSAVED),
        "action": name_property("Action", "An action to play there"),
        "heading": FloatProperty(
            name="Heading",
            description="The facing to turn to, from +X towards +Y",
            subtype="ANGLE",
            **HIDDEN,
        ),
        "arrive_by": IntProperty(**_like_stop("arrive_by"), **UNSAVED),
        "style": StringProperty(**_like_stop("style"), **UNSAVED),
    }

    def draw(self, _context: Context) -> None:
        layout = as_form(self.layout)
        layout.prop_search(self, "action", bpy.data, "actions")
        for name in "seconds", "arrive_by", "style":
            layout.prop(self, name)


class MOTIONSMITH_OT_spread_walkers(ArmatureOperator):
    """Put copies of the active character on the selected curves, and bake them as a crowd"""

    bl_idname = "motionsmith.spread_walkers"
    bl_label = "Spread Walkers"
    __annotations__ = {
        "count": IntProperty(
            name="Count",
            description="How many copies",
            default=10,
            min=1,
            max=2000,
            soft_max=100,
            **UNSAVED,
        ),
        "curves": name_property(
            "Curves",
            "A collection of curves; if not given, the selected ones or the character's own",
        ),
        "width": FloatProperty(
            name="Width (m)",
            description="Of the strip along each curve that they walk in",
            default=1.5,
            min=0,
            **UNSAVED,
        ),
        "seed": IntProperty(
            name="Seed", description="For other places, paces and phases", min=0, **UNSAVED
        ),
    }

    def invoke(self, context: Any, _event: Event) -> set[Any]:
        return set(context.window_manager.invoke_props_dialog(self))

    def draw(self, _context: Context) -> None:
        layout = as_form(self.layout)
        layout.prop_search(self, "curves", bpy.data, "collections")
        for name in "count", "width", "seed":
            layout.prop(self, name)


class MOTIONSMITH_OT_steer(ArmatureOperator):
    """Drive the character with the keyboard. Enter keeps the run as a curve and its bake"""

    bl_idname = "motionsmith.steer"
    bl_label = "Steer"
    __annotations__ = {
        "moves": name_property(
            "Moves", 'Keys and the seconds that they are held for, as in "W 2, WA 0.5". R runs'
        ),
    }

    def invoke(self, context: Any, _event: Event) -> set[Any]:
        if self.moves or bpy.app.background:
            return self.execute(context)
        if context.screen.is_animation_playing:
            bpy.ops.screen.animation_cancel(restore_frame=False)
        try:
            self._session = self.feature.Session(self.armature(context), context)
        except MotionsmithError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[Any]:
        if "_session" not in vars(self):
            return super().modal(context, event)
        keeps = event.type in ("RET", "NUMPAD_ENTER")
        try:
            if event.value != "PRESS" or not (keeps or event.type in ("ESC", "RIGHTMOUSE")):
                return set(self._session.handle(event))
        except MotionsmithError as error:
            self.report({"ERROR"}, str(error))
        self.properties.moves = self._session.moves
        self.cancel(context)
        return (
            self._conclude(context, partial(self._attempt, context, float))
            if keeps
            else {"CANCELLED"}
        )

    def cancel(self, context: Context) -> None:
        if session := vars(self).pop("_session", None):
            session.end()
        super().cancel(context)
