"""Bake Locomotion."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, IntProperty, StringProperty
from bpy.types import Context, Event, Object, Scene

from ..core.errors import MotionsmithError
from ..core.locomotion import Facing
from .bake_settings import FRAME_START, OBJECTS, OPTIONS, remember
from .base import ArmatureOperator, naming
from .options import as_form
from .scene.present import present
from .scene.selection import require_editable, selected_armatures
from .scene.transaction import Transaction
from .wording import with_slip

if TYPE_CHECKING:
    from .baking import Order


class MOTIONSMITH_OT_bake_locomotion(ArmatureOperator):
    """Walk or run along a curve, or after a leader, by blending the clips of the library"""

    bl_idname = "motionsmith.bake_locomotion"
    bl_label = "Bake Locomotion"
    __annotations__ = {
        **{
            name: StringProperty(name=label, description=tooltip, options={"SKIP_SAVE"})
            for name, (label, tooltip, _) in OBJECTS.items()
        },
        **OPTIONS.properties(),
        "frame_start": IntProperty(**FRAME_START, default=1, options={"SKIP_SAVE"}),
        "selected": BoolProperty(
            name="Selected",
            description="Bake every selected armature, each by its own settings",
            options={"SKIP_SAVE", "HIDDEN"},
        ),
    }
    if TYPE_CHECKING:
        frame_start: int
        selected: bool

    def invoke(self, context: Context, _event: Event) -> set[Any]:
        from .scene.speed import keyed_speed

        if self.selected:
            return self.execute(context)
        obj: Any = present(context.view_layer).objects.active
        settings, given = obj.motionsmith_bake, self.properties.is_property_set
        by_keys = not given("speed") and keyed_speed(obj)
        OPTIONS.fill(self, settings)
        if by_keys:
            self.properties.property_unset("speed")
        for option, name in self._own_objects(settings).items():
            setattr(self, option, name)
        if not given("frame_start") and settings.is_property_set("chosen_start"):
            self.frame_start = settings.frame_start
        return self.execute(context)

    def draw(self, context: Context) -> None:
        layout = as_form(self.layout)
        if self.selected:
            layout.label(text="Each character has its own settings")
            return
        options: Any = self
        layout.prop_search(self, "leader" if options.leader else "curve", context.scene, "objects")
        if not options.leader:
            layout.prop(self, "speed")
            layout.prop(self, "facing")
            if options.facing == "FIXED":
                layout.prop(self, "heading")
            elif options.facing == "TARGET":
                layout.prop_search(self, "target", context.scene, "objects")
        layout.prop_search(self, "ground", context.scene, "objects")
        for name in ("frame_start", "end_frame", "mirror"):
            layout.prop(self, name)

    def run(self, context: Context, transaction: Transaction) -> str:
        from .baking import bake_walks

        characters = selected_armatures(context) if self.selected else [self.armature(context)]
        orders = []
        for obj in characters:
            require_editable(obj)
            with naming(obj, len(characters) > 1):
                orders.append(self._order(obj, present(context.scene)))
        baked = bake_walks(orders, context, transaction)
        for order in orders:
            transaction.on_success(partial(remember, order))
        if len(baked) == 1:
            return baked[0].summary
        for obj, walk in zip(characters, baked, strict=True):
            self.inform(f'"{obj.name}": {walk.summary}')
        text = with_slip(f"Baked {len(baked)} characters", (walk.slip for walk in baked))
        beyond = sum(walk.is_beyond_library for walk in baked)
        return f"{text}; {beyond} beyond their library, see the Info editor" if beyond else text

    def _order(self, obj: Any, scene: Scene) -> Order:
        """With `selected`, an option that is not given is the character's own."""
        from .baking import Order

        settings, given = obj.motionsmith_bake, self.properties.is_property_set
        options = OPTIONS.read(self)
        names = {option: getattr(self, option) for option in OBJECTS}
        start = self.frame_start if given("frame_start") else None
        if self.selected:
            overrides = {name: value for name, value in vars(options).items() if given(name)}
            options = replace(OPTIONS.read(settings), **overrides)
            names |= self._own_objects(settings)
            if start is None and settings.is_property_set("chosen_start"):
                start = settings.chosen_start
        objects = _objects(names, options.facing, obj, scene)
        return Order(obj, options, start, by_keys=not given("speed"), **objects)

    def _own_objects(self, settings: Any) -> dict[str, str]:
        """The names of those in a character's settings for which the caller gave no other."""
        given = self.properties.is_property_set
        routed = given("curve") or given("leader")
        return {
            option: chosen.name
            for option in (("target", "ground") if routed else OBJECTS)
            if not given(option) and (chosen := getattr(settings, option))
        }


def _objects(
    names: dict[str, str], facing: Facing, rig: Object, scene: Scene
) -> dict[str, Object | None]:
    if bool(names["curve"]) == bool(names["leader"]):
        raise MotionsmithError(
            "Both a curve and a leader are chosen: clear one"
            if names["curve"]
            else "There is nothing to follow: choose a curve or a leader"
        )
    if names["leader"] or facing is not Facing.TARGET:
        names = names | {"target": ""}
    elif not names["target"]:
        raise MotionsmithError("There is no target to face: choose one, or another facing")
    return {
        option: _named(option, name, rig, scene) if name else None for option, name in names.items()
    }


def _named(option: str, name: str, rig: Object, scene: Scene) -> Object:
    label, _, kinds = OBJECTS[option]
    obj: Object | None = scene.objects.get(name)
    if obj is None:
        fault = "is not in this scene" if name in bpy.data.objects else "does not exist"
        raise MotionsmithError(f'{label} "{name}" {fault}: choose another')
    if obj == rig:
        raise MotionsmithError(f'"{name}" cannot be its own {option}: choose another object')
    if kinds and obj.type not in kinds:
        raise MotionsmithError(f'{label} "{name}" is not a {kinds[0].lower()}: choose one that is')
    return obj


CLASSES = (MOTIONSMITH_OT_bake_locomotion,)
